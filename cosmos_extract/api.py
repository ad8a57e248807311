"""The library's entry points: one PDF to a `Document`, and many PDFs to folders of results."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from cosmos_extract.errors import DocumentError
from cosmos_extract.execution.inputs import find_pdfs, result_names
from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.execution.pool import WorkerPool, usable_cores
from cosmos_extract.execution.results import Request, write_results
from cosmos_extract.execution.worker import job_settings
from cosmos_extract.exports.chunks import MAX_CHARACTERS
from cosmos_extract.model import Document
from cosmos_extract.settings import ExtractSettings
from cosmos_extract.stages import PDF
from cosmos_extract.storage.long_documents import whole

AnyPath = str | os.PathLike[str]


@dataclass(frozen=True)
class Extracted:
    """What became of one PDF: `folder` holds its results, unless `error` says why there are none."""

    pdf: Path
    folder: Path
    error: str | None = None
    warnings: tuple[str, ...] = ()


def extract(pdf: AnyPath, *, settings: ExtractSettings | None = None) -> Document:
    """Read one PDF in this process, with no limit on time or memory. Raises `DocumentError` if it cannot be read."""
    try:
        with Pipeline({PDF: Path(pdf)}, settings or ExtractSettings()) as pipeline:
            return whole(pipeline["linked_document"])
    except DocumentError as error:
        raise type(error)(f"{os.fspath(pdf)}: {error}") from None


def extract_all(
    paths: AnyPath | Iterable[AnyPath],
    out: AnyPath,
    *,
    workers: int | None = None,
    exports: Iterable[str] = (),
    overlay: bool = False,
    html: bool = True,
    page_anchors: bool = False,
    chunk_characters: int = MAX_CHARACTERS,
    progress: bool = False,
    settings: ExtractSettings | None = None,
) -> list[Extracted]:
    """Read PDFs, and folders of PDFs, into `out/NAME/`, in worker processes with limits on time and memory.

    `exports` may name `markdown`, `tei`, `chunks`, `bibtex`, `csv`, `excel`, `model`, `measurements` and `plots`.
    `page_anchors` is for the Markdown, and `chunk_characters` is the length of the longest chunk.
    `progress` shows a bar, on a terminal or in a notebook.
    With `html=False`, neither the HTML nor its crops are written. One PDF's failure stops no other.
    """
    from tqdm import tqdm

    pdfs = find_pdfs([Path(paths)] if isinstance(paths, str | os.PathLike) else map(Path, paths))
    wanted = frozenset(exports)
    names = result_names(pdfs, Path(out))
    requests = [
        Request(pdf, Path(out, name), wanted, overlay, html, page_anchors, chunk_characters)
        for pdf, name in names.items()
    ]
    Path(out).mkdir(parents=True, exist_ok=True)
    finished = _run(requests, workers or usable_cores(), settings or ExtractSettings())
    is_watched = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
    bar = tqdm(finished, total=len(pdfs), unit="PDF", disable=not (progress and is_watched))
    results = {each.pdf: each for each in bar}
    return [results[pdf] for pdf in pdfs]


def _run(requests: list[Request], workers: int, settings: ExtractSettings) -> Iterator[Extracted]:
    with WorkerPool(workers, settings) as pool:
        for request, future in pool.each(write_results, requests, job_settings(settings)):
            try:
                yield Extracted(request.pdf, request.folder, warnings=tuple(future.result()))
            except DocumentError as error:
                yield Extracted(request.pdf, request.folder, error=str(error))
