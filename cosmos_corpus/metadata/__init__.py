"""The metadata store: one record for each paper. Its back ends are the modules here."""

import hashlib
from collections.abc import Iterator, Sequence
from typing import Any, Protocol

import msgspec
from msgspec import Struct, field


class Description(Struct, kw_only=True):
    """What a paper is, as one source says."""

    title: str = ""
    authors: list[str] = field(default_factory=list)
    abstract: str = ""
    keywords: list[str] = field(default_factory=list)
    doi: str | None = None
    journal: str | None = None
    year: int | None = None


class Processing(Struct, kw_only=True):
    """One step of a record's history."""

    step: str
    outcome: str
    version: str
    seconds: float
    finished_at: str
    run_id: str | None = None


class Record(Struct, kw_only=True):
    """A paper. What CrossRef or a curator supplied stays apart from what was extracted.

    A document's id is its PDF's SHA-256. A record with no PDF has an id of its supplier's choosing.
    """

    id: str
    name: str
    has_pdf: bool = True
    corpora: list[str] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)
    supplied: dict[str, Any] = field(default_factory=dict)
    extracted: Description = field(default_factory=Description)
    duplicate_of: str | None = None
    counts: dict[str, int] = field(default_factory=dict)
    history: list[Processing] = field(default_factory=list)

    def described(self) -> Description:
        """The values to show and to filter by: each supplied one that is usable, and otherwise the extracted one."""
        best = msgspec.structs.replace(self.extracted)
        for part in msgspec.structs.fields(Description):
            try:
                value = msgspec.convert(self.supplied.get(part.name), part.type, strict=False)
            except msgspec.ValidationError:
                continue
            if value:
                setattr(best, part.name, value)
        best.doi = best.doi and best.doi.lower()
        return best

    def digest(self) -> str:
        """Changes when the content does. History alone does not count."""
        content = msgspec.structs.replace(self, history=[])
        return hashlib.sha256(msgspec.json.encode(content, order="sorted")).hexdigest()


class MetadataStore(Protocol):
    """A back end connects when it is first used, and raises StoreError when its server fails."""

    def put(self, records: Sequence[Record]) -> None:
        """Adds or replaces records."""

    def get(self, ids: Sequence[str]) -> dict[str, Record]:
        """The records that exist among `ids`."""

    def each(self) -> Iterator[Record]:
        """Every record, in the order of their ids."""

    def delete(self, ids: Sequence[str]) -> None: ...

    def close(self) -> None: ...
