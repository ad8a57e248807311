"""What worker processes do with an upload's folder. The service's own process parses no uploaded file."""

from __future__ import annotations

import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
import numpy as np

from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.model import Box, Document, Page
from cosmos_extract.model.scripts import as_unicode
from cosmos_extract.model.words import PageWords
from cosmos_extract.reading.fingerprints import Fingerprint, fingerprint
from cosmos_extract.settings import ExtractSettings
from cosmos_extract.stages import PDF
from cosmos_extract.storage import atomic
from cosmos_extract.storage.long_documents import whole
from cosmos_extract.storage.png import encode_png
from cosmos_web.extractor.academic import looks_academic
from cosmos_web.extractor.agreement import agrees, unlisted
from cosmos_web.extractor.contexts import find_contexts
from cosmos_web.extractor.formats import decode_text, postscript_to_pdf
from cosmos_web.extractor.uploads import DOCUMENT, KEYPHRASES, ORIGINAL, TEXT, HeaderAndCitations, Kind

CONVERTED = "converted.pdf"
LEAST_REFERENCES = 3
PICTURE_DPI = 150


class Job(NamedTuple):
    folder: Path
    kind: Kind
    settings: dict[str, Any]

    def pipeline(self) -> Pipeline:
        settings = ExtractSettings.model_validate(self.settings)
        pdf = self.folder / (CONVERTED if self.kind == "postscript" else ORIGINAL)
        if self.kind == "postscript" and not pdf.exists():
            postscript_to_pdf(self.folder / ORIGINAL, pdf, settings.max_worker_megabytes)
        return Pipeline({PDF: pdf}, settings)

    def plain_text(self) -> str:
        return decode_text((self.folder / ORIGINAL).read_bytes())


def text_fingerprint(job: Job) -> Fingerprint | None:
    """Enough to look an upload up in the cache. The text layer is quick to get, and nobody is shown it."""
    if job.kind == "text":
        return fingerprint(job.plain_text())
    with job.pipeline() as pipeline:
        return fingerprint(pipeline["text_layer"].text)


def adapt(job: Job, cached: HeaderAndCitations) -> HeaderAndCitations | None:
    """Another version's header and citations, with contexts from this upload's own text. None if the two differ."""
    if job.kind == "text":
        text = job.plain_text()
    else:
        with job.pipeline() as pipeline:
            text = "".join(map(_lines_of, pipeline["page_words"]))
    if not agrees(cached, text):
        return None
    contexts = find_contexts(text, cached.references, cached.contexts)
    return msgspec.structs.replace(cached, contexts=contexts, academic=cached.academic or looks_academic(text))


def read(job: Job) -> HeaderAndCitations:
    """The whole reading. Writes the document and the text."""
    contexts: dict[str, list[str]] = defaultdict(list)
    if job.kind == "text":
        from cosmos_web.extractor.plain_text import read_plain_text

        text = lines = job.plain_text()
        document = read_plain_text(text)
        contexts |= find_contexts(text, document.references)
    else:
        with job.pipeline() as pipeline:
            document, lines = pipeline["linked_document"], "".join(map(_lines_of, pipeline["page_words"]))
        text = "".join(map(_regions_of, document.pages))
    atomic.write_bytes(job.folder / TEXT, text.encode(errors="replace"))
    atomic.write_bytes(job.folder / DOCUMENT, whole(document).to_json())
    for callout in document.callouts:
        if callout.kind == "reference" and callout.sentence not in contexts[callout.target]:
            contexts[callout.target].append(callout.sentence)
    return HeaderAndCitations(
        academic=looks_academic(text) or sum(bool(each.year) for each in document.references) >= LEAST_REFERENCES,
        header=document.header,
        references=[msgspec.structs.replace(each, places=[]) for each in document.references],
        contexts=dict(contexts),
        unlisted=unlisted(document.references, lines),
    )


def _lines_of(page: PageWords) -> str:
    lines = (page.words[line.first_word : line.end_word] for line in page.lines if not line.aside)
    return "".join(" ".join(as_unicode(word.text, word.scripts) for word in words) + "\n" for words in lines) + "\f"


def _regions_of(page: Page) -> str:
    return "".join(f"{region.text}\n\n" for region in page.regions if region.text) + "\f"


def write_key_phrases(job: Job) -> None:
    from cosmos_web.extractor.keyphrases import key_phrases

    atomic.write_bytes(job.folder / KEYPHRASES, msgspec.json.encode(key_phrases(Document.load(job.folder / DOCUMENT))))


def model(job: Job) -> str:
    from cosmos_extract.exports.python import to_python

    return to_python(Document.load(job.folder / DOCUMENT))


def picture(job: Job, page: int, box: Box) -> bytes:
    with job.pipeline() as pipeline:
        image, (width, _) = pipeline[PDF].render_page(page - 1, PICTURE_DPI), pipeline[PDF].page_size(page - 1)
    x0, y0, x1, y1 = (round(value * image.width / width) for value in box.padded(2))
    return encode_png(np.asarray(image.crop((max(x0, 0), max(y0, 0), x1 + 1, y1 + 1))))


def warm_up(settings: dict[str, Any]) -> None:
    """Reads a made-up page, so that the first upload does not wait for imports and models."""
    import pymupdf

    from cosmos_extract import parse_reference

    with tempfile.TemporaryDirectory() as folder, pymupdf.open() as pdf:
        pdf.new_page().insert_text((72, 100), "A title\n\nA line of text, which is here to be read.\nAnd another line.")
        pdf.save(Path(folder, ORIGINAL))
        read(Job(Path(folder), "pdf", settings))
    parse_reference("A. Author. A title. A Journal, 1:2-3, 2000.")
