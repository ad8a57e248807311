"""What a curator sees on a materialization: documents by title, their counts and failures, and a preview."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import dagster as dg

from cosmos_assets.preview import preview
from cosmos_assets.steps import Step, digest_of
from cosmos_corpus.catalog import Catalog, Entry, StepRecord
from cosmos_corpus.settings import Settings

LISTED_DOCUMENTS = 200
TITLE_CHARACTERS = 110
MARKDOWN_SIGNS = re.compile(r"[\\`*_{}\[\]()<>#!|~&:@$]")


def materialization(
    context: dg.AssetExecutionContext, step: Step, computed: Sequence[str]
) -> dg.MaterializeResult[None]:
    catalog: Catalog = context.resources.catalog
    entries = catalog.documents.in_batch(context.partition_key)
    found = catalog.lineage.of((entry.id for entry in entries), step.name)
    records = {document_id: steps[step.name] for document_id, steps in found.items()}
    failed = [entry for entry in entries if entry.id in records and records[entry.id].outcome == "failed"]
    done = [entry for entry in entries if entry.id in records and records[entry.id].outcome == "done"]

    metadata: dict[str, Any] = {
        "documents": dg.MetadataValue.md(_documents_table(entries, records, set(computed), context.resources.settings)),
        "done": len(done),
        "failed": len(failed),
        "processed in this run": len(computed),
        "seconds of work in this run": round(sum(records[each].seconds for each in computed if each in records), 2),
    }
    if waiting := len(entries) - len(records):
        metadata["held up by an earlier asset"] = waiting
    if failed:
        lines = (f"- **{escape(entry.name)}**: {escape(records[entry.id].error or '')}" for entry in failed)
        metadata["failures"] = dg.MetadataValue.md("\n".join(lines))
    metadata |= {f"total {name}": total for name, total in _totals([records[entry.id] for entry in done]).items()}
    if picture := preview(context, step.name, [(entry, records[entry.id]) for entry in done]):
        caption, data = picture
        metadata["preview"] = dg.MetadataValue.md(f"{escape(caption)}\n\n![preview](data:image/jpeg;base64,{data})")
    version = digest_of({document_id: record.digest for document_id, record in records.items()})
    return dg.MaterializeResult(metadata=metadata, data_version=dg.DataVersion(version[:16]))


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
    entries: Sequence[Entry], records: Mapping[str, StepRecord], computed: set[str], settings: Settings
) -> str:
    names = list({name: None for record in records.values() for name in _counts(record)})
    rows = [["document", "outcome", *map(escape, names), "seconds"], ["---", "---", *["---:"] * (len(names) + 1)]]
    for entry in entries[:LISTED_DOCUMENTS]:
        record = records.get(entry.id)
        counts = [escape(str(_counts(record).get(name, ""))) for name in names]
        seconds = f"{record.seconds:.2f}" if record else ""
        rows.append([_document(entry, settings), _outcome(record, entry.id in computed), *counts, seconds])
    table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return table + (f"\n\nand {more} more" if (more := len(entries) - LISTED_DOCUMENTS) > 0 else "")


def _document(entry: Entry, settings: Settings) -> str:
    title = entry.title or str(entry.metadata.get("title") or "")
    if len(title) > TITLE_CHARACTERS:
        title = title[:TITLE_CHARACTERS] + "…"
    link = f"[**{escape(title or entry.name)}**]({settings.viewer_url(entry.id)})"
    return f"{link} ({escape(entry.name)})" if title else link


def _outcome(record: StepRecord | None, computed: bool) -> str:
    if record is None:
        return "held up by an earlier asset"
    if record.outcome == "failed":
        return f"**failed**: {escape(record.error or '')}"
    if record.outcome == "skipped":
        return "skipped"
    return "; ".join(["done" if computed else "already up to date", *map(escape, record.summary.get("warnings", []))])
