"""What a task file may say."""

from __future__ import annotations

import keyword
import re
import shlex
from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, Field, field_validator, model_validator

NAME_PATTERN = r"^[a-z][a-z0-9_]{0,62}$"
PLACEHOLDER = re.compile(r"(?<![$\\])\{([a-z][a-z0-9_]*)\}")
DAGSTERS_WORDS = frozenset(
    {"arg_dict", "bool", "conf", "config", "context", "dict", "float", "input", "input_arg_dict", "int", "meta"}
    | {"output", "output_arg_dict", "str", "type"}
)
JOBS_AND_OPS = frozenset(
    {
        "process_batch",
        "extraction_stages",
        "staleness_checks",
        "current_corpus",
        "word_vectors",
        "train_word_vectors",
        "keep_current",
        "launch_backfills",
        "delete_unused_artifacts",
        "delete_old_history",
        "fine_tune_regions",
        "tune_and_judge",
    }
    | {f"{prefix}{job}" for prefix in ("", "run_") for job in ("back_up_home", "fetch_pdfs", "rebuild_stores")}
)
"""Dagster refuses the whole graph if a task has the name of one of these."""
OWN_PLACEHOLDERS = ("python", "task", "output", "document")

Texts = Annotated[list[str], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)]
Lower = BeforeValidator(lambda given: given.lower() if isinstance(given, str) else given)


class Strict(BaseModel, extra="forbid", defer_build=True):
    pass


class Resources(Strict):
    cpus: int = Field(default=1, ge=1)
    memory_mb: int | None = Field(default=None, ge=1)
    disk_mb: int | None = Field(default=None, ge=1)
    gpus: int = Field(default=0, ge=0)
    seconds: int = Field(default=1800, ge=1)
    network: bool = False


class Subset(Strict):
    """A document is in the subset if it meets all that is given. Of a list, it need meet one."""

    corpus: Texts = Field(default_factory=list)
    journal: Texts = Field(default_factory=list)
    years: tuple[int, int] | None = None
    query: str | None = Field(default=None, min_length=1)
    stage: str | None = None
    outcome: Annotated[Literal["done", "failed", "skipped"], Lower] = "done"
    at_least: dict[str, float] = Field(default_factory=dict)

    @field_validator("years", mode="before")
    @classmethod
    def _first_and_last(cls, given: object) -> object:
        years = [int(year) for year in re.findall(r"\d+", str(given))]
        if len(years) not in (1, 2) or years[0] > years[-1]:
            raise ValueError("expected a year, or the first and the last, such as [2010, 2020]")
        return years[0], years[-1]

    @model_validator(mode="after")
    def _stage_is_named(self) -> Self:
        if self.stage is None and (given := self.model_fields_set & {"outcome", "at_least"}):
            raise ValueError(f"`{min(given)}` needs `stage`")
        return self

    @property
    def reads(self) -> list[str]:
        """The steps whose results decide who is in it."""
        uses = {
            "metadata_records": self.corpus or self.journal or self.years,
            "search_index": self.query,
            self.stage or "": self.stage,
        }
        return [step for step, used in uses.items() if used]


class TaskSpec(Strict):
    name: str = Field(pattern=NAME_PATTERN)
    description: str = ""
    version: str = Field(min_length=1, coerce_numbers_to_str=True)
    command: list[str] | None = Field(default=None, min_length=1)
    image: str | None = Field(default=None, min_length=1)
    inputs: Texts = Field(min_length=1)
    files: Texts = Field(default_factory=list)
    compute: Annotated[Literal["local", "docker", "htcondor"] | None, Lower] = None
    resources: Resources = Field(default_factory=Resources)
    subset: Subset = Field(default_factory=Subset)

    @field_validator("name")
    @classmethod
    def _not_reserved(cls, name: str) -> str:
        if keyword.iskeyword(name) or name in DAGSTERS_WORDS | JOBS_AND_OPS or name in OWN_PLACEHOLDERS:
            raise ValueError(f"{name} is a word that cannot name an asset")
        return name

    @field_validator("command", mode="before")
    @classmethod
    def _words(cls, given: object) -> object:
        return shlex.split(given) if isinstance(given, str) else given
