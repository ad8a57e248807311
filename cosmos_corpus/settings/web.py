"""Settings of the REST service and the curator's pages."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, Field

EVERY_ADDRESS = ("0.0.0.0", "::")

Origin = Annotated[str, Field(pattern=r"^https?://[^/\s?#@]+/?$"), AfterValidator(lambda url: url.rstrip("/"))]


class WebSettings(BaseModel, defer_build=True):
    web_host: str = Field("127.0.0.1", description="The address that the service listens on. Others need tokens.")
    web_port: int = Field(8000, ge=1, le=65535, description="The service's port.")
    web_url: Origin | None = Field(
        None, description="The service's address for its users, such as `https://cosmos.example.org` behind a proxy."
    )
    web_allowed_hosts: tuple[str, ...] = Field((), description="Further names by which the service may be reached.")
    web_token: str | None = Field(
        None,
        min_length=24,
        repr=False,
        description="A token for the account `admin`, a curator of every corpus. For a first start in a container.",
    )
    web_dagster_url: str | None = Field(
        None, pattern=r"^https?://\S+$", description="Where the viewer's links find Dagster's UI. Unset, on loopback."
    )
    upload_max_megabytes: float = Field(50, gt=0, description="A larger upload is refused with 413.")
    upload_max_seconds: float = Field(180, gt=0, description="Time that a worker may spend on one upload.")
    upload_workers: int | None = Field(
        None, ge=1, description="Processes that read uploads. Unset, one for each core, up to four."
    )
    upload_idle_seconds: float | None = Field(
        None,
        gt=0,
        description="If set, those processes start with the first upload and end once idle this long. "
        "Unset, they are always ready, but `cosmos up` takes 300.",
    )
    upload_queue: int = Field(64, ge=1, description="Uploads in hand at once. One more is refused with 503.")
    upload_share: int = Field(
        4, ge=1, description="Uploads that each account may have in hand even when others have filled the queue."
    )
    upload_receive_seconds: float = Field(
        300, gt=0, description="An upload that takes longer to arrive is refused with 408."
    )
    upload_hours: float = Field(24, gt=0, description="An upload is deleted after this long.")
    upload_cache_hours: float = Field(
        6, ge=0, description="How long a header and citations answer repeated uploads. 0 turns the cache off."
    )

    @property
    def service_url(self) -> str:
        host = "127.0.0.1" if self.web_host in EVERY_ADDRESS else self.web_host
        return self.web_url or f"http://{f'[{host}]' if ':' in host else host}:{self.web_port}"

    def viewer_url(self, document_id: str, page: int = 1) -> str:
        return f"{self.service_url}/documents/{document_id}/pages/{page}"
