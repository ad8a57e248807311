"""References and papers as BibTeX."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from cosmos_extract.exports.works import Work, given_names, kind_of, with_keys
from cosmos_extract.model.article import Person, Reference

_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "&%$#_"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | dict.fromkeys(map(chr, range(32)), " ")  # an @ at the start of a line would open an entry
    | {"{": r"\textbraceleft{}", "}": r"\textbraceright{}"}  # BibTeX counts braces, escaped or not
)
_VERBATIM = str.maketrans({"{": "%7B", "}": "%7D", "\\": "%5C"})
_VENUE_FIELDS = {"article": "journal", "inproceedings": "booktitle", "incollection": "booktitle"}


def to_bibtex(references: Iterable[Reference], *, raw: bool = False) -> str:
    """One entry a reference, in UTF-8, with keys such as `smith2019`. One with no title keeps its text as a note.

    With `raw`, each entry also has its printed text in a field of that name.
    """
    return "\n".join(bibtex_entries(references, raw=raw))


def bibtex_entries(references: Iterable[Reference], *, raw: bool = False) -> Iterator[str]:
    return (_entry(reference, key, raw) for key, reference in with_keys(references))


def _entry(reference: Reference, key: str, raw: bool) -> str:
    kind = kind_of(reference)
    fields = {
        "author": " and ".join(map(_name, reference.authors)),
        "title": reference.title and f"{{{_escaped(reference.title)}}}",  # the braces keep its capitals
        _VENUE_FIELDS.get(kind, "howpublished"): _escaped(reference.venue),
        "year": reference.year,
        "volume": _escaped(reference.volume),
        "number": _escaped(reference.issue),
        "pages": "--".join(_escaped(page) for page in (reference.first_page, reference.last_page) if page),
        "publisher": _escaped(reference.publisher),
        "doi": (reference.doi or "").translate(_VERBATIM),
        "url": (reference.url or "").translate(_VERBATIM),
        "note": None if reference.title else _escaped(reference.raw),
        "raw": raw and _escaped(reference.raw),
    }
    if isinstance(reference, Work):
        fields |= {"abstract": _escaped(reference.abstract), "keywords": _escaped(", ".join(reference.keywords))}
    body = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items() if value)
    return f"@{kind}{{{key},\n{body}}}\n"


def _name(person: Person) -> str:
    family, given = _escaped(person.family), _escaped(person.given)
    if not given or "," in family + given or " and " in f" {family} {given} ".lower():
        return f"{{{f'{given} {family}'.strip()}}}"
    return f"{family}, {_escaped(given_names(person))}"


def _escaped(text: str | None) -> str:
    return (text or "").translate(_ESCAPES)
