"""References as `biblStruct`, and people's names."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element

from cosmos_extract.exports.tei.markup import add
from cosmos_extract.exports.tei.pages import Pages, words_of
from cosmos_extract.exports.works import given_names, kind_of
from cosmos_extract.model.article import Person, Reference


def add_references(parent: Element, references: Iterable[Reference], raw: bool, pages: Pages | None) -> None:
    listed = add(parent, "listBibl")
    for number, reference in enumerate(references):
        words = words_of(reference.places) if pages else []
        doubtful = [word.text for word in map(pages.word, words) if word.doubtful] if pages else []
        element = reference_element(reference, raw, doubtful)
        element.set("xml:id", f"b{number}")
        if pages and (coords := pages.coords("biblStruct", words)):
            element.set("coords", coords)
        listed.append(element)


def reference_element(reference: Reference, raw: bool, doubtful: Sequence[str] = ()) -> Element:
    """One that has neither a title nor a venue keeps its printed text, asked for or not.

    A number that is printed in one of the `doubtful` words has `cert="low"`.
    """

    def cert(*values: object) -> str | None:
        return "low" if any(str(value) in word for value in values if value for word in doubtful) else None

    element, kind = Element("biblStruct", {"n": reference.label} if reference.label else {}), kind_of(reference)
    work = add(element, "analytic" if reference.venue else "monogr")
    level = "a" if reference.venue else "m"
    add(work, "title", reference.title, level=reference.title and level, type=reference.title and "main")
    for person in reference.authors:
        add_name(add(work, "author"), person)
    if reference.doi:
        add(work, "idno", reference.doi, type="DOI", cert=cert(reference.doi))
    if reference.url:
        add(work, "ptr", target=reference.url)
    if reference.venue:
        work = add(element, "monogr")
        add(work, "title", reference.venue, level="j" if kind == "article" else "m")
    imprint = add(work, "imprint")
    if reference.publisher:
        add(imprint, "publisher", reference.publisher)
    for unit, value in (("volume", reference.volume), ("issue", reference.issue)):
        if value:
            add(imprint, "biblScope", value, unit=unit, cert=cert(value))
    if first := reference.first_page:
        last = reference.last_page
        scope = add(imprint, "biblScope", f"{first}-{last}" if last else first, unit="page", cert=cert(first, last))
        scope.attrib |= {"from": first, "to": last} if last else {}
    if reference.year:
        add(imprint, "date", reference.year, type="published", when=reference.year, cert=cert(reference.year))
    if reference.raw and (raw or not (reference.title or reference.venue)):
        add(element, "note", reference.raw, type="raw_reference")
    return element


def add_name(parent: Element, person: Person, coords: str | None = None) -> None:
    """Initials lose their full stops, as in GROBID."""
    name = add(parent, "persName", coords=coords)
    first, *middle = given_names(person).replace(".-", "-").replace(".‐", "-").replace(".", " ").split() or [""]
    if first:
        add(name, "forename", first, type="first")
    if middle:
        add(name, "forename", " ".join(middle), type="middle")
    add(name, "surname", person.family)
