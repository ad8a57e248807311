"""Stages run in this machine's worker pool, whose processes and loaded models serve every asset of a run.

A new document runs ahead: the first asset's worker takes it through all the selected stages, which spares parsing and
rendering it again for each. The later results wait beside its artifacts until their assets ask for them.
"""

from __future__ import annotations

import shutil
import uuid
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from cosmos_extract.errors import describe
from cosmos_extract.execution.worker import Outcome, Task, TaskResult, run_tasks
from cosmos_extract.stages import PDF, STAGES

if TYPE_CHECKING:
    from dagster import AssetExecutionContext

    from cosmos_corpus.stores import Stores


@dataclass
class _Ahead:
    """One document's waiting results. One is good only if its asset gives the very inputs that it was made from."""

    folder: Path
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    handed_out: set[str] = field(default_factory=set)

    def serves(self, stage: str, task: Task) -> bool:
        return stage in self.outcomes and self.handed_out.issuperset(task.inputs.values())

    def hand_out(self, stage: str, task: Task) -> TaskResult:
        outcome, target = self.outcomes.pop(stage), task.outputs[stage]
        if not outcome.error:
            try:
                shutil.rmtree(target, ignore_errors=True)
                (self.folder / stage).rename(target)
                self.handed_out.add(target)
            except OSError as error:
                outcome = Outcome(stage=stage, error=describe(error), passing=True)
        if not self.outcomes:
            shutil.rmtree(self.folder, ignore_errors=True)
        return TaskResult(key=task.key, outcomes=[outcome])


class LocalCompute:
    def __init__(self, stores: Stores) -> None:
        self._stores = stores
        self._ahead: dict[str, _Ahead] = {}
        self._run_id = ""

    def run(self, context: AssetExecutionContext, tasks: Sequence[Task]) -> Iterator[TaskResult]:
        if context.run.run_id != self._run_id:
            self.close()
            self._run_id = context.run.run_id
        selected = context.job_def.graph.node_names() if self._stores.settings.run_ahead else []
        try:
            yield from self._run({task.key: task for task in tasks}, _reachable(selected))
        except BaseException:
            self._stores.release("workers")
            raise

    def close(self) -> None:
        """Drops the results that no asset asked for. The pool belongs to the stores."""
        while self._ahead:
            shutil.rmtree(self._ahead.popitem()[1].folder, ignore_errors=True)

    def _is_new(self, task: Task) -> bool:
        folder = self._stores.artifacts.folder(task.key)
        return set(task.inputs) == {PDF} and task.key not in self._ahead and not any(folder.glob("[!.]*"))

    def _run(self, tasks: dict[str, Task], stages: Sequence[str]) -> Iterator[TaskResult]:
        whole = [self._whole(task, stages) for task in tasks.values() if len(stages) > 1 and self._is_new(task)]
        for result in run_tasks(self._stores.workers, whole, self._stores.settings):
            # A lost process leaves no word of the stage that it was in. Then each asset tries for itself.
            lost = result.outcomes[0].error and not result.outcomes[0].seconds
            self._ahead[result.key].outcomes = {} if lost else {outcome.stage: outcome for outcome in result.outcomes}
            title = next((outcome.title for outcome in reversed(result.outcomes) if outcome.title), None)
            for early in self._hand_out(tasks, result.key):
                early.outcomes[0].title = title  # so that the first assets, too, list documents by title
                yield early
        for key in list(tasks):
            yield from self._hand_out(tasks, key)
        yield from run_tasks(self._stores.workers, tasks.values(), self._stores.settings)

    def _whole(self, task: Task, stages: Sequence[str]) -> Task:
        folder = self._stores.artifacts.folder(task.key, f".{uuid.uuid4().hex}.ahead")
        self._ahead[task.key] = _Ahead(folder, handed_out={task.inputs[PDF]})
        return Task(key=task.key, inputs=task.inputs, outputs={stage: str(folder / stage) for stage in stages})

    def _hand_out(self, tasks: dict[str, Task], key: str) -> Iterator[TaskResult]:
        (stage,) = tasks[key].outputs
        if key in self._ahead and self._ahead[key].serves(stage, tasks[key]):
            yield self._ahead[key].hand_out(stage, tasks.pop(key))


def _reachable(selected: Collection[str]) -> list[str]:
    """The selected stages that need only the PDF and each other."""
    stages: list[str] = []
    for name, stage in STAGES.items():
        if name in selected and {PDF, *stages}.issuperset(stage.inputs):
            stages.append(name)
    return stages


def create(stores: Stores) -> LocalCompute:
    return LocalCompute(stores)
