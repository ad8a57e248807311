"""A work: what a source says about a paper, before there is a PDF of it."""

import hashlib
import html
import re
from collections.abc import Iterable
from datetime import date
from typing import Any

import msgspec
from msgspec import Struct, field

UNSPECIFIED = "unspecified"

_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_ABSTRACT_HEADING = re.compile(r"(?i)^\s*<(jats:)?title>\s*(abstract|summary)\W{0,3}</(jats:)?title>")
_BLOCK_TAG = re.compile(r"</?(?:jats:)?(?:p|sec|title|br|list|list-item|li|div)(?:\s[^<>]*)?/?>")
_INLINE_TAG = re.compile(r"""</?[A-Za-z][\w:.-]*(?:\s+[\w:.-]+=(?:"[^"<>]*"|'[^'<>]*'))*\s*/?>""")


class Link(Struct, frozen=True):
    """Where a PDF may be. `version` is `vor` (the version of record), `am` (the accepted manuscript) or unspecified."""

    url: str
    version: str = UNSPECIFIED


class Licence(Struct, frozen=True):
    url: str
    version: str = UNSPECIFIED
    start: date | None = None


class Work(Struct, kw_only=True, omit_defaults=True):
    """`details` holds the rest of the record, under the name of its source."""

    doi: str | None = None
    title: str = ""
    authors: list[str] = field(default_factory=list)
    abstract: str = ""
    keywords: list[str] = field(default_factory=list)
    journal: str | None = None
    year: int | None = None
    publisher: str | None = None
    member: str | None = None
    links: list[Link] = field(default_factory=list)
    licences: list[Licence] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def key(self) -> str:
        """Its identity: the DOI, or else a hash of its link, or else of what it says."""
        if self.doi:
            return self.doi
        identity = self.links[0].url if self.links else repr((self.title or self.abstract, self.authors, self.year))
        return hashlib.sha256(identity.encode(errors="replace")).hexdigest()[:32]

    def metadata(self) -> dict[str, Any]:
        """As a document's supplied metadata."""
        values: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(self))
        details: dict[str, Any] = values.pop("details", {})
        return details | values


def combined(works: Iterable[Work]) -> Work:
    """One work from several sources. A later one's values win, and all links and licences count."""
    values: dict[str, Any] = {}
    for work in works:
        given = {name: value for name, value in msgspec.structs.asdict(work).items() if value}
        for name in ("links", "licences"):
            given[name] = list(dict.fromkeys([*given.get(name, []), *values.get(name, [])]))
        given["details"] = values.get("details", {}) | work.details
        values |= given
    return Work(**values)


def plain_text(markup: str) -> str:
    """The text of a title or abstract that may be in JATS or HTML."""
    text = _INLINE_TAG.sub("", _BLOCK_TAG.sub(" ", _ABSTRACT_HEADING.sub("", markup)))
    return " ".join(_CONTROL.sub(" ", html.unescape(text)).split())
