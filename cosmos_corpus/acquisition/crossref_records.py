"""Reads CrossRef's replies. Publishers deposit the values, so any of them may be missing or of the wrong kind."""

import json
import math
from datetime import date
from typing import Any, NamedTuple

from cosmos_corpus.acquisition.works import UNSPECIFIED, Licence, Link, Work, plain_text
from cosmos_corpus.database import to_json
from cosmos_corpus.errors import CosmosError
from cosmos_extract.text.doi import parse_doi

SOURCE = "crossref"
UNKEPT_FIELDS = frozenset({"indexed", "deposited", "score", "is-referenced-by-count", "reference"})
"""The reference list is large, and the others change when the record has not."""

PDF_TYPES = ("application/pdf", UNSPECIFIED)
VERSIONS = ("vor", UNSPECIFIED, "am")
APPLICATIONS = ("text-mining", UNSPECIFIED)


class CrossRefError(CosmosError):
    """CrossRef cannot be reached, or gave no usable answer."""


class Page(NamedTuple):
    """One page of a list. `size` counts its items, also those that were no usable record."""

    works: list[Work]
    size: int
    total: int
    cursor: str | None


def read_message(body: bytes) -> dict[str, Any]:
    """The `message` of a reply, holding only what PostgreSQL can store."""
    try:
        reply = json.loads(to_json(json.loads(body, parse_constant=_finite, parse_float=_finite)))
    except (ValueError, RecursionError):
        raise CrossRefError("CrossRef's reply is not JSON.") from None
    if not (message := _table(_table(reply).get("message"))):
        raise CrossRefError("CrossRef's reply holds no message.")
    return message


def read_page(message: dict[str, Any]) -> Page:
    items, total = message.get("items"), message.get("total-results")
    if not isinstance(items, list):
        raise CrossRefError("CrossRef's reply holds no list of records.")
    works = [work for item in items if (work := read_work(_table(item))).doi]
    return Page(works, len(items), total if isinstance(total, int) else 0, _text(message.get("next-cursor")) or None)


def read_members(message: dict[str, Any]) -> dict[str, str]:
    """Publishers' names by their member ids."""
    return {_text(item.get("id")): _text(item.get("primary-name")) for item in _tables(message.get("items"))}


def read_work(item: dict[str, Any]) -> Work:
    dates = (_date(item.get(name)) for name in ("issued", "published", "published-print", "published-online"))
    titles = (plain_text(_text(item.get(name))) for name in ("title", "subtitle"))
    return Work(
        doi=parse_doi(_text(item.get("DOI"))),
        title=": ".join(filter(None, titles)),
        authors=[name for author in _tables(item.get("author")) if (name := _name(author))],
        abstract=plain_text(_text(item.get("abstract"))),
        journal=plain_text(_text(item.get("container-title"))) or None,
        year=next((day.year for day in dates if day), None),
        publisher=_text(item.get("publisher")) or None,
        member=_text(item.get("member")) or None,
        links=_links(_tables(item.get("link"))),
        licences=[_licence(entry) for entry in _tables(item.get("license")) if _text(entry.get("URL"))],
        details={SOURCE: {name: value for name, value in item.items() if name not in UNKEPT_FIELDS}},
    )


def kind_of(work: Work) -> str:
    """CrossRef's type of the work, such as `journal-article`."""
    return _text(_table(work.details.get(SOURCE)).get("type"))


def landing_page_of(work: Work) -> str:
    """Where its DOI leads, by its record from CrossRef or from a file in that form."""
    record = _table(work.details.get(SOURCE) or work.details.get("other"))
    return _text(_table(_table(record.get("resource")).get("primary")).get("URL"))


def _links(entries: list[dict[str, Any]]) -> list[Link]:
    """The links that may be PDFs, the most promising first."""

    def rank(entry: dict[str, Any]) -> tuple[int, ...]:
        orders = {"content-type": PDF_TYPES, "content-version": VERSIONS, "intended-application": APPLICATIONS}
        return tuple((*order, _kind(entry, name)).index(_kind(entry, name)) for name, order in orders.items())

    usable = [entry for entry in entries if _text(entry.get("URL")) and _kind(entry, "content-type") in PDF_TYPES]
    return list(dict.fromkeys(Link(_text(e["URL"]), _kind(e, "content-version")) for e in sorted(usable, key=rank)))


def _licence(entry: dict[str, Any]) -> Licence:
    return Licence(_text(entry["URL"]), _kind(entry, "content-version"), _date(entry.get("start")))


def _name(author: dict[str, Any]) -> str:
    parts = (_text(author.get(part)) for part in ("given", "family", "suffix"))
    return plain_text(" ".join(parts)) or plain_text(_text(author.get("name")) or _text(author.get("literal")))


def _date(value: object) -> date | None:
    try:
        year, month, day = [*map(int, filter(None, _table(value)["date-parts"][0])), 1, 1][:3]
        return date(year, month, day)
    except (LookupError, TypeError, ValueError, OverflowError):
        pass
    try:
        return date.fromisoformat(_text(_table(value).get("date-time"))[:10])
    except ValueError:
        return None


def _kind(entry: dict[str, Any], name: str) -> str:
    return _text(entry.get(name)).partition(";")[0].lower() or UNSPECIFIED


def _text(value: object) -> str:
    """A string, or the first of a list of them."""
    value = value[0] if isinstance(value, list) and value else value
    return str(value).strip() if type(value) in (str, int) else ""


def _table(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _tables(value: object) -> list[dict[str, Any]]:
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []


def _finite(text: str) -> float | None:
    return float(text) if math.isfinite(float(text)) else None
