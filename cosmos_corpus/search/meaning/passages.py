"""Which passages of a paper are embedded, and the artifact that holds them with their vectors."""

import io
from pathlib import Path

import msgspec
import numpy as np

from cosmos_corpus.search import EntryType, SearchEntry
from cosmos_corpus.search.entries import CONTROL_OR_SPACE
from cosmos_corpus.search.meaning import Embedded
from cosmos_corpus.search.meaning.model import Embedder
from cosmos_extract.exports.chunks import Chunk, Kind, to_chunks
from cosmos_extract.model import Document
from cosmos_extract.storage import artifacts, compact

PASSAGES_FILE, VECTORS_FILE = "passages.json", "vectors.npy"
TITLE_CHARACTERS = 150

_TYPES: dict[Kind, EntryType] = {
    "abstract": "paper",
    "text": "section",
    "table": "table",
    "figure": "figure",
    "footnote": "text",
}


class _Stored(msgspec.Struct):
    model: str
    entries: list[SearchEntry]


def embed(document: Document, embedder: Embedder) -> Embedded:
    """Of a long table only the first rows under each header are embedded: numbers mean little to a model."""
    firsts: dict[object, Chunk] = {}
    for chunk in to_chunks(document):
        firsts.setdefault((chunk.element, chunk.text[: chunk.lead_length]) if chunk.lead_length else chunk.id, chunk)
    chunks, title = list(firsts.values()), document.header.title[:TITLE_CHARACTERS]
    if not chunks:
        return Embedded(embedder.key, [], np.zeros((0, 0), np.float16))
    vectors = embedder.passages([". ".join(filter(None, [title, *each.headings[-1:], each.text])) for each in chunks])
    return Embedded(embedder.key, _entries(document, chunks), vectors.astype(np.float16))


def save(embedded: Embedded, folder: Path) -> str:
    """Returns the artifact's digest."""
    stored = msgspec.json.encode(_Stored(embedded.model, list(embedded.entries)))
    (folder / PASSAGES_FILE).write_bytes(stored)
    np.save(folder / VECTORS_FILE, embedded.vectors)
    compact.shrink(folder, digest := artifacts.digest(folder))
    return digest


def load(folder: Path) -> Embedded:
    stored = msgspec.json.decode(artifacts.read(folder, PASSAGES_FILE), type=_Stored)
    return Embedded(stored.model, stored.entries, np.load(io.BytesIO(artifacts.read(folder, VECTORS_FILE))))


def _entries(document: Document, chunks: list[Chunk]) -> list[SearchEntry]:
    """A table or figure has the box, picture and confidence that search by words gives it. Text has its own box."""
    confidences = {region.id: region.confidence for region in document.regions()}
    tables, figures = {each.id: each for each in document.tables}, {each.id: each for each in document.figures}
    headings = {each.id: each.heading for each in document.sections}
    entries = []
    for chunk in chunks:
        element = chunk.element or ""
        entry = SearchEntry(type=_TYPES[chunk.kind], element=element, label=chunk.label or "", text=_plain(chunk.text))
        if chunk.boxes:
            entry.page, entry.bbox = chunk.boxes[0].page, chunk.boxes[0].bbox[:]
        if chunk.kind in ("table", "figure"):
            part = tables[element] if chunk.kind == "table" else figures[element]
            entry.heading, entry.page, entry.bbox = _plain(part.caption), part.page, part.bbox[:]
            entry.image = next(iter(part.regions), None)
            seen = min((confidences.get(name, 1.0) for name in part.regions), default=1.0)
            entry.confidence = tables[element].confidence if chunk.kind == "table" else seen
        else:
            entry.heading = _plain(document.header.title if chunk.kind == "abstract" else headings.get(element, ""))
        entries.append(entry)
    return entries


def _plain(text: str) -> str:
    return CONTROL_OR_SPACE.sub(" ", text)
