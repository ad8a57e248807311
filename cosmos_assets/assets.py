"""Makes a Dagster asset of a step: run it on the batch's documents that are due, record their lineage, and report."""

import shutil
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import dagster as dg

from cosmos_assets.graph import Graph
from cosmos_assets.report import materialization
from cosmos_assets.resources.partitions import BATCHES
from cosmos_assets.steps import Outcome, Step, Work
from cosmos_corpus.artifact_store import ArtifactStore
from cosmos_corpus.catalog import Catalog, Entry, StepRecord
from cosmos_corpus.catalog.lineage import Statuses
from cosmos_corpus.errors import CosmosError
from cosmos_extract.stages import PDF

POOL = "batches"
RECIPE_DIGITS = 8
COMMON_RESOURCES = {"settings", "catalog", "artifact_store"}

Progress = Callable[[str, int, int], None]
"""Told a step's name, how many documents it has finished, and of how many."""


def step_asset(graph: Graph, step: Step, progress: Progress | None = None) -> dg.AssetsDefinition:
    @dg.asset(
        name=step.name,
        group_name=step.group,
        description=step.description,
        deps=[*step.inputs, *step.optional_inputs],
        partitions_def=BATCHES,
        code_version=f"{step.version}+{step.recipe[:RECIPE_DIGITS]}",
        kinds=set(step.kinds),
        metadata={"settings": dg.MetadataValue.json(dict(step.settings))} if step.settings else None,
        pool=POOL,
        required_resource_keys=COMMON_RESOURCES | step.resources,
    )
    def asset(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
        catalog: Catalog = context.resources.catalog
        try:
            # Two runs on one batch take turns, and the second finds the work done.
            with catalog.database.lock(f"step {step.name} {context.partition_key}"):
                try:
                    computed = _StepRun(graph, step, context).compute_what_is_due(progress)
                finally:
                    catalog.lineage.update_states(context.partition_key, graph.state_of)
            return materialization(context, step, computed)
        except CosmosError as error:
            raise dg.Failure(str(error)) from None

    return asset


class _StepRun:
    def __init__(self, graph: Graph, step: Step, context: dg.AssetExecutionContext) -> None:
        self.graph, self.step, self.context = graph, step, context
        self.catalog: Catalog = context.resources.catalog
        self.store: ArtifactStore = context.resources.artifact_store
        entries = self.catalog.documents.in_batch(context.partition_key)
        self.statuses: Mapping[str, Statuses] = self.catalog.lineage.statuses(entry.id for entry in entries)
        due = (entry for entry in entries if graph.is_due(step, entry, self.statuses[entry.id], self.store.exists))
        self.work = {entry.id: self._work(entry) for entry in due}

    def compute_what_is_due(self, progress: Progress | None) -> Sequence[str]:
        """Records each outcome as it comes, so that an interrupted run loses only the documents in hand."""
        computed: list[str] = []
        if not self.work:
            return computed
        if progress:
            progress(self.step.name, 0, len(self.work))
        outcomes = iter(self.step.run(self.context, list(self.work.values())))
        try:
            for outcome in outcomes:
                self._record(self.work[outcome.document_id], outcome)
                computed.append(outcome.document_id)
                if progress:
                    progress(self.step.name, len(computed), len(self.work))
        finally:
            getattr(outcomes, "close", lambda: None)()
        return computed

    def _inputs(self, entry: Entry) -> dict[str, str]:
        return self.graph.inputs(self.step, self.statuses[entry.id]) or {}

    def _work(self, entry: Entry) -> Work:
        paths: dict[str, Path] = {}
        for name in self._inputs(entry):
            status = self.statuses[entry.id][name]
            if name == PDF:
                paths[name] = self.store.pdf(entry.id)
            elif status.outcome == "done" and status.artifact:
                paths[name] = self.store.folder(entry.id, status.artifact)
        fingerprint = self.graph.fingerprint(self.step, entry, self._inputs(entry))
        return Work(entry, paths, self.store.folder(entry.id, self.store.artifact_name(self.step.name, fingerprint)))

    def _record(self, item: Work, outcome: Outcome) -> None:
        entry, failed, done = item.document, outcome.result == "failed", outcome.result == "done"
        inputs = self._inputs(entry)
        fingerprint = self.graph.fingerprint(self.step, entry, inputs, failed=failed)
        before = self.statuses[entry.id].get(self.step.name)
        again = before is not None and before.outcome == "failed" and before.fingerprint == fingerprint
        artifact = item.output.name if done and item.output.exists() else None
        old = before.artifact if before and before.digest == outcome.digest else None
        if artifact and old and old != artifact and self.store.exists(entry.id, old):
            shutil.rmtree(item.output)  # the same bytes keep their old folder, which rows downstream may name
            artifact = old
        if failed:
            self.context.log.warning(f"{entry.name}: {outcome.error}" + (f"\n{outcome.trace}" if outcome.trace else ""))
        self.catalog.lineage.record(
            StepRecord(
                document_id=entry.id,
                step=self.step.name,
                outcome=outcome.result,
                fingerprint=fingerprint,
                version=self.step.version,
                model=self.step.model,
                settings=dict(self.step.settings),
                inputs=inputs,
                digest=outcome.digest if done else None,
                artifact=artifact,
                summary={"counts": dict(outcome.counts), "warnings": list(outcome.warnings)},
                seconds=outcome.seconds,
                error=outcome.error,
                transient=outcome.transient,
                attempts=before.attempts + 1 if before and again else 1,
                run_id=self.context.run.run_id,
            )
        )
