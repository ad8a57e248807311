"""What a container or a cluster job runs: the worker, with its progress reported through Dagster Pipes.

`python -m cosmos_extract.job JOB.json RESULTS.json` reads a `Job` and writes a list of `TaskResult`. Paths are
relative to the working directory. `dagster_pipes` is a protocol library of its own, and does not import Dagster.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec
from dagster_pipes import open_dagster_pipes
from msgspec import Struct

from cosmos_extract.execution.pool import WorkerPool
from cosmos_extract.execution.worker import Task, TaskResult, run_tasks
from cosmos_extract.settings import ExtractSettings
from cosmos_extract.stages import STAGES


class Job(Struct, kw_only=True):
    """Each task is one stage of one document, and may read the output of a task for an earlier stage."""

    tasks: list[Task]
    settings: dict[str, Any]
    workers: int = 1


def run_job(job: Job) -> Iterator[tuple[str, list[TaskResult]]]:
    """Yields each stage with its results. A task whose input was not made has no result."""
    settings = ExtractSettings.model_validate(job.settings)
    with WorkerPool(job.workers, settings) as pool:
        for stage in STAGES:
            tasks = [task for task in job.tasks if stage in task.outputs]
            if ready := [task for task in tasks if all(Path(path).exists() for path in task.inputs.values())]:
                yield stage, list(run_tasks(pool, ready, settings))


def main(job_file: str, results_file: str) -> None:
    with open_dagster_pipes() as pipes:
        everything = []
        for stage, results in run_job(msgspec.json.decode(Path(job_file).read_bytes(), type=Job)):
            outcomes = [outcome for result in results for outcome in result.outcomes]
            failed, seconds = sum(bool(each.error) for each in outcomes), sum(each.seconds for each in outcomes)
            pipes.log.info(f"{stage}: {len(outcomes) - failed} done and {failed} failed in {seconds:.1f} s")
            everything += results
        Path(results_file).write_bytes(msgspec.json.encode(everything))


if __name__ == "__main__":
    main(*sys.argv[1:])
