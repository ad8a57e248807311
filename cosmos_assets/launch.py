"""Finishing documents in the foreground: a Dagster run, in this process, for each batch that has work left."""

from __future__ import annotations

import contextlib
import gc
import importlib
from collections.abc import Collection, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from sqlalchemy.exc import OperationalError

from cosmos_assets.instance import open_instance
from cosmos_assets.warm_up import import_stages
from cosmos_corpus.catalog.batches import JOB_NAME
from cosmos_corpus.errors import CosmosError, StoreError
from cosmos_corpus.interrupts import interrupts_handled_by
from cosmos_corpus.maintenance.removal import try_to_finish_removals
from cosmos_corpus.pipeline.graph import Graph
from cosmos_corpus.stores import Stores

if TYPE_CHECKING:
    from dagster import ExecuteInProcessResult

    from cosmos_assets.resources.base import Progress
    from cosmos_corpus.search.related.training import Trained

IDS_PER_QUERY = 1000
MAX_ROUNDS = 3
"""A document can become stale again while it is processed: by a correction, or by the arrival of another version."""
HOLD_SECONDS = 600
"""How long the batch sensor leaves alone the batches that a command has yet to start."""
LOADS_THE_MODELS = "classified_regions"
QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


@dataclass
class Finished:
    """`errors` are failures of whole assets, such as a store that is down. `warnings` are failed checks."""

    run_ids: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def finish(
    stores: Stores, ids: Iterable[str], progress: Progress | None = None, only: Collection[str] | None = None
) -> Finished:
    """Seals the open batch and brings these documents up to date. If they are, Dagster is not even imported.

    `only` names the steps that may run.
    """
    graph = Graph(stores.settings)
    stores.catalog.batches.seal()
    finished, waiting = Finished(), list(ids)
    for _ in range(MAX_ROUNDS):
        wanted = steps_by_batch(stores, graph, waiting)
        if only is not None:
            wanted = {batch: chosen for batch, steps in wanted.items() if (chosen := steps.intersection(only))}
        if not wanted:
            break
        stores.catalog.batches.postpone(list(wanted), HOLD_SECONDS)
        if any(LOADS_THE_MODELS in steps for steps in wanted.values()):
            start_workers(stores, len(waiting))
        with _storage_errors(), _interrupts() as interrupts:
            for result in _run_batches(stores, graph, wanted, progress):
                _note(result, finished)
                try_to_finish_removals(stores)
                if interrupts:
                    raise KeyboardInterrupt
        if finished.errors or only is not None:
            break
        waiting = [entry.id for entry in stores.catalog.documents.get(waiting) if entry.state == "pending"]
    return finished


def prepare_new_home(stores: Stores, documents: int) -> None:
    """In a new home every document needs work. So the server is created while Dagster and the stages are imported."""
    if documents and stores.server.embedded and not stores.server.embedded.data.exists():
        with ThreadPoolExecutor(1) as thread:
            created = thread.submit(lambda: stores.server.catalog.connect().close())
            start_workers(stores, documents)
            importlib.import_module("cosmos_assets.build")
        created.result()


def start_workers(stores: Stores, documents: int) -> None:
    """Lets the workers import the stages while this process sets up the databases and Dagster."""
    if stores.settings.compute == "local":
        for _ in range(min(documents, stores.workers.workers)):
            stores.workers.submit(import_stages)


def train_word_vectors(stores: Stores) -> Trained:
    """Materializes the asset `word_vectors`, in this process."""
    from cosmos_assets.build import build_definitions
    from cosmos_corpus.search.related.training import Trained

    job, finished = build_definitions(stores).resolve_job_def("train_word_vectors"), Finished()
    with _storage_errors(), _interrupts(), open_instance(stores) as instance:
        _note(result := job.execute_in_process(run_config=QUIET, instance=instance, raise_on_error=False), finished)
    if finished.errors:
        raise CosmosError(finished.errors[0])
    counts = result.asset_materializations_for_node("word_vectors")[0].metadata
    return Trained(*(int(str(counts[name].value)) for name in Trained._fields))


def steps_by_batch(stores: Stores, graph: Graph, ids: Sequence[str]) -> dict[str, set[str]]:
    """The steps to run, for each batch in which one of these documents has any."""
    catalog, wanted, outdated = stores.catalog, dict[str, set[str]](), set[str]()
    for start in range(0, len(ids), IDS_PER_QUERY):
        entries = catalog.documents.get(ids[start : start + IDS_PER_QUERY])
        statuses = catalog.lineage.statuses(entry.id for entry in entries)
        for entry in entries:
            plan = graph.plan(entry, statuses[entry.id], stores.artifacts.exists)
            if plan.due:
                wanted.setdefault(entry.batch, set()).update(plan.due, plan.following)
                if not statuses[entry.id].keys() >= set(graph.required):
                    # A killed run may have recorded stages that it had no time to report to Dagster.
                    wanted[entry.batch].update(graph.required)
            elif entry.state != graph.state_of(entry, statuses[entry.id])[0]:
                outdated.add(entry.batch)
    for batch in outdated:  # a run was killed between its last record and its summing up
        catalog.lineage.update_states(batch, graph.state_of)
    return dict(sorted(wanted.items()))


def _run_batches(
    stores: Stores, graph: Graph, wanted: dict[str, set[str]], progress: Progress | None
) -> Iterator[ExecuteInProcessResult]:
    import dagster as dg

    from cosmos_assets.build import build_definitions
    from cosmos_assets.partitions import BATCHES
    from cosmos_assets.sensors.runs import fail_orphaned_runs

    definitions = build_definitions(stores, graph, progress)
    resources = definitions.resources or {}
    resources[stores.settings.compute].launcher()  # a missing extra is reported before a run starts
    job = definitions.resolve_job_def(JOB_NAME)
    with open_instance(stores) as instance:
        gc.freeze()  # collections need not walk through Dagster
        fail_orphaned_runs(instance, stores.catalog)
        instance.add_dynamic_partitions(str(BATCHES.name), list(wanted))
        for position, (batch, steps) in enumerate(wanted.items()):
            stores.catalog.batches.postpone(list(wanted)[position:], HOLD_SECONDS)
            yield job.execute_in_process(
                run_config=QUIET,
                instance=instance,
                partition_key=batch,
                asset_selection=None if steps == set(graph.steps) else [dg.AssetKey(name) for name in sorted(steps)],
                raise_on_error=False,
            )


@contextlib.contextmanager
def _interrupts() -> Iterator[list[int]]:
    """Dagster turns Ctrl-C into a failed run and returns, so the signals that came are noted on their way."""
    received: list[int] = []

    def handle(number: int, _frame: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    with interrupts_handled_by(handle):
        yield received


@contextlib.contextmanager
def _storage_errors() -> Iterator[None]:
    from dagster_postgres.utils import DagsterPostgresException

    try:
        yield
    except (DagsterPostgresException, OperationalError) as error:
        cause = str(getattr(error, "orig", None) or error.__cause__ or error).strip().partition("\n")[0]
        raise StoreError(f"Dagster's database failed: {cause}. Run the same command again to finish.") from error


def _note(result: ExecuteInProcessResult, finished: Finished) -> None:
    """Staleness elsewhere in the corpus is no fault of this run."""
    import dagster as dg

    from cosmos_assets.sensors.staleness import CHECK_NAME

    finished.run_ids.append(result.run_id)
    for event in result.get_step_failure_events():
        failure = event.step_failure_data
        if failure.error_source and failure.error_source.name == "INTERRUPT":
            raise KeyboardInterrupt
        error = failure.error and (failure.error.cause or failure.error)
        cause = failure.user_failure_data.description if failure.user_failure_data else error and error.message
        finished.errors.append(f"{event.step_key}: {str(cause).strip().splitlines()[0]}")
    if not result.success and not result.get_step_failure_events():
        finished.errors.append(f"Dagster run {result.run_id} failed before its work was done.")
    for check in result.get_asset_check_evaluations():
        if check.check_name != CHECK_NAME and not check.passed and check.severity == dg.AssetCheckSeverity.ERROR:
            finished.warnings.append(f"The check {check.check_name} failed. {check.description}")
