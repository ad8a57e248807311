"""A job is a folder: `input/` goes to the machine that runs it, and `output/` comes back. A launcher runs jobs.

Nothing else passes between a job and COSMOS, so a job needs no shared file system and no database.
"""

from __future__ import annotations

import json
import shutil
import sys
import warnings
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import dagster as dg
from dagster_pipes import PIPES_PROTOCOL_VERSION_FIELD, PipesDefaultMessageWriter, PipesParams
from msgspec import Struct

if TYPE_CHECKING:
    from dagster import AssetExecutionContext

INPUT, OUTPUT = "input", "output"
MANIFEST = "manifest.json"
SCRIPT = f"{INPUT}/run.sh"
PIPES_VARIABLES = f"{INPUT}/pipes.env"
SCRIPT_START = f"""\
export PATH="${{PATH:-/usr/local/bin:/usr/bin:/bin}}"
if [ -f {PIPES_VARIABLES} ]; then . ./{PIPES_VARIABLES}; fi
mkdir -p {OUTPUT}
"""
"""How every job's script begins. HTCondor starts a job with no PATH."""

LAST_WORDS_CHARACTERS = 500

# Dagster itself calls this function in every Pipes session.
warnings.filterwarnings("ignore", "Function `PipesMessageReader.expected_writer_count`", dg.PreviewWarning)


class Requests(Struct, frozen=True, kw_only=True):
    """What a job needs of its machine. A size of None asks for the launcher's default."""

    cpus: int = 1
    memory_mb: int | None = None
    disk_mb: int | None = None
    gpus: int = 0


class Plan(Struct, kw_only=True):
    """How to run a job's folder. With no script, the image's own command runs."""

    requests: Requests
    image: str | None
    has_script: bool = True
    max_seconds: float | None = None
    network: bool = False


class Job(NamedTuple):
    folder: Path
    plan: Plan
    documents: int

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def mark(self) -> Path:
        """A launcher makes this file just before it starts a job that a later run could attach to."""
        return self.folder / "launched"

    def remove(self) -> None:
        """Deletes the folder. Its manifest goes first, so that no later run takes what is left for a job."""
        (self.folder / MANIFEST).unlink(missing_ok=True)
        shutil.rmtree(self.folder, ignore_errors=True)


class Usage(Struct, frozen=True, kw_only=True):
    """Where a job ran and what it used, as far as its launcher knows."""

    id: str
    machine: str = ""
    documents: int = 0
    starts: int = 1
    seconds: float | None = None
    cpu_seconds: float | None = None
    memory_mb: int | None = None
    gpus: int = 0


class Ended(NamedTuple):
    """A job that exited, or else the `problem` that kept it from that. After a `fatal` one, no job can run."""

    job: Job
    usage: Usage
    exit_code: int | None = None
    last_words: str = ""
    problem: str | None = None
    fatal: bool = False


class Launcher(Protocol):
    name: str

    def python(self, image: str | None) -> str:
        """The Python that a job in this image, or in none, should call."""

    def job_size(self, documents: int) -> int:
        """The most documents that one job should take, out of so many."""

    def run(self, context: AssetExecutionContext, jobs: Sequence[Job]) -> Generator[Ended]:
        """Starts the jobs, or attaches to those of an earlier process. Closing it ends those that are left."""

    def discard(self, job: Job) -> None:
        """Ends a job that an earlier process started, and whose results nobody wants."""


class StageLauncher(Launcher, Protocol):
    """A launcher that also runs extraction stages, in `image` if that is set."""

    image: str | None

    def requests(self, stage: str) -> Requests: ...


class ReturnedMessages(dg.PipesMessageReader):
    """Takes Pipes messages from a job's standard error, once that has come back."""

    @contextmanager
    def read_messages(self, handler: dg.PipesMessageHandler) -> Iterator[PipesParams]:
        self._handler = handler
        yield {PipesDefaultMessageWriter.STDIO_KEY: PipesDefaultMessageWriter.STDERR}

    def consume(self, text: str) -> None:
        for line in text.splitlines():
            if not _is_message(line):
                print(line, file=sys.stderr)
                continue
            try:
                self._handler.handle_message(json.loads(line))
            except json.JSONDecodeError:
                print(line, file=sys.stderr)

    def no_messages_debug_text(self) -> str:
        return "Messages are read from the job's standard error when it ends."


def check_not_cancelled(context: AssetExecutionContext) -> None:
    """Notices a run cancelled in the UI also where Dagster cannot signal its process, as under `cosmos ingest`."""
    run = context.instance.get_run_by_id(context.run.run_id)
    if run is not None and run.status in (dg.DagsterRunStatus.CANCELING, dg.DagsterRunStatus.CANCELED):
        raise dg.DagsterExecutionInterruptedError


def read_log(path: Path) -> str:
    return path.read_text(errors="replace") if path.is_file() else ""


def last_words(log: str) -> str:
    """The last line that a program wrote, which is where most say why they failed."""
    lines = [line.strip() for line in log.splitlines() if line.strip() and not _is_message(line)]
    return lines[-1][:LAST_WORDS_CHARACTERS] if lines else ""


def usage_metadata(launcher: str, usages: Iterable[Usage]) -> dict[str, Any]:
    """What a materialization shows of the jobs that made it."""
    jobs = sorted(set(usages), key=lambda usage: (len(usage.id), usage.id))
    rows = [
        {
            "job": usage.id,
            "machine": usage.machine,
            "documents": usage.documents,
            "starts": usage.starts,
            "seconds": usage.seconds,
            "CPU seconds": usage.cpu_seconds,
            "memory (MB)": usage.memory_mb,
            "GPUs": usage.gpus,
        }
        for usage in jobs
    ]
    return {
        "compute": dg.MetadataValue.text(launcher),
        "job ids": dg.MetadataValue.text(", ".join(usage.id for usage in jobs)),
        "machines": dg.MetadataValue.text(", ".join(sorted({usage.machine for usage in jobs} - {""}))),
        "jobs": dg.MetadataValue.table([dg.TableRecord(row) for row in rows]),
    }


def _is_message(line: str) -> bool:
    return line.startswith("{") and PIPES_PROTOCOL_VERSION_FIELD in line
