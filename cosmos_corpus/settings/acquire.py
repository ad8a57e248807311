"""Settings of CrossRef, the fetcher, open copies, MongoDB, Elasticsearch and backups."""

import re
from pathlib import Path
from typing import Literal
from urllib.parse import urlsplit

from pydantic import BaseModel, Field, field_validator, model_validator

from cosmos_corpus.settings.publishers import Publisher

OPEN_LICENCES = ("creativecommons.org/licenses/", "creativecommons.org/publicdomain/")


def without_secrets(url: str) -> str:
    """A server's URL without its user, password and options."""
    return re.sub(r"(?<=://).*@", "", url).partition("?")[0].rstrip("/")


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
    open_copies: bool = Field(False, description="Look for an open copy of a paper that its publisher does not give.")
    open_copy_services: tuple[Literal["unpaywall", "openalex"], ...] = Field(
        ("unpaywall", "openalex"), description="Who is asked, in order. Unpaywall needs `crossref_mailto`."
    )
    open_copies_need_licence: bool = Field(False, description="Take a repository's copy only under an open licence.")
    unpaywall_url: str = Field("https://api.unpaywall.org/v2", description="Unpaywall's REST API.")
    openalex_url: str = Field("https://api.openalex.org", description="OpenAlex's REST API.")
    openalex_api_key: str | None = Field(None, repr=False, description="An OpenAlex key.")
    arxiv_url: str = Field("https://export.arxiv.org", description="The site from which arXiv's PDFs are fetched.")
    arxiv_oai_url: str = Field("https://oaipmh.arxiv.org/oai", description="arXiv's OAI-PMH service, for its records.")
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

    @field_validator("crossref_url", "unpaywall_url", "openalex_url", "arxiv_url", "arxiv_oai_url", "elasticsearch_url")
    @classmethod
    def _http(cls, url: str | None) -> str | None:
        if url is not None and not re.match(r"(?i)https?://[^/\s]", url):
            raise ValueError("expected a URL that starts with http:// or https://")
        return url and url.rstrip("/")

    @field_validator("elasticsearch_url")
    @classmethod
    def _with_port(cls, url: str | None) -> str | None:
        """Hosted services answer on the usual port of https, but no search server does on that of http."""
        try:
            complete = url is None or urlsplit(url).port or url.lower().startswith("https:")
        except ValueError:
            complete = False
        if not complete:
            raise ValueError("expected a URL with its port, such as http://user:password@host:9200")
        return url

    @field_validator("open_copy_services", mode="before")
    @classmethod
    def _any_letter_case(cls, names: object) -> object:
        return [str(name).lower() for name in names] if isinstance(names, list | tuple) else names

    @field_validator("mongodb_url")
    @classmethod
    def _mongodb(cls, url: str | None) -> str | None:
        if url is not None and not url.startswith(("mongodb://", "mongodb+srv://")):
            raise ValueError("expected a URL such as mongodb://user:password@host:27017/cosmos?authSource=admin")
        return url

    @model_validator(mode="after")
    def _somebody_to_ask(self) -> "AcquireSettings":
        if self.open_copies and not (
            self.open_copy_services if self.crossref_mailto else "openalex" in self.open_copy_services
        ):
            raise ValueError("open_copies needs one of open_copy_services, and Unpaywall needs crossref_mailto")
        return self
