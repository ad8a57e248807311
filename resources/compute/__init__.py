"""Where stages run. Each back end is a module here, named as in the `compute` setting, with `create(stores)`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from dagster import AssetExecutionContext

    from cosmos_extract.execution.worker import Task, TaskResult


class Compute(Protocol):
    def run(self, context: AssetExecutionContext, tasks: Sequence[Task]) -> Iterator[TaskResult]:
        """Runs one asset's tasks, and yields a result for each as it comes, with its output folders in place.

        A task's paths are absolute, and are the same when the work is retried. A document's failure is a result. A
        failure of the back end itself raises CosmosError. Closing the iterator ends the work that is left.
        """

    def close(self) -> None: ...
