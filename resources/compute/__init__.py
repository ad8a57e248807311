"""Where stages run. Each back end is a module here, named as in the `compute` setting, with `create(stores)`."""

from __future__ import annotations

import importlib
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Protocol

from cosmos_corpus.errors import UsageError

if TYPE_CHECKING:
    from dagster import AssetExecutionContext

    from cosmos_corpus.stores import Stores
    from cosmos_extract.execution.worker import Task, TaskResult


class Compute(Protocol):
    def run(self, context: AssetExecutionContext, tasks: Sequence[Task]) -> Iterator[TaskResult]:
        """Runs one asset's tasks, and yields a result for each as it comes, with its output folders in place.

        A task's paths are absolute, and are the same when the work is retried. A document's failure is a result. A
        failure of the back end itself raises CosmosError. Closing the iterator ends the work that is left.
        """

    def close(self) -> None: ...


def open_compute(stores: Stores) -> Compute:
    name = stores.settings.compute
    try:
        backend: Compute = importlib.import_module(f"{__name__}.{name}").create(stores)
    except ModuleNotFoundError as error:
        raise UsageError(f"{name} compute needs {error.name}: pip install 'cosmos-pdf[{name}]'") from None
    return backend
