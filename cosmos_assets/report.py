"""What a curator sees on a materialization: documents by title, their counts and failures, lineage, and a preview."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import dagster as dg

from cosmos_assets.preview import preview
from cosmos_assets.resources.stores import CorpusResource
from cosmos_corpus.catalog import CatalogEntry, StepRecord
from cosmos_corpus.pipeline.staleness import Explained, explain, shown
from cosmos_corpus.pipeline.steps import Step, digest_of
from cosmos_corpus.settings import Settings

LISTED_DOCUMENTS = 200
TITLE_CHARACTERS = 110
MODEL_DIGITS = 12
MARKDOWN_SIGNS = re.compile(r"[\\`*_{}\[\]()<>#!|~&:@$]")


def materialization(
    context: dg.AssetExecutionContext, corpus: CorpusResource, step: Step, computed: Collection[str]
) -> dg.MaterializeResult[None]:
    entries = corpus.catalog.documents.in_batch(context.partition_key)
    found = corpus.catalog.lineage.of((entry.id for entry in entries), step.name)
    records = {document_id: steps[step.name] for document_id, steps in found.items()}
    explained = _explain_step(corpus, step, entries)
    counts = Counter(each.freshness for each in explained.values())
    done = [entry for entry in entries if explained[entry.id].freshness in ("up to date", "stale")]
    done = [entry for entry in done if entry.id in records and records[entry.id].outcome == "done"]
    table = _documents_table(entries, records, explained, computed, corpus.stores.settings)

    metadata: dict[str, Any] = {
        "documents": dg.MetadataValue.md(table),
        "done": len(done),
        "failed": counts["failed"],
        "processed in this run": len(computed),
        "seconds of work in this run": round(sum(records[each].seconds for each in computed if each in records), 2),
    }
    if waiting := counts["held up"] + counts["not run"]:
        metadata["held up by an earlier asset"] = waiting
    if counts["stale"]:
        metadata["still stale"] = counts["stale"]
    if failed := [entry for entry in entries if explained[entry.id].freshness == "failed"]:
        lines = (f"- **{escape(entry.name)}**: {escape(explained[entry.id].reason)}" for entry in failed)
        metadata["failures"] = dg.MetadataValue.md("\n".join(lines))
    # The UI would show these in place of the definition's, if they had the same names.
    metadata |= {f"{name} used": value for name, value in lineage_metadata(step).items()}
    metadata |= {f"total {name}": total for name, total in _totals([records[entry.id] for entry in done]).items()}
    if picture := preview(context, corpus.stores, step.name, [(entry, records[entry.id]) for entry in done]):
        caption, data = picture
        metadata["preview"] = dg.MetadataValue.md(f"{escape(caption)}\n\n![preview](data:image/jpeg;base64,{data})")
    version = digest_of({document_id: record.digest for document_id, record in records.items()})
    return dg.MaterializeResult(asset_key=step.name, metadata=metadata, data_version=dg.DataVersion(version[:16]))


def lineage_metadata(step: Step) -> dict[str, str]:
    """All that a step's results are made from."""
    settings = ", ".join(f"{name} = {shown(value)}" for name, value in step.settings.items())
    model = {"model": step.model[:MODEL_DIGITS]} if step.model else {}
    return {
        "inputs": ", ".join(step.all_inputs) or "none",
        "settings": settings or "none",
        "version": step.version,
    } | model


def _explain_step(corpus: CorpusResource, step: Step, entries: Sequence[CatalogEntry]) -> dict[str, Explained]:
    """Whole records are read only for the few documents whose reasons are needed."""
    lineage, graph = corpus.catalog.lineage, corpus.graph
    statuses = lineage.statuses(entry.id for entry in entries)
    explained = {entry.id: Explained("up to date") for entry in entries}
    doubtful = [entry for entry in entries if not graph.is_current(step, entry, statuses[entry.id])]
    records = lineage.of(entry.id for entry in doubtful)
    return explained | {entry.id: explain(graph, entry, records[entry.id])[step.name] for entry in doubtful}


def escape(text: str) -> str:
    """Text from a PDF stays text in Markdown."""
    return MARKDOWN_SIGNS.sub(r"\\\g<0>", " ".join(text.split()))


def _counts(record: StepRecord | None) -> Mapping[str, Any]:
    counts: Mapping[str, Any] = record.summary.get("counts", {}) if record else {}
    return counts


def _totals(records: Sequence[StepRecord]) -> Counter[str]:
    totals: Counter[str] = Counter()
    for record in records:
        totals.update({name: value for name, value in _counts(record).items() if isinstance(value, int)})
    return totals


def _documents_table(
    entries: Sequence[CatalogEntry],
    records: Mapping[str, StepRecord],
    explained: Mapping[str, Explained],
    computed: Collection[str],
    settings: Settings,
) -> str:
    names = list({name: None for record in records.values() for name in _counts(record)})
    rows = [["document", "outcome", *map(escape, names), "seconds"], ["---", "---", *["---:"] * (len(names) + 1)]]
    for entry in entries[:LISTED_DOCUMENTS]:
        record = records.get(entry.id)
        counts = [escape(str(_counts(record).get(name, ""))) for name in names]
        seconds = f"{record.seconds:.2f}" if record else ""
        outcome = _outcome(record, explained[entry.id], entry.id in computed)
        rows.append([document_link(entry, settings), outcome, *counts, seconds])
    table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return table + (f"\n\nand {more} more" if (more := len(entries) - LISTED_DOCUMENTS) > 0 else "")


def document_link(entry: CatalogEntry, settings: Settings) -> str:
    title = entry.title or str(entry.metadata.get("title") or "")
    if len(title) > TITLE_CHARACTERS:
        title = title[:TITLE_CHARACTERS] + "…"
    link = f"[**{escape(title or entry.name)}**]({settings.viewer_url(entry.id)})"
    return f"{link} ({escape(entry.name)})" if title else link


def _outcome(record: StepRecord | None, explained: Explained, computed: bool) -> str:
    freshness, reason = explained
    if freshness == "not run":
        return "waits for an earlier asset"
    if freshness == "skipped":
        return freshness
    if freshness == "up to date":
        warnings = record.summary.get("warnings", []) if record else []
        return "; ".join(["done" if computed else "already up to date", *map(escape, warnings)])
    kept = ". Its earlier result is kept" if freshness == "held up" and record and record.outcome == "done" else ""
    return f"**{freshness}**: {escape(reason)}{kept}"
