"""The document as a whole, and its JSON form."""

from __future__ import annotations

from collections.abc import Iterator
from html import escape
from os import PathLike
from pathlib import Path
from typing import Any

import msgspec
from msgspec import Struct, field

from cosmos_extract.errors import DocumentError
from cosmos_extract.model.article import Callout, Figure, Header, Reference, Section
from cosmos_extract.model.core import Page, Region
from cosmos_extract.model.equations import Equation, InlineMath
from cosmos_extract.model.tables import Table

SCHEMA_VERSION = 1


class Source(Struct, kw_only=True):
    """The PDF that was read. `restrictions` lists what its permission flags deny."""

    sha256: str = ""
    repaired: bool = False
    restrictions: list[str] = field(default_factory=list)


class Document(Struct, kw_only=True):
    """Everything read from one PDF. `warnings` says what was repaired or could not be read."""

    schema_version: int = SCHEMA_VERSION
    source: Source = field(default_factory=Source)
    warnings: list[str] = field(default_factory=list)
    header: Header = field(default_factory=Header)
    sections: list[Section] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    equations: list[Equation] = field(default_factory=list)
    inline_math: list[InlineMath] = field(default_factory=list)
    references: list[Reference] = field(default_factory=list)
    callouts: list[Callout] = field(default_factory=list)
    pages: list[Page] = field(default_factory=list)

    def regions(self) -> Iterator[Region]:
        """All regions, in reading order."""
        for page in self.pages:
            yield from page.regions

    def to_json(self) -> bytes:
        return msgspec.json.encode(self)

    def __repr__(self) -> str:
        """The fields hold every word, which would flood a notebook."""
        return f"<Document {self.header.title!r}, {len(self.pages)} pages>"

    def _repr_html_(self) -> str:
        """How Jupyter shows it."""
        header = self.header
        byline = [", ".join(each.name for each in header.authors), header.journal, header.year, header.doi]
        parts = ("pages", "sections", "tables", "figures", "equations", "references")
        lines = [
            " · ".join(str(each) for each in byline if each),
            header.abstract,
            ", ".join(f"{name}: {len(getattr(self, name))}" for name in parts),
            *self.warnings,
        ]
        return f"<h3>{escape(header.title)}</h3>" + "".join(f"<p>{escape(line)}</p>" for line in lines if line)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Document:
        """Read a `document.json`."""
        data = Path(path).read_bytes()
        try:
            version = msgspec.json.decode(data, type=_Versioned).schema_version
            if version <= SCHEMA_VERSION:
                return msgspec.json.decode(data, type=cls)
        except msgspec.DecodeError as error:
            raise DocumentError(f"{path}: not a COSMOS document: {error}") from None
        raise DocumentError(f"{path}: written in format {version}, and this COSMOS reads up to {SCHEMA_VERSION}")


class _Versioned(Struct):
    schema_version: int


def json_schema() -> dict[str, Any]:
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **msgspec.json.schema(Document)}
