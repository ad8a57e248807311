"""The parts of assets that run in worker processes. A worker imports this module, so it imports no Dagster."""

import msgspec

from cosmos_assets.work import Work
from cosmos_corpus.curation.review import Doubt, doubts
from cosmos_corpus.database import Database
from cosmos_corpus.fonduer import Fonduer
from cosmos_corpus.knowledge import loading, mentions
from cosmos_corpus.metadata import Record
from cosmos_corpus.pipeline import steps
from cosmos_corpus.search import SearchEntry
from cosmos_corpus.search.entries import entries_of
from cosmos_extract.execution.outcome import Outcome, OutcomeCounts
from cosmos_extract.reading.fingerprints import Fingerprint, fingerprint
from cosmos_extract.storage import artifacts


def load_into_fonduer(fonduer: Fonduer, item: Work, html_location: str) -> Outcome:
    document = artifacts.load("linked_document", item.inputs["linked_document"])
    folder = item.inputs["html"]
    crops = {path.stem: f"{html_location}/crops/{path.name}" for path in folder.glob("crops/*")}
    rows = fonduer.load(item.document.name, document, artifacts.read(folder, artifacts.HTML_FILE).decode(), crops)
    counts = {f"{table}s": rows[table] for table in ("sentence", "table", "cell", "figure", "equation", "variable")}
    return Outcome(digest=item.output.name, counts=dict(counts))


def search_entries(record: Record, item: Work) -> list[SearchEntry]:
    return entries_of(record, artifacts.load("linked_document", item.inputs["linked_document"]))


def load_knowledge(database: Database, item: Work) -> Outcome:
    values = artifacts.load("measurements", item.inputs["measurements"])
    folder = item.inputs.get(steps.TERM_MENTIONS.name)
    found = msgspec.json.decode(artifacts.read(folder, mentions.FILE), type=list[mentions.Mention]) if folder else []
    plots = artifacts.load("plot_data", item.inputs["plot_data"]) if "plot_data" in item.inputs else []
    loading.load(database, item.document.name, values, found, plots)
    series = sum(len(plot.series) for plot in plots)
    counts: OutcomeCounts = {"measurements": len(values), "mentions": len(found), "series": series}
    return Outcome(digest=item.output.name, counts=counts)


def page_doubts(item: Work) -> dict[int, Doubt]:
    return doubts(artifacts.load("linked_document", item.inputs["linked_document"]))


def fingerprint_of(item: Work) -> Fingerprint | None:
    """A scan's text layer is missing or full of errors, so its words are taken as OCR read them."""
    words = artifacts.load("page_words", item.inputs["page_words"])
    is_scan = any(page.source != "text_layer" for page in words)
    return fingerprint(words.text() if is_scan else artifacts.load("text_layer", item.inputs["text_layer"]).text)
