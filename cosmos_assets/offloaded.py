"""The parts of assets that run in worker processes. A worker imports this module, so it imports no Dagster."""

from cosmos_assets.work import Work
from cosmos_corpus.fonduer import Fonduer
from cosmos_corpus.metadata import Record
from cosmos_corpus.search import SearchEntry
from cosmos_corpus.search.entries import entries_of
from cosmos_extract.execution.outcome import Outcome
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
