"""What worker processes do for GROBID's routes. Each gives the reply's text, or None if nothing was found."""

from __future__ import annotations

from typing import NamedTuple

from cosmos_extract.errors import DocumentError
from cosmos_extract.exports.bibtex import to_bibtex
from cosmos_extract.exports.works import work_of
from cosmos_extract.model import Document
from cosmos_extract.model.article import Reference
from cosmos_extract.stages import PDF
from cosmos_web.extractor.uploads import ORIGINAL
from cosmos_web.extractor.work import Job

HEADER_PAGES = 50  # an article may list its affiliations on its last page, and a book need not be read whole


class Options(NamedTuple):
    bibtex: bool
    coordinates: frozenset[str]
    sentences: bool
    raw_citations: bool
    raw_affiliations: bool
    ids: bool
    start: int
    end: int | None


def full_text(job: Job, options: Options) -> str | None:
    document = _read(job, options.start, options.end)
    return _tei(job, document, options) if any(page.words for page in document.pages) else None


def header(job: Job, options: Options) -> str | None:
    document = _read(job, options.start, options.end or options.start + HEADER_PAGES - 1)
    if not (document.header.title or document.header.authors or document.header.abstract):
        return None
    return to_bibtex([work_of(document.header)]) if options.bibtex else _tei(job, document, options, header_only=True)


def references(job: Job, options: Options) -> str | None:
    from cosmos_extract.exports.tei import references_to_tei
    from cosmos_extract.exports.tei.pages import Pages

    document = _read(job, options.start, options.end)
    if not document.references:
        return None
    if options.bibtex:
        return to_bibtex(document.references, raw=options.raw_citations)
    pages = Pages(document, options.coordinates, options.start)
    return references_to_tei(document.references, raw=options.raw_citations, pages=pages)


def citation(texts: list[str], options: Options) -> str | None:
    from cosmos_extract.exports.tei import reference_to_tei

    if not (parsed := _parsed(texts[:1])):
        return None
    raw = options.raw_citations
    return to_bibtex(parsed, raw=raw) if options.bibtex else reference_to_tei(parsed[0], raw=raw)


def citation_list(texts: list[str], options: Options) -> str | None:
    from cosmos_extract.exports.tei import references_to_tei

    if not (parsed := _parsed(texts)):
        return None
    raw = options.raw_citations
    return to_bibtex(parsed, raw=raw) if options.bibtex else references_to_tei(parsed, raw=raw)


def _parsed(texts: list[str]) -> list[Reference]:
    """A blank string among others gives an empty entry, since callers match entries to strings by position."""
    from cosmos_extract import parse_reference

    return [parse_reference(text) for text in texts] if any(map(str.strip, texts)) else []


def _read(job: Job, start: int, end: int | None) -> Document:
    """The other pages are never read, so the document's first page is `start`."""
    from cosmos_extract.exports.tei.pages import renumbered
    from cosmos_extract.reading.pdf import PARSER_ERRORS

    with job.pipeline() as pipeline:
        pdf = pipeline[PDF]
        wanted = range(len(pdf))[start - 1 : end]
        if not wanted:
            raise DocumentError(f"start is {start}, and the last page is {len(pdf)}")
        try:
            if len(wanted) < len(pdf):
                pdf.document.select(list(wanted))
        except PARSER_ERRORS:
            raise DocumentError("the PDF is damaged, so its pages cannot be taken apart") from None
        try:
            document: Document = pipeline["linked_document"]
        except DocumentError as error:
            raise type(error)(renumbered(str(error), start)) from None
    return document


def _tei(job: Job, document: Document, options: Options, header_only: bool = False) -> str:
    from cosmos_extract.exports.tei import md5_of, to_tei

    return to_tei(
        document,
        coordinates=options.coordinates,
        sentences=options.sentences,
        raw_citations=options.raw_citations,
        raw_affiliations=options.raw_affiliations,
        ids=options.ids,
        header_only=header_only,
        first_page=options.start,
        md5=md5_of(job.folder / ORIGINAL),
    )
