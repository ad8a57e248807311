"""Rows of the tables that COSMOS adds to Fonduer's: regions, equations, variables, references and call-outs."""

import hashlib
import unicodedata

from cosmos_corpus.fonduer.rows import Row, Rows
from cosmos_extract.model import Document, Place
from cosmos_extract.text.doi import MAX_DOI_CHARACTERS

MIN_TITLE_LETTERS = 20
"""Shorter titles, such as "Introduction", are shared by unrelated works."""


def add_extension_rows(rows: Rows, document: Document) -> None:
    for region in document.regions():
        rows.add("region", name=region.id, label=region.label, confidence=region.confidence, **_box(region))
    _add_equations(rows, document)
    _add_references(rows, document)
    for callout in document.callouts:
        rows.add(
            "callout",
            kind=callout.kind,
            target=callout.target,
            target_id=rows.id_of_element.get(callout.target),
            text=callout.text,
            sentence=callout.sentence,
            sentence_id=_sentence_id(rows, callout),
            **_box(callout),
        )


def title_key(title: str | None) -> str | None:
    """The same for two spellings of a title that differ only in case, accents, spacing and punctuation."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", title or "").casefold() if c.isalnum())
    return hashlib.sha256(letters.encode()).hexdigest()[:24] if len(letters) >= MIN_TITLE_LETTERS else None


def doi_key(doi: str | None) -> str | None:
    return doi.lower()[:MAX_DOI_CHARACTERS] if doi else None


def _add_equations(rows: Rows, document: Document) -> None:
    for equation in document.equations:
        rows.id_of_element[equation.id] = equation_id = rows.add(
            "equation",
            name=equation.id,
            label=equation.label,
            latex=equation.latex,
            read_from=equation.read_from,
            confidence=equation.confidence,
            doubtful=equation.doubtful,
            section_id=rows.section_of_region.get(equation.regions[0]) if equation.regions else None,
            **_box(equation),
        )
        for variable in equation.variables:
            rows.add(
                "variable",
                equation_id=equation_id,
                symbol=variable.symbol,
                description=variable.description,
                unit=variable.unit,
                sentence=variable.sentence,
                sentence_id=_sentence_id(rows, variable.place),
                **_box(variable.place),
            )


def _add_references(rows: Rows, document: Document) -> None:
    for reference in document.references:
        rows.id_of_element[reference.id] = rows.add(
            "reference",
            name=reference.id,
            label=reference.label,
            raw=reference.raw,
            authors=[f"{person.given} {person.family}".strip() for person in reference.authors],
            title=reference.title,
            venue=reference.venue,
            year=reference.year,
            volume=reference.volume,
            first_page=reference.first_page,
            doi=doi_key(reference.doi),
            title_key=title_key(reference.title),
        )


def _box(place: Place | None) -> Row:
    return (
        {"page": place.page, **dict(zip(("left", "top", "right", "bottom"), place.bbox, strict=True))} if place else {}
    )


def _sentence_id(rows: Rows, place: Place | None) -> int | None:
    return rows.sentence_of_word.get((place.page, place.words[0])) if place and place.words else None
