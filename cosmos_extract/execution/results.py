"""Writing one PDF's result folder: `document.json`, the HTML with its crops, and what else was asked for."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from cosmos_extract.execution.inputs import SOURCE_FILE
from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.exports.chunks import MAX_CHARACTERS, SMALLEST_LIMIT, to_chunks, to_json_lines
from cosmos_extract.model import Document
from cosmos_extract.settings import ExtractSettings
from cosmos_extract.stages import PDF
from cosmos_extract.storage import artifacts, atomic

if TYPE_CHECKING:
    from cosmos_extract.reading.images import PageImages

OPTIONAL_STAGES = {"measurements": "measurements", "plots": "plot_data"}  # by the name of the export


@dataclass(frozen=True)
class Request:
    pdf: Path
    folder: Path
    exports: frozenset[str]
    overlay: bool
    html: bool = True
    page_anchors: bool = False
    chunk_characters: int = MAX_CHARACTERS

    def __post_init__(self) -> None:
        known = [*EXPORTS, *OPTIONAL_STAGES]
        if unknown := self.exports.difference(known):
            raise ValueError(f"unknown export {min(unknown)!r}: choose from {', '.join(known)}")
        if self.chunk_characters < SMALLEST_LIMIT:
            raise ValueError(f"chunk_characters must be at least {SMALLEST_LIMIT}, and is {self.chunk_characters}")


class _Results(NamedTuple):
    """What an export is made from, and the folder that it goes into."""

    request: Request
    pipeline: Pipeline
    document: Document
    folder: Path


def _markdown(results: _Results) -> None:
    from cosmos_extract.exports.markdown import to_markdown
    from cosmos_extract.exports.pictures import write_pictures

    pictures = write_pictures(results.document, results.pipeline[PDF], results.folder)
    text = to_markdown(results.document, pictures=pictures, page_anchors=results.request.page_anchors)
    (results.folder / "document.md").write_text(text, encoding="utf-8")


def _tei(results: _Results) -> None:
    from cosmos_extract.exports.tei import md5_of, to_tei

    text = to_tei(results.document, md5=md5_of(results.request.pdf))
    (results.folder / "document.tei.xml").write_text(text, encoding="utf-8")


def _chunks(results: _Results) -> None:
    request = results.request
    name = os.fsencode(request.folder.name).decode(errors="replace")
    chunks = to_chunks(results.document, name=name, max_characters=request.chunk_characters)
    (results.folder / "chunks.jsonl").write_bytes(to_json_lines(chunks))


def _bibtex(results: _Results) -> None:
    from cosmos_extract.exports.bibtex import to_bibtex

    (results.folder / "references.bib").write_text(to_bibtex(results.document.references), encoding="utf-8")


def _csv(results: _Results) -> None:
    from cosmos_extract.tables.export import write_csv

    for number, table in enumerate(results.document.tables, start=1):
        write_csv(table, results.folder / f"table-{number}.csv")


def _excel(results: _Results) -> None:
    from cosmos_extract.tables.export import write_excel

    if results.document.tables:
        write_excel(results.document.tables, results.folder / "tables.xlsx")


def _model(results: _Results) -> None:
    from cosmos_extract.exports.python import to_python

    (results.folder / "model.py").write_text(to_python(results.document), encoding="utf-8")


EXPORTS: dict[str, Callable[[_Results], None]] = {
    "markdown": _markdown,
    "tei": _tei,
    "chunks": _chunks,
    "bibtex": _bibtex,
    "csv": _csv,
    "excel": _excel,
    "model": _model,
}


def write_results(request: Request, settings: dict[str, Any]) -> list[str]:
    """Returns the document's warnings."""
    with Pipeline({PDF: request.pdf}, ExtractSettings.model_validate(settings)) as pipeline:
        document: Document = pipeline["linked_document"]
        with atomic.replacing_folder(request.folder) as folder:
            stages = ["linked_document", "html"] if request.html else ["linked_document"]
            stages += [stage for name, stage in OPTIONAL_STAGES.items() if name in request.exports]
            for stage in stages:
                artifacts.save(stage, pipeline[stage], folder)
            for name in request.exports.intersection(EXPORTS):
                EXPORTS[name](_Results(request, pipeline, document, folder))
            if request.overlay:
                _overlays(document, pipeline["page_images"], folder / "overlay")
            (folder / SOURCE_FILE).write_bytes(os.fsencode(f"{document.source.sha256}  {request.pdf.resolve()}\n"))
    return document.warnings


def _overlays(document: Document, images: PageImages, folder: Path) -> None:
    from cosmos_extract.layout.overlay import draw_overlay

    folder.mkdir()
    for page in document.pages:
        draw_overlay(images[page.number - 1], page).save(folder / artifacts.image_name(page.number), compress_level=1)
