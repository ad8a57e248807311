"""Running a step on the documents of a batch that are due, and recording the lineage of each."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

import dagster as dg
from msgspec.structs import replace

from cosmos_assets.failures import plain_failures
from cosmos_assets.report import materialization
from cosmos_assets.resources.stores import CorpusResource
from cosmos_assets.work import Outcomes, Work
from cosmos_corpus.artifact_store import DamagedArtifactError
from cosmos_corpus.catalog import CatalogEntry, StepRecord, StepStatus
from cosmos_corpus.errors import CosmosError
from cosmos_corpus.maintenance.cleaning import note_changes
from cosmos_corpus.maintenance.removal import try_to_finish_removals
from cosmos_corpus.pipeline.steps import Step
from cosmos_extract.errors import describe
from cosmos_extract.execution.outcome import Outcome
from cosmos_extract.stages import PDF
from cosmos_extract.storage import atomic

Item = TypeVar("Item")
Result = dg.MaterializeResult[None]


def materialize(
    context: dg.AssetExecutionContext, corpus: CorpusResource, run: Callable[[Sequence[Work]], Outcomes]
) -> Result:
    """The body of an asset. `run` yields an outcome for each piece of work, or raises to fail the asset as a whole."""
    step = corpus.graph.steps[context.asset_key.path[0]]
    with batch_run(context, corpus) as batch:
        if work := batch.due(step):
            advance = batch.progress(step.name, len(work))
            with closed(run(work)) as outcomes:
                for document_id, outcome in outcomes:
                    batch.record(step, document_id, outcome)
                    advance()
        return batch.report(step)


@contextmanager
def batch_run(context: dg.AssetExecutionContext, corpus: CorpusResource) -> Iterator["BatchRun"]:
    """Two runs on one batch take turns at each op, and the second finds the work done."""
    with (
        plain_failures(),
        corpus.catalog.database.lock(f"step {context.op_def.name} {context.partition_key}"),
        corpus.stores.artifacts.holding(_ids_in(corpus, context.partition_key)),
    ):
        try:
            yield BatchRun(context, corpus)
        except GeneratorExit:  # Dagster has dropped the op and reported why. No one is left to catch a second error.
            with suppress(CosmosError):
                _settle(context, corpus)
            raise
        except BaseException:
            _settle(context, corpus)
            raise
        _settle(context, corpus)


def _ids_in(corpus: CorpusResource, batch: str) -> Iterator[str]:
    yield from (entry.id for entry in corpus.catalog.documents.in_batch(batch))


def _settle(context: dg.AssetExecutionContext, corpus: CorpusResource) -> None:
    corpus.catalog.lineage.update_states(context.partition_key, corpus.graph.state_of)
    try_to_finish_removals(corpus.stores)


@contextmanager
def closed(results: Iterable[Item]) -> Iterator[Iterator[Item]]:
    """Closing a generator ends the work that it has left."""
    iterator = iter(results)
    try:
        yield iterator
    finally:
        if isinstance(iterator, Generator):
            iterator.close()


class BatchRun:
    """Each outcome is recorded as it comes, so that an interrupted run loses only the documents in hand."""

    def __init__(self, context: dg.AssetExecutionContext, corpus: CorpusResource) -> None:
        self._context, self._corpus = context, corpus
        self._graph, self._store = corpus.graph, corpus.stores.artifacts
        self._entries: dict[str, CatalogEntry] = {}
        self.statuses: dict[str, dict[str, StepStatus]] = {}
        self._computed: dict[str, set[str]] = defaultdict(set)
        self._noted: set[str] = set()

    def due(self, step: Step) -> list[Work]:
        """Reads the batch anew, and gives the documents that the step is due on."""
        catalog = self._corpus.catalog
        self._entries = {entry.id: entry for entry in catalog.documents.in_batch(self._context.partition_key)}
        self.statuses = catalog.lineage.statuses(self._entries)
        work = []
        for entry in self._entries.values():
            if not self._graph.is_due(step, entry, self.statuses[entry.id], self._store.exists):
                continue
            try:
                self.check_inputs(entry, self.input_paths(step, entry))
            except DamagedArtifactError as error:
                self.record(step, entry.id, Outcome(error=str(error), transient=True))
            else:
                work.append(Work(entry, self.input_paths(step, entry), self._output(step, entry)))
        new = {item.document.id for item in work} - self._noted
        note_changes(catalog.database, new)  # before anything is written, since the run may be killed
        self._noted |= new
        return work

    def check_inputs(self, entry: CatalogEntry, paths: Mapping[str, Path]) -> None:
        """A damaged input may still be readable, and would then give a believable wrong result."""
        for name in paths:
            if name == PDF and (problem := self._store.pdf_problem(entry.id)):
                raise DamagedArtifactError("PDF", problem)
            if name != PDF and entry.id not in self._computed[name]:
                self._store.checked(entry.id, name, self.statuses[entry.id][name])

    def input_paths(self, step: Step, entry: CatalogEntry) -> dict[str, Path]:
        """Those of a step's inputs that are stored as files."""
        paths: dict[str, Path] = {}
        for name in step.all_inputs:
            status = self.statuses[entry.id].get(name)
            if name == PDF:
                paths[name] = self._store.pdf(entry.id)
            elif status and status.outcome == "done" and status.artifact:
                paths[name] = self._store.folder(entry.id, status.artifact)
        return paths

    def progress(self, title: str, total: int) -> Callable[[], None]:
        """Gives a function to call for each finished document."""
        show, done = self._corpus.runtime.progress or (lambda *_: None), itertools.count(1)
        show(title, 0, total)
        return lambda: show(title, next(done), total)

    def record(self, step: Step, document_id: str, outcome: Outcome, folder: Path | None = None) -> None:
        """`folder` holds the step's files, if they are not yet under the name that its fingerprint gives them."""
        entry, statuses = self._entries[document_id], self.statuses[document_id]
        inputs = self._graph.inputs(step, statuses)
        if inputs is None:  # an earlier stage of the same task was lost on its way back
            return
        before, artifact, digest = statuses.get(step.name), None, outcome.digest or ""
        try:
            artifact = self._keep(step, entry, digest, folder) if outcome.result == "done" else None
        except OSError as error:  # as when the document is removed just now
            outcome = replace(outcome, error=describe(error), transient=True)
        failed, done = outcome.result == "failed", outcome.result == "done"
        fingerprint = self._graph.fingerprint(step, entry, inputs, failed=failed)
        again = before is not None and before.outcome == "failed" and before.fingerprint == fingerprint
        if failed:
            trace = f"\n{outcome.trace}" if outcome.trace else ""
            self._context.log.warning(f"{entry.name}: {step.name}: {outcome.error}{trace}")
        record = StepRecord(
            document_id=entry.id,
            step=step.name,
            outcome=outcome.result,
            fingerprint=fingerprint,
            version=step.version,
            model=step.model,
            settings=dict(step.settings),
            inputs=inputs,
            digest=digest if done else None,
            artifact=artifact,
            summary={"counts": dict(outcome.counts), "warnings": list(outcome.warnings)},
            seconds=outcome.seconds,
            error=outcome.error,
            transient=outcome.transient,
            attempts=before.attempts + 1 if before and again else 1,
            run_id=self._context.run.run_id,
        )
        self._corpus.catalog.lineage.record(record)
        if before and before.artifact and before.artifact != artifact and not failed:
            note_changes(self._corpus.catalog.database, [entry.id])
        statuses[step.name] = record.status
        self._computed[step.name].add(entry.id)

    def report(self, step: Step) -> Result:
        return materialization(self._context, self._corpus, step, self._computed[step.name])

    def _keep(self, step: Step, entry: CatalogEntry, digest: str, folder: Path | None) -> str | None:
        """Puts a step's files in their place, and returns the artifact's name if there are any."""
        output = self._output(step, entry)
        if folder and folder != output:
            with atomic.replacing_folder(output) as draft:
                folder.replace(draft)
        before = self.statuses[entry.id].get(step.name)
        return self._store.adopt(entry.id, output.name, digest, before) if output.exists() else None

    def _output(self, step: Step, entry: CatalogEntry) -> Path:
        fingerprint = self._graph.fingerprint(step, entry, self._graph.inputs(step, self.statuses[entry.id]) or {})
        return self._store.output(entry.id, self._store.artifact_name(step.name, fingerprint))
