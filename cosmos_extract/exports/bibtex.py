"""References as BibTeX."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

from cosmos_extract.model.article import Person, Reference

_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "&%$#_"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"{": r"\textbraceleft{}", "}": r"\textbraceright{}"}  # BibTeX counts braces, escaped or not
)
_VERBATIM = str.maketrans({"{": "%7B", "}": "%7D", "\\": "%5C"})
_MEETING = re.compile(r"\b(?:proceedings|conf(?:erence)?|symposium|workshop|congress|meeting)\b", re.IGNORECASE)


def to_bibtex(references: Iterable[Reference]) -> str:
    """One entry a reference, in UTF-8, with keys such as `smith2019`. One with no title keeps its text as a note."""
    used: Counter[str] = Counter()
    entries = []
    for reference in references:
        key = _key(reference)
        used[key] += 1
        entries.append(_entry(reference, key if used[key] == 1 else f"{key}-{used[key]}"))
    return "\n".join(entries)


def _key(reference: Reference) -> str:
    family = unicodedata.normalize("NFKD", reference.authors[0].family if reference.authors else "")
    return f"{re.sub('[^a-z]', '', family.lower()) or 'ref'}{reference.year or ''}"


def _kind(reference: Reference) -> tuple[str, str]:
    """The entry's type, and the field that names its venue."""
    if not reference.venue:
        return "book" if reference.publisher and reference.title else "misc", "howpublished"
    if _MEETING.search(reference.venue) and not reference.volume:
        return "inproceedings", "booktitle"
    return ("incollection", "booktitle") if reference.publisher and not reference.volume else ("article", "journal")


def _entry(reference: Reference, key: str) -> str:
    kind, venue_field = _kind(reference)
    fields = {
        "author": " and ".join(map(_name, reference.authors)),
        "title": reference.title and f"{{{_escaped(reference.title)}}}",  # the braces keep its capitals
        venue_field: _escaped(reference.venue),
        "year": reference.year,
        "volume": _escaped(reference.volume),
        "number": _escaped(reference.issue),
        "pages": "--".join(_escaped(page) for page in (reference.first_page, reference.last_page) if page),
        "publisher": _escaped(reference.publisher),
        "doi": (reference.doi or "").translate(_VERBATIM),
        "url": (reference.url or "").translate(_VERBATIM),
        "note": None if reference.title else _escaped(reference.raw),
    }
    body = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items() if value)
    return f"@{kind}{{{key},\n{body}}}\n"


def _name(person: Person) -> str:
    family, given = _escaped(person.family), _escaped(person.given)
    if not given or "," in family + given or " and " in f" {family} {given} ".lower():
        return f"{{{f'{given} {family}'.strip()}}}"
    initials = (
        " ".join(f"{letter}." for letter in given) if given.isalpha() and given.isupper() and len(given) < 5 else ""
    )
    return f"{family}, {initials or given}"


def _escaped(text: str | None) -> str:
    return (text or "").translate(_ESCAPES)
