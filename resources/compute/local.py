"""Stages run in this machine's worker pool, whose processes and loaded models serve every asset of a run."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from cosmos_extract.worker import Task, TaskResult, run_tasks

if TYPE_CHECKING:
    from dagster import AssetExecutionContext

    from resources.stores import Stores


class LocalCompute:
    def __init__(self, stores: Stores) -> None:
        self._stores = stores

    def run(self, context: AssetExecutionContext, tasks: Sequence[Task]) -> Iterator[TaskResult]:
        try:
            yield from run_tasks(self._stores.workers, tasks, self._stores.settings)
        except BaseException:
            self._stores.release("workers")
            raise

    def close(self) -> None:
        """The pool belongs to the stores."""


def create(stores: Stores) -> LocalCompute:
    return LocalCompute(stores)
