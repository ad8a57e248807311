"""Walking CrossRef: a selection of works, read a page at a time through closed windows of index dates.

A record that changes gets a new index date, so a walk that keeps up with the calendar meets every change.
"""

import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from cosmos_corpus.acquisition.crossref_records import CrossRefError, Page
from cosmos_corpus.acquisition.works import Work
from cosmos_corpus.crossref import CrossRef, CursorRefusedError
from cosmos_corpus.errors import UsageError
from cosmos_corpus.settings import Settings
from cosmos_extract.text.doi import is_doi_prefix

FIRST_CURSOR = "*"
BEFORE_CROSSREF = date(2000, 1, 1)
OVERLAP = timedelta(days=1)
"""Records become visible some time after their index date."""
MAX_WINDOW_RECORDS = 50_000
"""A larger window is halved, down to one day, so that little is read twice if its cursor is lost."""
MAX_RESTARTS = 3
PAPER_TYPES = ("journal-article", "proceedings-article", "posted-content", "book-chapter", "report", "dissertation")

_ISSN = re.compile(r"(?i)(?:[ep]?-?issn:?\s*)?(\d{4})[-‐‑–\s]?(\d{3}[\dx])")


class Selection(Struct, kw_only=True, omit_defaults=True, frozen=True):
    """Which works. Several values of one kind are alternatives, and different kinds must all hold."""

    issns: tuple[str, ...] = ()
    members: tuple[str, ...] = ()
    prefixes: tuple[str, ...] = ()
    query: str | None = None
    since: date | None = None
    types: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self != Selection(types=self.types)

    def __str__(self) -> str:
        parts = [*self.filters(), ("query", self.query and f'"{self.query}"'), ("since", self.since)]
        return ", ".join(f"{name} {value}" for name, value in parts if value)

    def filters(self) -> list[tuple[str, str]]:
        kinds = {"issn": self.issns, "member": self.members, "prefix": self.prefixes, "type": self.types}
        return [(name, value) for name, values in kinds.items() for value in values]


class Position(Struct, kw_only=True, omit_defaults=True, frozen=True):
    """Where a walk stands. A window with no `until` has not been opened, and reaches to the day on which it is."""

    start: date | None = None
    until: date | None = None
    halved: bool = False
    cursor: str = FIRST_CURSOR
    seen: int = 0
    last_key: str = ""
    restarts: int = 0


class Stride(NamedTuple):
    works: list[Work]
    position: Position
    caught_up: bool = False


def selection_of(
    settings: Settings,
    crossref: CrossRef,
    issns: tuple[str, ...],
    publisher: str | None,
    query: str | None,
    since: date | None,
    types: tuple[str, ...] = (),
) -> Selection:
    """From what a user typed. Only a publisher's name that the settings do not know is looked up."""
    selection = Selection(
        issns=tuple(sorted({_issn(each) for text in issns for each in re.split("[,;]", text)})),
        query=" ".join((query or "").split()) or None,
        since=since,
        types=tuple(sorted({_type(each) for text in types for each in re.split("[,;]", text)})),
    )
    if not (name := (publisher or "").strip()):
        return selection
    known = {key.lower(): value for key, value in settings.publishers.items()}.get(name.lower())
    if known and known.members:
        return replace(selection, members=known.members)
    if known and known.prefixes:
        return replace(selection, prefixes=known.prefixes)
    if is_doi_prefix(name):
        return replace(selection, prefixes=(name,))
    return replace(selection, members=(name if name.isdecimal() else _member(crossref, name),))


def stride(crossref: CrossRef, selection: Selection, position: Position, now: float) -> Stride:
    """Reads one page. Whoever stores its works and the new position together can stop after any page."""
    today = datetime.fromtimestamp(now, UTC).date()
    start, until = position.start or BEFORE_CROSSREF, position.until or today
    if start > until:
        return Stride([], position, caught_up=True)
    if position.restarts > MAX_RESTARTS:
        raise CrossRefError("CrossRef keeps refusing its own cursors.")
    window = Position(start=position.start, until=until, halved=position.halved)
    try:
        page = crossref.page(_parameters(selection, window), position.cursor)
    except CursorRefusedError:
        return Stride([], replace(window, restarts=position.restarts + 1))
    first = position.cursor == FIRST_CURSOR
    if first and page.total > MAX_WINDOW_RECORDS and page.size == crossref.rows and start < until:
        return Stride([], replace(window, until=start + (until - start) // 2, halved=True))

    seen, last_key = position.seen + page.size, page.works[-1].key if page.works else ""
    if page.cursor and not _is_last(page, position, crossref.rows):
        return Stride(page.works, replace(position, until=until, cursor=page.cursor, seen=seen, last_key=last_key))
    if seen < page.total and not first and not position.restarts:
        # Results shifted, or the server moved on while a reply was lost.
        return Stride(page.works, replace(window, restarts=1))
    following = until + timedelta(days=1) if position.halved else until - OVERLAP
    return Stride(page.works, Position(start=max(following, selection.since or following)), caught_up=until >= today)


def first_works(crossref: CrossRef, selection: Selection, limit: int) -> Iterator[list[Work]]:
    """Up to `limit` works, a page at a time: a query's best matches, or else those indexed last.

    All dates are one window, since an order holds only within one. Unless the selection names types, only papers count.
    """
    parameters = _parameters(replace(selection, types=selection.types or PAPER_TYPES), Position(start=selection.since))
    parameters |= {"sort": "score" if selection.query else "indexed", "order": "desc"}
    rows, cursor = min(limit, crossref.rows), FIRST_CURSOR
    seen: set[str] = set()
    while len(seen) < limit:
        page = crossref.page(parameters, cursor, rows)
        works = list({work.key: work for work in page.works if work.key not in seen}.values())[: limit - len(seen)]
        seen.update(work.key for work in works)
        yield works
        if not (works and page.cursor) or len(seen) >= page.total:
            return
        cursor = page.cursor


def _parameters(selection: Selection, window: Position) -> dict[str, str]:
    filters = [*selection.filters(), ("from-index-date", window.start), ("until-index-date", window.until)]
    parameters = {"filter": ",".join(f"{name}:{value}" for name, value in filters if value)}
    return parameters | ({"query": selection.query} if selection.query else {})


def _is_last(page: Page, position: Position, rows: int) -> bool:
    """CrossRef gives a cursor with every page, also the last."""
    if page.works and page.works[-1].key == position.last_key and page.cursor == position.cursor:
        return True
    return page.size == 0 or (page.size < rows and position.seen + page.size >= page.total)


def _issn(text: str) -> str:
    if not (match := _ISSN.fullmatch(text.strip())):
        raise UsageError(f"{text!r} is not an ISSN, which looks like 1932-6203.")
    return f"{match[1]}-{match[2].upper()}"


def _type(text: str) -> str:
    if not re.fullmatch(r"[a-z]+(-[a-z]+)*", name := text.strip().lower()):
        raise UsageError(f"{text!r} is not one of CrossRef's types, such as journal-article.")
    return name


def _member(crossref: CrossRef, name: str) -> str:
    members = crossref.members(name)
    fitting = [member for member, known in members.items() if known.lower() == name.lower()] or list(members)
    if len(fitting) == 1:
        return fitting[0]
    choices = "".join(f"\n  {member}  {known}" for member, known in members.items())
    problem = "several publishers" if members else "no publisher"
    raise UsageError(f"CrossRef knows {problem} called {name!r}. Give a member id or a DOI prefix.{choices}")
