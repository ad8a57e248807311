"""Which results are not up to date, and why, in the words that Dagster's UI, the viewer and the commands all show."""

import json
import math
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from cosmos_corpus.catalog import Catalog, CatalogEntry, Counts, StepRecord
from cosmos_corpus.catalog.lineage import Statuses
from cosmos_corpus.pipeline.graph import Graph, Plan
from cosmos_corpus.pipeline.steps import Step
from cosmos_corpus.settings import Settings

SURVEYED_DOCUMENTS = 5000
SURVEYED_BATCHES = 1000
SAMPLE_SECONDS = 0.25

Freshness = Literal["up to date", "stale", "not run", "failed", "held up", "skipped"]


class Explained(NamedTuple):
    freshness: Freshness
    reason: str = ""


class Outdated(NamedTuple):
    entry: CatalogEntry
    statuses: Statuses
    plan: Plan


@dataclass
class StaleDocuments:
    """Counted by reason and by batch. `due` is false if all are stale only because an earlier step is."""

    reasons: Counter[str] = field(default_factory=Counter)
    batches: Counter[str] = field(default_factory=Counter)
    due: bool = False

    def add(self, batch: str, reason: str, due: bool) -> None:
        self.reasons[reason] += 1
        self.batches[batch] += 1
        self.due |= due


@dataclass
class Survey:
    """What is stale in each step, and in any. It is not `complete` if there was too much to examine."""

    steps: dict[str, StaleDocuments] = field(default_factory=lambda: defaultdict(StaleDocuments))
    corpus: StaleDocuments = field(default_factory=StaleDocuments)
    complete: bool = True


def explain(graph: Graph, entry: CatalogEntry, records: Mapping[str, StepRecord]) -> dict[str, Explained]:
    """How each step stands on one document."""
    statuses = {name: record.status for name, record in records.items()}
    reasons = _reasons(graph, Outdated(entry, statuses, graph.plan(entry, statuses)), records)
    explained: dict[str, Explained] = {}
    failed_before: dict[str, str] = {}
    for name, step in graph.steps.items():
        record = records.get(name)
        if failed := next((failed_before[each] for each in step.inputs if each in failed_before), None):
            failed_before[name] = failed
            explained[name] = Explained("held up", f"{failed} failed: {records[failed].error}")
        elif record and record.outcome == "failed":
            failed_before[name] = name
            explained[name] = Explained("failed", record.error or "")
        elif name in reasons:
            explained[name] = Explained("stale" if record else "not run", reasons[name])
        else:
            explained[name] = Explained("up to date" if record and record.outcome == "done" else "skipped")
    return explained


def outdated_documents(
    catalog: Catalog, graph: Graph, *, open_batch: bool = False
) -> Iterator[tuple[str, list[Outdated]]]:
    """The batches that may be stale, each with its documents that have a step due.

    The graph can change in a way that concerns no document, as when a task is removed. Those are marked as current.
    """
    for key in catalog.lineage.outdated_batches(graph.versions, open_batch=open_batch):
        entries = catalog.documents.in_batch(key, but_versions=graph.versions)
        statuses = catalog.lineage.statuses(entry.id for entry in entries)
        planned = [Outdated(entry, statuses[entry.id], graph.plan(entry, statuses[entry.id])) for entry in entries]
        due = [document for document in planned if document.plan.due]
        if len(due) < len(entries):
            catalog.lineage.update_states(key, graph.state_of, only_current=True)
        yield key, due


def count_documents(catalog: Catalog, graph: Graph) -> Counts:
    """The catalog's totals, after checking as many documents that may be stale as a survey does."""
    seen, is_enough = 0, _limit(catalog, graph)
    for number, (_, documents) in enumerate(outdated_documents(catalog, graph), start=1):
        seen += len(documents)
        if is_enough(number, seen):
            break
    return catalog.documents.counts(graph.versions)


def unfinished_note(catalog: Catalog, settings: Settings) -> str | None:
    """A warning for whoever queries results of which some may be missing or out of date."""
    counts = count_documents(catalog, Graph(settings))
    if waiting := counts.stale + counts.pending:
        return f"Not up to date: {waiting:,} of {counts.documents:,} documents. `cosmos backfill` brings in their rows."
    return None


def survey(catalog: Catalog, graph: Graph) -> Survey:
    """What is stale. A new document that waits for its first run is not."""
    found, seen, is_enough = Survey(), 0, _limit(catalog, graph)
    for number, (key, documents) in enumerate(outdated_documents(catalog, graph)):
        if is_enough(number, seen):
            found.complete = False
            break
        seen += len(documents)
        records = _records_of_due_steps(catalog, documents)
        for document in documents:
            reasons = _reasons(graph, document, records[document.entry.id])
            if document.entry.state == "pending":
                reasons = {name: reason for name, reason in reasons.items() if name in document.statuses}
            for name, reason in reasons.items():
                found.steps[name].add(key, reason, name in document.plan.due)
            if first := next(iter(reasons), None):
                found.corpus.add(key, f"in {first}, {reasons[first]}", True)
    return found


def _records_of_due_steps(catalog: Catalog, documents: Sequence[Outdated]) -> dict[str, dict[str, StepRecord]]:
    """Whole records are slow to read, and only these are needed to say what has changed."""
    records: dict[str, dict[str, StepRecord]] = defaultdict(dict)
    for step in {name for document in documents for name in document.plan.due}:
        for document_id, found in catalog.lineage.of((each.entry.id for each in documents), step).items():
            records[document_id] |= found
    return records


def _limit(catalog: Catalog, graph: Graph) -> Callable[[int, int], bool]:
    """Tells from the batches and documents seen when to stop. If there are too many to see all, a sample will do."""
    counts = catalog.documents.counts(graph.versions)
    deadline = time.monotonic() + SAMPLE_SECONDS if counts.stale + counts.pending > SURVEYED_DOCUMENTS else math.inf

    def is_enough(batches: int, documents: int) -> bool:
        is_late = batches > 0 and time.monotonic() > deadline
        return batches >= SURVEYED_BATCHES or documents >= SURVEYED_DOCUMENTS or is_late

    return is_enough


def _reasons(graph: Graph, document: Outdated, records: Mapping[str, StepRecord]) -> dict[str, str]:
    """Why each step would run. One that only follows a stale step gives that step's reason."""
    reasons: dict[str, str] = {}
    first_stale: dict[str, str] = {}
    for name, step in graph.steps.items():
        if name in document.plan.due:
            first_stale[name] = name
            reasons[name] = _why_due(step, graph.inputs(step, document.statuses) or {}, records.get(name))
        elif name in document.plan.following:
            first = first_stale[name] = next(first_stale[each] for each in step.all_inputs if each in first_stale)
            reasons[name] = f"it follows {first}, where {reasons[first]}"
    return reasons


def _why_due(step: Step, inputs: Mapping[str, str], record: StepRecord | None) -> str:
    if record is None:
        return "there is no result yet"
    changes = []
    if record.version != step.version:
        changes.append(f"the code version changed from {record.version} to {step.version}")
    if record.model != step.model:
        changes.append("the model changed" if step.required else "the task's command or files changed")
    for name in sorted({*record.settings, *step.settings}):
        if (old := record.settings.get(name)) != (new := step.settings.get(name)):
            changes.append(f"{name} changed from {shown(old)} to {shown(new)}")
    if changed := sorted(name for name in {*record.inputs, *inputs} if record.inputs.get(name) != inputs.get(name)):
        changes.append(f"the result of {' and '.join(changed)} changed")
    if changes:
        return "; ".join(changes)
    if record.outcome == "failed":
        return "a failure is to be tried again"
    return "the document was corrected, described anew or marked for repair"


def shown(setting: object) -> str:
    """A setting's value, for a sentence."""
    if setting is None:
        return "unset"
    return setting if isinstance(setting, str) else json.dumps(setting, ensure_ascii=False)
