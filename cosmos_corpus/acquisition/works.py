"""A work: what a source says about a paper, before there is a PDF of it."""

import hashlib
import html
import re
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any
from urllib.parse import quote

import msgspec
from msgspec import Struct, field

UNSPECIFIED = "unspecified"
COPY_VERSIONS = {
    "publishedVersion": "published version",
    "acceptedVersion": "accepted manuscript",
    "submittedVersion": "preprint",
}
OPEN_COPY = "open_copy"
"""The key of a document's supplied metadata under which its OpenCopy stands."""

_CREATIVE_COMMONS = re.compile(r"(?i)cc[ _-]?(0|by(?:[ _-](?:nc|nd|sa))*)(?:[ _-]v?(\d\.\d))?(?: international)?")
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


class OpenCopy(Struct, frozen=True, kw_only=True):
    """A copy that was not had by the publisher's record. `source` holds it, and `found_by` said so."""

    url: str
    version: str | None
    licence: str | None
    source: str
    found_by: str

    @property
    def terms(self) -> str:
        return f"{COPY_VERSIONS.get(self.version or '', 'unknown version')}, {self.licence or 'no licence stated'}"

    def __str__(self) -> str:
        finder = "" if self.found_by == self.source else f", found by {self.found_by}"
        return f"{self.terms}, from {self.source}{finder}"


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


def open_copy_in(metadata: Mapping[str, Any]) -> OpenCopy | None:
    """From a document's supplied metadata."""
    try:
        return msgspec.convert(metadata.get(OPEN_COPY), OpenCopy)
    except msgspec.ValidationError:
        return None


def licence_url(text: str) -> str:
    """The URL for a name such as `CC BY 4.0`, `cc-by-nc` or `public-domain`. Other text stays as it is."""
    if text == "public-domain":
        return "https://creativecommons.org/publicdomain/mark/"
    if not (short := _CREATIVE_COMMONS.fullmatch(text)):
        return text
    kind = "publicdomain/zero" if short[1] == "0" else f"licenses/{re.sub('[ _]', '-', short[1].lower())}"
    return f"https://creativecommons.org/{kind}/" + (f"{short[2]}/" if short[2] else "")


def doi_in_path(doi: str) -> str:
    """Quoted for a URL. Its slashes stay, unless `..` between them would lead to another path."""
    return quote(doi, safe="" if {".", ".."} & set(doi.split("/")) else "/")


def plain_text(markup: str) -> str:
    """The text of a title or abstract that may be in JATS or HTML."""
    text = _INLINE_TAG.sub("", _BLOCK_TAG.sub(" ", _ABSTRACT_HEADING.sub("", markup)))
    return " ".join(_CONTROL.sub(" ", html.unescape(text)).split())
