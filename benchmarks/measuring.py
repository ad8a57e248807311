"""What the extraction benchmarks share: timing a whole process, and printing tables."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import pymupdf

COSMOS = str(Path(sys.executable).with_name("cosmos"))


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_megabytes: float  # of the largest single process


def run(*command: str | Path, env: dict[str, str] | None = None) -> Cost:
    """Run a command to its end. Its CPU time includes the processes that it waited for."""
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | (env or {})) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command[0]} ended with code {os.waitstatus_to_exitcode(status)}")
    return Cost(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def page_count(folder: Path) -> int:
    total = 0
    for path in folder.glob("*.pdf"):
        with pymupdf.open(path) as pdf:
            total += pdf.page_count
    return total


def subset(pdfs: Iterable[Path], folder: Path) -> Path:
    """A folder of links to some PDFs of a gold set and their gold files."""
    folder.mkdir(parents=True, exist_ok=True)
    for pdf in pdfs:
        for path in (pdf, pdf.with_suffix(".json")):
            (folder / path.name).unlink(missing_ok=True)
            (folder / path.name).symlink_to(path.resolve())
    return folder


def print_table(rows: dict[str, dict[str, float]], digits: int = 3) -> None:
    """Markdown, with a column for each key of `rows`."""
    print("| |", " | ".join(rows), "|\n|" + " --- |" * (len(rows) + 1))
    for measure in dict.fromkeys(name for values in rows.values() for name in values):
        cells = (f"{values[measure]:.{digits}f}" if measure in values else "" for values in rows.values())
        print(f"| {measure} |", " | ".join(cells), "|")
    print(flush=True)
