"""Settings of the home folder, the databases, batches, the inbox and backfills."""

from pathlib import Path
from typing import Literal

import platformdirs
from pydantic import BaseModel, Field, field_validator

CRON_FIELDS = 5
URL_SCHEMES = ("postgres", "postgresql")


def default_home() -> Path:
    """The user's data directory, such as ~/.local/share/cosmos."""
    return platformdirs.user_data_path("cosmos", appauthor=False)


class PipelineSettings(BaseModel, defer_build=True):
    home: Path = Field(default_factory=default_home, description="The data folder.")
    database_url: str | None = Field(
        None, repr=False, description="The catalog's PostgreSQL database. Unset, an embedded server runs in the home."
    )
    fonduer_url: str | None = Field(
        None, repr=False, description="The Fonduer database. Unset, it is `NAME_fonduer` beside the catalog's."
    )
    dagster_database_url: str | None = Field(
        None, repr=False, description="Dagster's database. Unset, it is `NAME_dagster` beside the catalog's."
    )
    compute: Literal["local", "docker", "htcondor"] = Field("local", description="Where extraction stages run.")

    workers: int | None = Field(None, ge=1, description="Local worker processes. Unset, one for each core.")

    batch_size: int = Field(100, ge=1, description="Documents in a batch, which is one Dagster partition.")
    batch_wait_seconds: float = Field(
        60, ge=0, description="A batch that is not full is sealed once its first document has waited this long."
    )
    inbox: Path | None = Field(
        None, description="The folder that the inbox sensor watches. Unset, `inbox` in the home."
    )
    inbox_settle_seconds: float = Field(
        10, ge=0, description="A file in the inbox is taken once it has not changed for this long."
    )
    automation: bool = Field(True, description="Whether Dagster gets the sensors and schedules.")
    sensor_interval_seconds: int = Field(
        10,
        ge=1,
        description="Time between ticks of the inbox and batch sensors. Those for the UI take three times that.",
    )
    max_runs: int = Field(1, ge=1, description="Dagster runs that the daemon executes at once.")
    max_attempts: int = Field(
        3, ge=1, description="Tries of a document or a run whose failure may pass, such as a time-out or a crash."
    )
    backfill_cron: str = Field("0 2 * * *", description="When the nightly backfill starts, in UTC.")
    backfill_budget_hours: float = Field(
        6, gt=0, description="Estimated hours of work that one backfill may launch. The rest waits for the next."
    )
    dagster_history_days: float = Field(
        30, ge=0, description="Days after which Dagster's runs are deleted, or lose their previews. 0 keeps everything."
    )
    dagster_port: int = Field(3000, ge=1, le=65535, description="The port of Dagster's UI under `cosmos up`.")
    dagster_webserver_url: str | None = Field(
        None,
        pattern=r"^https?://[^/\s?#@]+/?$",
        description="Where the daemon reaches Dagster's web server, to have it reload. `cosmos up` sets it.",
    )

    @property
    def inbox_folder(self) -> Path:
        return self.inbox or self.home / "inbox"

    @property
    def display_interval_seconds(self) -> int:
        """For the sensors that start no work, and only keep Dagster's UI true."""
        return 3 * self.sensor_interval_seconds

    @field_validator("home")
    @classmethod
    def _absolute(cls, path: Path) -> Path:
        return path.expanduser().resolve()

    @field_validator("backfill_cron")
    @classmethod
    def _cron(cls, text: str) -> str:
        if len(text.split()) != CRON_FIELDS:
            raise ValueError("expected a cron line such as `0 2 * * *`")
        return text

    @field_validator("database_url", "fonduer_url", "dagster_database_url")
    @classmethod
    def _postgresql(cls, url: str | None) -> str | None:
        if url is not None and (
            "://" not in url or url.partition("://")[0].partition("+")[0].lower() not in URL_SCHEMES
        ):
            raise ValueError("expected a URL such as postgresql://user:password@host:5432/cosmos")
        return url
