"""Writing one PDF's result folder: `document.json`, the HTML with its crops, and what else was asked for."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cosmos_extract.execution.inputs import SOURCE_FILE
from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.model import Document
from cosmos_extract.settings import ExtractSettings
from cosmos_extract.stages import PDF
from cosmos_extract.storage import artifacts, atomic

if TYPE_CHECKING:
    from cosmos_extract.reading.images import PageImages

OPTIONAL_STAGES = {"measurements": "measurements", "plots": "plot_data"}  # by the name of the export


def _markdown(document: Document, folder: Path) -> None:
    from cosmos_extract.exports.markdown import to_markdown

    (folder / "document.md").write_text(to_markdown(document), encoding="utf-8")


def _bibtex(document: Document, folder: Path) -> None:
    from cosmos_extract.exports.bibtex import to_bibtex

    (folder / "references.bib").write_text(to_bibtex(document.references), encoding="utf-8")


def _csv(document: Document, folder: Path) -> None:
    from cosmos_extract.tables.export import write_csv

    for number, table in enumerate(document.tables, start=1):
        write_csv(table, folder / f"table-{number}.csv")


def _excel(document: Document, folder: Path) -> None:
    from cosmos_extract.tables.export import write_excel

    if document.tables:
        write_excel(document.tables, folder / "tables.xlsx")


def _model(document: Document, folder: Path) -> None:
    from cosmos_extract.exports.python import to_python

    (folder / "model.py").write_text(to_python(document), encoding="utf-8")


EXPORTS: dict[str, Callable[[Document, Path], None]] = {
    "markdown": _markdown,
    "bibtex": _bibtex,
    "csv": _csv,
    "excel": _excel,
    "model": _model,
}


@dataclass(frozen=True)
class Request:
    pdf: Path
    folder: Path
    exports: frozenset[str]
    overlay: bool
    html: bool = True

    def __post_init__(self) -> None:
        known = [*EXPORTS, *OPTIONAL_STAGES]
        if unknown := self.exports.difference(known):
            raise ValueError(f"unknown export {min(unknown)!r}: choose from {', '.join(known)}")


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
                EXPORTS[name](document, folder)
            if request.overlay:
                _overlays(document, pipeline["page_images"], folder / "overlay")
            (folder / SOURCE_FILE).write_bytes(os.fsencode(f"{document.source.sha256}  {request.pdf.resolve()}\n"))
    return document.warnings


def _overlays(document: Document, images: PageImages, folder: Path) -> None:
    from cosmos_extract.layout.overlay import draw_overlay
    from cosmos_extract.reading.images import image_name

    folder.mkdir()
    for page in document.pages:
        draw_overlay(images[page.number - 1], page).save(folder / image_name(page.number), compress_level=1)
