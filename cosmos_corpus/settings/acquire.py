"""Settings of CrossRef, the fetcher, MongoDB, Elasticsearch and backups."""

import re
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

OPEN_LICENCES = ("creativecommons.org/licenses/", "creativecommons.org/publicdomain/")
VARIABLE_NAME = r"^[A-Za-z_][A-Za-z0-9_]*$"
WEEK_SECONDS = 7 * 86400


def without_secrets(url: str) -> str:
    """A server's URL without its user, password and options."""
    return re.sub(r"(?<=://).*@", "", url).partition("?")[0].rstrip("/")


class Publisher(BaseModel, defer_build=True):
    """A table `[publishers.NAME]` in cosmos.toml."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    hosts: tuple[str, ...] = Field((), description="Its hosts, as `name`, `name:port` or `*.name`.")
    prefixes: tuple[str, ...] = Field((), description="Its DOI prefixes.")
    members: tuple[str, ...] = Field((), description="Its CrossRef member ids.")
    agreement: bool = Field(False, description="Whether its papers may be fetched without an open licence.")
    headers: dict[str, str] = Field({}, description="Request headers, in which `${NAME}` is an environment variable.")
    username_variable: str | None = Field(None, pattern=VARIABLE_NAME, description="For HTTP basic authentication.")
    password_variable: str | None = Field(None, pattern=VARIABLE_NAME, description="For HTTP basic authentication.")
    weekly_target: int | None = Field(None, ge=1, description="PDFs a week. Unset, only the hard limits slow it.")
    max_per_second: int | None = Field(None, ge=1, description="Unset, `fetch_max_per_second`.")
    max_per_minute: int | None = Field(None, ge=1)
    max_per_hour: int | None = Field(None, ge=1)
    max_per_day: int | None = Field(None, ge=1)
    max_per_week: int | None = Field(None, ge=1)

    @property
    def limits(self) -> dict[int, int]:
        """The most requests in any span of so many seconds."""
        most = (self.max_per_second, self.max_per_minute, self.max_per_hour, self.max_per_day, self.max_per_week)
        return {span: count for span, count in zip((1, 60, 3600, 86400, WEEK_SECONDS), most, strict=True) if count}

    @model_validator(mode="before")
    @classmethod
    def _any_letter_case(cls, table: object) -> object:
        return {key.lower().replace("-", "_"): table[key] for key in table} if isinstance(table, dict) else table

    @field_validator("hosts", "prefixes", "members", mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> object:
        return re.findall(r"[^\s,;]+", str(value)) if isinstance(value, str | int) else value

    @field_validator("hosts")
    @classmethod
    def _bare_hosts(cls, hosts: tuple[str, ...]) -> tuple[str, ...]:
        if wrong := [host for host in hosts if "/" in host]:
            raise ValueError(f"expected a host name such as www.example.org, not {wrong[0]}")
        return tuple(host.lower() for host in hosts)

    @model_validator(mode="after")
    def _complete(self) -> "Publisher":
        if not (self.hosts or self.prefixes or self.members):
            raise ValueError("give hosts, prefixes or members, by which its papers are known")
        if (self.headers or self.username_variable) and not self.hosts:
            raise ValueError("credentials need hosts, the only places to which they are sent")
        if bool(self.username_variable) != bool(self.password_variable):
            raise ValueError("username_variable and password_variable go together")
        return self


class AcquireSettings(BaseModel, defer_build=True):
    crossref_url: str = Field("https://api.crossref.org", description="CrossRef's REST API.")
    crossref_mailto: str | None = Field(
        None, pattern=r"^[!-~]+@[!-~]+$", description="Your contact address, sent to CrossRef and to publishers."
    )
    crossref_token: str | None = Field(None, repr=False, description="A CrossRef Metadata Plus key.")
    crossref_rows: int = Field(200, ge=1, le=1000, description="Records asked of CrossRef in one request.")
    crossref_poll_seconds: float = Field(
        900, ge=0, description="How long a subscription that has caught up rests before CrossRef is asked again."
    )
    publishers: dict[str, Publisher] = Field(
        {}, repr=False, description="Agreements, credentials, target rates and hard limits, a table for each publisher."
    )
    open_licences: tuple[str, ...] = Field(
        OPEN_LICENCES, description="A licence is open if its URL, without the scheme, starts with one of these."
    )
    fetch_allow_hosts: tuple[str, ...] = Field((), description="Hosts that may be fetched from at private addresses.")
    fetch_max_per_second: int = Field(2, ge=1, description="The hard limit of a host that has no limit of its own.")
    fetch_timeout_seconds: float = Field(600, gt=0, description="The longest that one download may take.")
    fetch_interval_seconds: int = Field(30, ge=1, description="Time between ticks of the CrossRef and fetch sensors.")
    harvest_wait_seconds: float = Field(
        120, ge=0, description="`cosmos harvest` waits this long for a retry or a limit. Longer waits stay queued."
    )
    mongodb_url: str | None = Field(
        None, repr=False, description="MongoDB, for metadata. The database is `cosmos` unless the URL names one."
    )
    elasticsearch_url: str | None = Field(None, repr=False, description="Elasticsearch or OpenSearch, for search.")
    elasticsearch_index: str = Field(
        "cosmos", pattern=r"^[a-z0-9][a-z0-9_.-]{0,99}$", description="The alias that is searched."
    )
    elasticsearch_api_key: str | None = Field(None, repr=False, description="In place of a password in the URL.")
    elasticsearch_ca_file: Path | None = Field(None, description="The certificate that signed the server's.")
    backup_repository: str | None = Field(
        None, description="A Borg repository: a folder or an ssh:// URL. Unset, nothing is backed up."
    )
    backup_passphrase: str | None = Field(None, repr=False, description="With this, a new repository is encrypted.")
    backup_cron: str = Field("0 0 * * *", description="When the nightly backup starts, in UTC.")
    backup_keep_daily: int = Field(7, ge=1, description="Days of which the last backup is kept.")
    backup_keep_monthly: int = Field(6, ge=0, description="Months of which the last backup is kept.")

    @field_validator("crossref_url", "elasticsearch_url")
    @classmethod
    def _http(cls, url: str | None) -> str | None:
        if url is not None and not re.match(r"(?i)https?://[^/\s]", url):
            raise ValueError("expected a URL that starts with http:// or https://")
        return url and url.rstrip("/")

    @field_validator("mongodb_url")
    @classmethod
    def _mongodb(cls, url: str | None) -> str | None:
        if url is not None and not url.startswith(("mongodb://", "mongodb+srv://")):
            raise ValueError("expected a URL such as mongodb://user:password@host:27017/cosmos")
        return url
