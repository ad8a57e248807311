"""What the bibliographic formats share: a paper as a work to cite, its kind, and its key."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Literal, TypeVar

from msgspec import field

from cosmos_extract.model.article import Header, Person, Reference

Kind = Literal["article", "inproceedings", "incollection", "book", "misc"]
Cited = TypeVar("Cited", bound=Reference)

_MEETING = re.compile(r"\b(?:proceedings|conf(?:erence)?|symposium|workshop|congress|meeting)\b", re.IGNORECASE)


class Work(Reference, kw_only=True):
    """A paper that we have, and so know more of than a reference prints. `raw` names it if it has no title."""

    abstract: str = ""
    keywords: list[str] = field(default_factory=list)


def work_of(header: Header) -> Work:
    return Work(
        raw="",
        authors=[
            Person(family=each.family, given=each.given) if each.family else Person(family=each.name)
            for each in header.authors
        ],
        title=header.title or None,
        venue=header.journal,
        year=header.year,
        doi=header.doi,
        abstract=header.abstract,
        keywords=header.keywords,
    )


def kind_of(reference: Reference) -> Kind:
    """By BibTeX's names. A paper's own header names no venue but a journal, even one called `Proceedings of`."""
    if isinstance(reference, Work):
        return "article"
    if not reference.venue:
        return "book" if reference.publisher and reference.title else "misc"
    if _MEETING.search(reference.venue) and not reference.volume:
        return "inproceedings"
    return "incollection" if reference.publisher and not reference.volume else "article"


def with_keys(references: Iterable[Cited]) -> Iterator[tuple[str, Cited]]:
    """Keys such as `smith2019`, and then `smith2019-2`."""
    used: Counter[str] = Counter()
    for reference in references:
        family = unicodedata.normalize("NFKD", reference.authors[0].family if reference.authors else "")
        key = f"{re.sub('[^a-z]', '', family.lower()) or 'ref'}{reference.year or ''}"
        used[key] += 1
        yield key if used[key] == 1 else f"{key}-{used[key]}", reference


def given_names(person: Person) -> str:
    """With `AB` as `A. B.`, which a reference manager would take for one name."""
    given = person.given
    are_initials = given.isalpha() and given.isupper() and len(given) < 5
    return " ".join(f"{letter}." for letter in given) if are_initials else given
