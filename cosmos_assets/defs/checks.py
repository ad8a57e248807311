"""Asset checks. Each looks at what is really stored for a batch, and names the documents that are wrong."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import dagster as dg
import msgspec

from cosmos_assets.report import escape
from cosmos_assets.resources.partitions import BATCHES
from cosmos_corpus.catalog import Catalog, Entry, StepRecord
from cosmos_corpus.stores import Stores
from cosmos_extract.storage.artifacts import DOCUMENT_FILE

Problems = Iterator[tuple[Entry, str]]
Done = Sequence[tuple[Entry, StepRecord]]
Finder = Callable[[dg.AssetCheckExecutionContext, Done], Problems]


class _Region(msgspec.Struct):
    words: list[int] = []


class _Page(msgspec.Struct):
    number: int
    regions: list[_Region] = []
    words: list[msgspec.Raw] = []


class _Pages(msgspec.Struct):
    """As little of `document.json` as the words check reads."""

    pages: list[_Page]


def misplaced_words(document: Path) -> str | None:
    for page in msgspec.json.decode(document.read_bytes(), type=_Pages).pages:
        uses = Counter(word for region in page.regions for word in region.words)
        wrong = sum(uses.pop(word, 0) != 1 for word in range(len(page.words))) + len(uses)
        if wrong:
            return f"page {page.number} has {wrong} words that lie in no region or in several"
    return None


def each_word_in_one_region(context: dg.AssetCheckExecutionContext, done: Done) -> Problems:
    """Each word lies in exactly one region, so no text is lost or doubled."""
    for entry, record in done:
        try:
            problem = misplaced_words(
                context.resources.artifact_store.folder(entry.id, record.artifact) / DOCUMENT_FILE
            )
        except (OSError, msgspec.DecodeError) as error:
            problem = f"{DOCUMENT_FILE} cannot be read: {error}"
        if problem:
            yield entry, problem


def has_title_and_text(context: dg.AssetCheckExecutionContext, done: Done) -> Problems:
    """Each document has a title and some body text. One without may be a poor scan, or no paper at all."""
    for entry, record in done:
        if not entry.title or not record.summary["counts"].get("sections"):
            yield entry, "no body text was found" if entry.title else "no title was found"


def sentences_are_loaded(context: dg.AssetCheckExecutionContext, done: Done) -> Problems:
    """The Fonduer database holds as many sentences of each document as were loaded."""
    found = context.resources.fonduer.sentence_counts([entry.name for entry, _ in done])
    for entry, record in done:
        if found.get(entry.name) != (loaded := record.summary["counts"]["sentences"]):
            yield entry, f"{loaded} sentences were loaded, and {found.get(entry.name, 'none')} are there"


def every_document_is_searchable(context: dg.AssetCheckExecutionContext, done: Done) -> Problems:
    """Every document of the batch came through all assets and is in the search index."""
    entries = context.resources.catalog.documents.in_batch(context.partition_key)
    indexed = context.resources.search.holds([entry.id for entry in entries])
    for entry in entries:
        if entry.state == "failed":
            yield entry, "it failed: `cosmos status` gives the cause"
        elif entry.id not in indexed:
            yield entry, "it is not in the index"


def _check(asset: str, finder: Finder, severity: dg.AssetCheckSeverity, *resources: str) -> dg.AssetChecksDefinition:
    @dg.asset_check(
        asset=asset,
        name=finder.__name__,
        description=finder.__doc__,
        partitions_def=BATCHES,
        required_resource_keys={"catalog", *resources},
    )
    def check(context: dg.AssetCheckExecutionContext) -> dg.AssetCheckResult:
        catalog: Catalog = context.resources.catalog
        entries = catalog.documents.in_batch(context.partition_key)
        records = catalog.lineage.of((entry.id for entry in entries), asset)
        done = [
            (e, records[e.id][asset]) for e in entries if e.id in records and records[e.id][asset].outcome == "done"
        ]
        problems = list(finder(context, done))
        listed = "\n".join(f"- **{escape(entry.name)}**: {escape(problem)}" for entry, problem in problems)
        return dg.AssetCheckResult(
            passed=not problems,
            severity=severity,
            description=f"{problems[0][0].name}: {problems[0][1]}" if problems else None,
            metadata={"documents with a problem": len(problems)}
            | ({"problems": dg.MetadataValue.md(listed)} if problems else {}),
        )

    return check


def definitions(stores: Stores) -> dg.Definitions:
    error, warning = dg.AssetCheckSeverity.ERROR, dg.AssetCheckSeverity.WARN
    return dg.Definitions(
        asset_checks=[
            _check("linked_document", each_word_in_one_region, error, "artifact_store"),
            _check("linked_document", has_title_and_text, warning),
            _check("fonduer_tables", sentences_are_loaded, error, "fonduer"),
            _check("search_index", every_document_is_searchable, warning, "search"),
        ]
    )
