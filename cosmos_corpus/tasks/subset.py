"""Which documents a task applies to."""

from __future__ import annotations

from collections.abc import Sequence

from cosmos_corpus.catalog import Catalog, CatalogEntry, StepRecord
from cosmos_corpus.metadata import Description, MetadataStore, Record
from cosmos_corpus.search import Query, SearchIndex
from cosmos_corpus.tasks.spec import Subset


def members(
    subset: Subset, entries: Sequence[CatalogEntry], catalog: Catalog, metadata: MetadataStore, search: SearchIndex
) -> set[str]:
    """The ids of those documents that are in the subset. A store is asked only if the subset needs it."""
    if subset.corpus:
        entries = [entry for entry in entries if not set(subset.corpus).isdisjoint(entry.corpora)]
    if subset.journal or subset.years:
        records = metadata.get([entry.id for entry in entries])
        described = {
            e.id: (records.get(e.id) or Record(id=e.id, name=e.name, supplied=e.metadata)).described() for e in entries
        }
        entries = [entry for entry in entries if _was_published_in(subset, described[entry.id])]
    if subset.stage:
        lineage = catalog.lineage.of((entry.id for entry in entries), subset.stage)
        entries = [entry for entry in entries if _turned_out(subset, lineage[entry.id].get(subset.stage))]
    if subset.query:
        queries = {e.id: Query(text=subset.query, paper_id=e.id, all_versions=True, limit=1) for e in entries}
        entries = [entry for entry in entries if search.search(queries[entry.id]).hits]
    return {entry.id for entry in entries}


def _was_published_in(subset: Subset, paper: Description) -> bool:
    if subset.journal and (paper.journal or "").casefold() not in map(str.casefold, subset.journal):
        return False
    return subset.years is None or (paper.year is not None and subset.years[0] <= paper.year <= subset.years[1])


def _turned_out(subset: Subset, record: StepRecord | None) -> bool:
    if record is None or record.outcome != subset.outcome:
        return False
    counts = record.summary.get("counts", {})
    numbers = {name: count for name, count in counts.items() if isinstance(count, int | float)}
    return all(numbers.get(name, 0) >= least for name, least in subset.at_least.items())
