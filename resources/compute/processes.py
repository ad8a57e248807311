"""Jobs as processes on this machine, for custom tasks under local compute."""

from __future__ import annotations

import contextlib
import math
import os
import platform
import subprocess
import sys
import time
from collections.abc import Generator, Sequence
from typing import TYPE_CHECKING

import psutil

from cosmos_assets.resources.compute.jobs import SCRIPT, Ended, Job, Usage, check_not_cancelled, last_words, read_log
from cosmos_corpus.settings import Settings
from cosmos_extract.execution.pool import usable_cores

if TYPE_CHECKING:
    from dagster import AssetExecutionContext

PROCESS_FILE, LOG_FILE = "process", "stderr.log"
DOCUMENTS_PER_JOB = 10
WATCH_SECONDS = 0.05
CANCEL_SECONDS = 2
PRIVATE_VARIABLES = ("COSMOS_", "DAGSTER_")
"""These may hold the stores' passwords, which no task gets on any back end."""


class ProcessLauncher:
    name = "local"

    def __init__(self, settings: Settings) -> None:
        self._cores = settings.workers or usable_cores()

    def python(self, image: str | None) -> str:
        return sys.executable

    def job_size(self, documents: int) -> int:
        return min(DOCUMENTS_PER_JOB, math.ceil(documents / self._cores))

    def discard(self, job: Job) -> None:
        """Ends the job's processes. One that merely took over the recorded id has another start time."""
        with contextlib.suppress(FileNotFoundError, ValueError, psutil.Error):
            number, created = (job.folder / PROCESS_FILE).read_text().split()
            if (leader := psutil.Process(int(number))).create_time() == float(created):
                for process in [leader, *leader.children(recursive=True)]:
                    with contextlib.suppress(psutil.Error):
                        process.kill()

    def run(self, context: AssetExecutionContext, jobs: Sequence[Job]) -> Generator[Ended]:
        queue = list(jobs)
        running: dict[subprocess.Popen[bytes], tuple[Job, float]] = {}
        checked = time.monotonic()
        try:
            while queue or running:
                while queue and len(running) < max(1, self._cores // queue[0].plan.requests.cpus):
                    job = queue.pop(0)
                    running[self._start(job)] = job, time.monotonic()
                time.sleep(WATCH_SECONDS)
                for process, (job, started) in list(running.items()):
                    seconds = time.monotonic() - started
                    if process.poll() is not None:
                        del running[process]
                        yield _ended(job, process, seconds)
                    elif job.plan.max_seconds and seconds > job.plan.max_seconds:
                        self.discard(job)
                if time.monotonic() - checked > CANCEL_SECONDS:
                    check_not_cancelled(context)
                    checked = time.monotonic()
        finally:
            for job in [*queue, *(job for job, _ in running.values())]:
                self.discard(job)
                job.remove()
            for process in running:
                process.wait()

    def _start(self, job: Job) -> subprocess.Popen[bytes]:
        """Leaves no mark, so a later run ends what is left of the job and makes a new one."""
        with (job.folder / LOG_FILE).open("wb") as log:
            process = subprocess.Popen(
                ["/bin/sh", SCRIPT],
                cwd=job.folder,
                env={name: value for name, value in os.environ.items() if not name.startswith(PRIVATE_VARIABLES)},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        (job.folder / PROCESS_FILE).write_text(f"{process.pid} {psutil.Process(process.pid).create_time()}")
        return process


def _ended(job: Job, process: subprocess.Popen[bytes], seconds: float) -> Ended:
    usage = Usage(id=str(process.pid), machine=platform.node(), seconds=round(seconds, 1))
    return Ended(job, usage, process.returncode, last_words(read_log(job.folder / LOG_FILE)))
