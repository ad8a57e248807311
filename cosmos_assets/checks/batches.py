"""Asset checks. Each looks at what is really stored for a batch, and names the documents that are wrong."""

import warnings
from collections import Counter
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

import dagster as dg
import msgspec

from cosmos_assets.partitions import BATCHES
from cosmos_assets.report import document_link, escape
from cosmos_assets.resources.stores import CorpusResource, FonduerResource, SearchResource
from cosmos_corpus.catalog import CatalogEntry, StepRecord
from cosmos_extract.storage import artifacts
from cosmos_extract.storage.artifacts import DOCUMENT_FILE

ERROR, WARNING = dg.AssetCheckSeverity.ERROR, dg.AssetCheckSeverity.WARN

warnings.filterwarnings("ignore", "Specifying a partitions_def on an AssetCheckSpec", dg.PreviewWarning)


class _Region(msgspec.Struct):
    words: list[int] = []


class _Page(msgspec.Struct):
    number: int
    regions: list[_Region] = []
    words: list[msgspec.Raw] = []


class _Pages(msgspec.Struct):
    """As little of `document.json` as the words check reads."""

    pages: list[_Page]


def misplaced_words(folder: Path) -> str | None:
    for page in msgspec.json.decode(artifacts.read(folder, DOCUMENT_FILE), type=_Pages).pages:
        placed = sorted(chain.from_iterable(region.words for region in page.regions))
        if placed == list(range(len(page.words))):
            continue
        uses = Counter(placed)
        wrong = sum(uses.pop(word, 0) != 1 for word in range(len(page.words))) + len(uses)
        if wrong:
            return f"page {page.number} has {wrong} words that lie in no region or in several"
    return None


@dg.asset_check(asset="linked_document", partitions_def=BATCHES)
def each_word_in_one_region(context: dg.AssetCheckExecutionContext, corpus: CorpusResource) -> dg.AssetCheckResult:
    """Each word lies in exactly one region, so no text is lost or doubled."""
    problems = []
    for entry, record in _done(context, corpus, "linked_document"):
        try:
            problem = misplaced_words(corpus.stores.artifacts.folder(entry.id, record.artifact or ""))
        except (OSError, msgspec.DecodeError) as error:
            problem = f"{DOCUMENT_FILE} cannot be read: {error}"
        if problem:
            problems.append((entry, problem))
    return _result(corpus, problems, ERROR)


@dg.asset_check(asset="linked_document", partitions_def=BATCHES)
def has_title_and_text(context: dg.AssetCheckExecutionContext, corpus: CorpusResource) -> dg.AssetCheckResult:
    """Each document has a title and some body text. One without may be a poor scan, or no paper at all."""
    problems = [
        (entry, "no body text was found" if entry.title else "no title was found")
        for entry, record in _done(context, corpus, "linked_document")
        if not entry.title or not record.summary["counts"].get("sections")
    ]
    return _result(corpus, problems, WARNING)


@dg.asset_check(asset="fonduer_tables", partitions_def=BATCHES)
def sentences_are_loaded(
    context: dg.AssetCheckExecutionContext, corpus: CorpusResource, fonduer: FonduerResource
) -> dg.AssetCheckResult:
    """The Fonduer database holds as many sentences of each document as were loaded."""
    done = _done(context, corpus, "fonduer_tables")
    found = fonduer.database.sentence_counts([entry.name for entry, _ in done])
    problems = [
        (entry, f"{loaded} sentences were loaded, and {found.get(entry.name, 'none')} are there")
        for entry, record in done
        if found.get(entry.name) != (loaded := record.summary["counts"]["sentences"])
    ]
    return _result(corpus, problems, ERROR)


@dg.asset_check(asset="search_index", partitions_def=BATCHES)
def every_document_is_searchable(
    context: dg.AssetCheckExecutionContext, corpus: CorpusResource, search: SearchResource
) -> dg.AssetCheckResult:
    """Every document of the batch came through all assets and is in the search index."""
    entries = corpus.catalog.documents.in_batch(context.partition_key)
    ids = [entry.id for entry in entries]
    indexed = search.index.holds(ids)
    failures = {each.id: each for each in corpus.catalog.documents.failures(corpus.graph.required, ids=ids)}
    problems = []
    for entry in entries:
        if failure := failures.get(entry.id):
            files = ", ".join(failure.files) or entry.name
            problems.append((entry, f"{failure.step} failed on {files}: {failure.cause}"))
        elif entry.id not in indexed:
            problems.append((entry, "it is not in the index"))
    return _result(corpus, problems, WARNING)


BATCH_CHECKS = [each_word_in_one_region, has_title_and_text, sentences_are_loaded, every_document_is_searchable]


def _done(
    context: dg.AssetCheckExecutionContext, corpus: CorpusResource, asset: str
) -> list[tuple[CatalogEntry, StepRecord]]:
    entries = corpus.catalog.documents.in_batch(context.partition_key)
    records = corpus.catalog.lineage.of((entry.id for entry in entries), asset)
    found = ((entry, records[entry.id].get(asset)) for entry in entries)
    return [(entry, record) for entry, record in found if record and record.outcome == "done"]


def _result(
    corpus: CorpusResource, problems: Sequence[tuple[CatalogEntry, str]], severity: dg.AssetCheckSeverity
) -> dg.AssetCheckResult:
    if not problems:
        return dg.AssetCheckResult(passed=True, severity=severity, metadata={"documents with a problem": 0})
    listed = (f"- {document_link(entry, corpus.stores.settings)}: {escape(problem)}" for entry, problem in problems)
    return dg.AssetCheckResult(
        passed=False,
        severity=severity,
        description=f"{problems[0][0].name}: {problems[0][1]}",
        metadata={"documents with a problem": len(problems), "problems": dg.MetadataValue.md("\n".join(listed))},
    )
