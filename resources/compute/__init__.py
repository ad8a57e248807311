"""Where extraction stages and custom tasks run: on this machine, in Docker containers, or on an HTCondor pool."""

from collections.abc import Iterator, Sequence
from typing import Protocol

from cosmos_extract.execution.worker import Task, TaskResult


class Compute(Protocol):
    """Runs the stages of one batch, for the length of one op."""

    def can_share_task(self, stage: str, other: str) -> bool:
        """Whether a task that starts with `stage` may also run `other`."""

    def run(self, stage: str, tasks: Sequence[Task]) -> Iterator[TaskResult]:
        """Runs tasks that start with `stage`, and yields a result for each as it comes, with its folders in place.

        A result has the outcome of `stage`, and may lack later ones. A task's paths are absolute, and are the same
        when the work is retried. A document's failure is a result. A failure of the back end itself raises
        CosmosError. Closing the iterator ends the work that is left.
        """
