"""Each stage's artifact as a folder of files: how it is written, read back, summed up and digested.

`save` writes the plain files. What reads a folder also takes it in the compact form that a corpus keeps (`compact`).
"""

from __future__ import annotations

import hashlib
import pkgutil
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec

from cosmos_extract.model.article import Article
from cosmos_extract.model.core import Region
from cosmos_extract.model.corrections import Corrections
from cosmos_extract.model.document import Document
from cosmos_extract.model.equations import Maths
from cosmos_extract.model.measurements import Measurement
from cosmos_extract.model.plots import Plot
from cosmos_extract.model.tables import Table
from cosmos_extract.storage.crops import with_all_crops
from cosmos_extract.storage.long_documents import write_document

DOCUMENT_FILE = "document.json"
HTML_FILE = "document.html"
PAGES_FILE, PAGES_INDEX_FILE = "pages.bin", "index.json"
ARCHIVE_FILE = "compact.zip"
BLOCK_BYTES = 1 << 20

_JSON: dict[str, tuple[str, Any]] = {
    "classified_regions": ("regions.json", list[list[Region]]),
    "equation_latex": ("equations.json", Maths),
    "table_cells": ("tables.json", list[Table]),
    "article_structure": ("article.json", Article),
    "corrections": ("corrections.json", Corrections),
    "linked_document": (DOCUMENT_FILE, Document),
    "measurements": ("measurements.json", list[Measurement]),
    "plot_data": ("plots.json", list[Plot]),
}
_SELF_SAVING = {  # classes with `save(folder)` and `load(folder)`
    "text_layer": "cosmos_extract.reading.text_layer:TextLayer",
    "page_images": "cosmos_extract.reading.images:PageImages",
    "page_words": "cosmos_extract.reading.pages:DocumentWords",
    "proposals": "cosmos_extract.layout.proposals:Proposals",
}


def image_name(page_number: int) -> str:
    return f"page-{page_number:04d}.png"


def save(stage: str, value: Any, folder: Path) -> None:
    if stage == "linked_document":
        write_document(value, folder / DOCUMENT_FILE)
    elif stage in _JSON:
        (folder / _JSON[stage][0]).write_bytes(msgspec.json.encode(value))
    else:
        value.save(folder)


def load(stage: str, folder: Path) -> Any:
    if stage in _JSON:
        name, kind = _JSON[stage]
        return msgspec.json.decode(read(folder, name), type=kind)
    return pkgutil.resolve_name(_SELF_SAVING[stage]).load(folder)


def read(folder: Path, name: str) -> bytes:
    """One file of an artifact, as `save` wrote it."""
    content = b"".join(blocks(folder, name))
    return with_all_crops(content) if name == HTML_FILE else content


def blocks(folder: Path, name: str) -> Iterator[bytes]:
    """The same in pieces, but for the web page. If there is no such file, this raises before the first is asked for."""
    try:
        file = (folder / name).open("rb")
    except FileNotFoundError:
        if not (folder / ARCHIVE_FILE).is_file():
            raise
        from cosmos_extract.storage import compact

        return compact.blocks(folder, name)

    def pieces() -> Iterator[bytes]:
        with file:
            yield from iter(lambda: file.read(BLOCK_BYTES), b"")

    return pieces()


def counts(stage: str, value: Any) -> dict[str, int]:
    """The figures that a curator sees for one document."""
    match stage:
        case "text_layer":
            return {"characters": len(value.text.strip())}
        case "page_images":
            return {"pages": len(value)}
        case "page_words":
            pages = [(len(page.words), page.source != "text_layer") for page in value]
            return {"words": sum(words for words, _ in pages), "pages read by OCR": sum(ocr for _, ocr in pages)}
        case "proposals":
            return dict(value.counts())
        case "classified_regions":
            labels = Counter(region.label for page in value for region in page)
            return {"regions": labels.total()} | {f"{kind}s": labels[kind] for kind in ("figure", "table", "equation")}
        case "equation_latex":
            return {"equations": len(value.equations), "doubtful": sum(each.doubtful for each in value.equations)}
        case "table_cells":
            return {"tables": len(value), "cells": sum(len(table.cells) for table in value)}
        case "article_structure":
            return {"authors": len(value.header.authors)} | _lengths(value, "sections", "figures", "references")
        case "linked_document":
            return _lengths(value, "pages", "sections", "figures", "tables", "equations", "references", "callouts")
        case "measurements":
            kinds = {"in tables": "table", "in the text": "text"}
            found = {name: sum(each.source == source for each in value) for name, source in kinds.items()}
            return found | {"doubtful": sum(each.doubtful for each in value)}
        case "plot_data":
            series = [one for each in value for one in each.series]
            points = sum(len(each.points) for each in series)
            return {"plots": sum(bool(each.series) for each in value), "series": len(series), "points": points}
    return {}


def _lengths(value: object, *names: str) -> dict[str, int]:
    return {name: len(getattr(value, name)) for name in names}


def digest(folder: Path) -> str:
    """The SHA-256 of a folder's file names and contents. A sound compact folder records its own."""
    if (folder / ARCHIVE_FILE).is_file():
        from cosmos_extract.storage import compact

        if found := compact.digest(folder):
            return found
    total = hashlib.sha256()
    for path in sorted(path for path in folder.rglob("*") if path.is_file()):
        with path.open("rb") as file:
            total.update(f"{path.relative_to(folder).as_posix()}\0".encode(errors="surrogateescape"))
            total.update(hashlib.file_digest(file, "sha256").digest())
    return total.hexdigest()
