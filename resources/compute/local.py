"""Stages run in this machine's worker pool, whose processes and loaded models serve every batch of a command."""

from collections.abc import Iterator, Sequence

from cosmos_corpus.stores import Stores
from cosmos_extract.execution.worker import Task, TaskResult, run_tasks


class LocalCompute:
    def __init__(self, stores: Stores) -> None:
        self._stores = stores
        self._suspects: set[str] = set()

    def can_share_task(self, stage: str, other: str) -> bool:
        return True

    def run(self, stage: str, tasks: Sequence[Task]) -> Iterator[TaskResult]:
        """A lost process leaves no word of the stage that it was in, so its document then goes one stage at a time."""
        workers, settings = self._stores.workers, self._stores.settings
        whole = {task.key: task for task in tasks if len(task.outputs) > 1 and task.key not in self._suspects}
        try:
            for result in run_tasks(workers, whole.values(), settings):
                if result.outcomes[0].error and not result.outcomes[0].seconds:
                    self._suspects.add(result.key)
                else:
                    yield result
            single = [
                Task(key=task.key, inputs=task.inputs, outputs={stage: task.outputs[stage]})
                for task in tasks
                if task.key not in whole or task.key in self._suspects
            ]
            yield from run_tasks(workers, single, settings)
        except BaseException:
            self._stores.release("workers")
            raise
