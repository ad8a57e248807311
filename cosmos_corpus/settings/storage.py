"""Settings of where PDFs and artifacts are kept."""

import re
from typing import Self

from pydantic import BaseModel, Field, field_validator, model_validator


class StorageSettings(BaseModel, defer_build=True):
    s3_url: str | None = Field(
        None, description="Where PDFs and artifacts are kept, as `s3://BUCKET/PREFIX`. Unset, they are in the home."
    )
    s3_endpoint: str | None = Field(None, description="The S3 server's URL, unless it is Amazon's.")
    s3_region: str | None = Field(None, pattern=r"^[a-zA-Z0-9]+(-[a-zA-Z0-9]+)*$", description="The bucket's region.")
    s3_access_key: str | None = Field(
        None, repr=False, description="The S3 access key. Unset, boto3 looks for keys in its usual places."
    )
    s3_secret_key: str | None = Field(None, repr=False, description="The secret key that belongs to it.")
    cache_megabytes: int = Field(
        2048, ge=1, description="The size of the home's cache of files from S3, and of unpacked artifacts."
    )

    @field_validator("s3_url")
    @classmethod
    def _bucket_and_prefix(cls, url: str | None) -> str | None:
        if url is not None and not re.fullmatch(r"s3://[\w.-]{3,255}(/(?!\.+(/|$))[\w.=-]+)*/?", url, re.ASCII):
            raise ValueError("expected s3://BUCKET or s3://BUCKET/PREFIX, with no keys, spaces or options")
        return url and url.rstrip("/")

    @field_validator("s3_endpoint")
    @classmethod
    def _server(cls, url: str | None) -> str | None:
        if url is not None and not re.fullmatch(r"https?://([a-zA-Z0-9.-]+|\[[0-9a-fA-F:]+\])(:\d{1,5})?/?", url):
            raise ValueError("expected a URL such as https://s3.example.org:9000, with no keys or path")
        return url

    @model_validator(mode="after")
    def _both_keys(self) -> Self:
        if bool(self.s3_access_key) != bool(self.s3_secret_key):
            raise ValueError("give both keys, s3_access_key and s3_secret_key, or neither")
        return self
