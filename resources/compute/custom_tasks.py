"""A custom task as jobs. Its job is a shell script, so that a tool's image needs nothing of COSMOS, not even Python."""

from __future__ import annotations

import json
import re
import shlex
from collections.abc import Iterator, Sequence
from pathlib import Path

from dagster_pipes import PIPES_PROTOCOL_VERSION, PIPES_PROTOCOL_VERSION_FIELD

from cosmos_assets.resources.compute.dispatch import ComputeError, Made, copy_in
from cosmos_assets.resources.compute.jobs import (
    INPUT,
    OUTPUT,
    SCRIPT,
    SCRIPT_START,
    Ended,
    Launcher,
    Plan,
    Requests,
    last_words,
    read_log,
)
from cosmos_corpus.settings import Settings
from cosmos_corpus.tasks.files import CustomTask
from cosmos_corpus.tasks.spec import PLACEHOLDER
from cosmos_extract.execution.outcome import Outcome
from cosmos_extract.execution.worker import Task
from cosmos_extract.stages import PDF, STAGES
from cosmos_extract.storage import artifacts, compact

KEYS_FILE = "keys.json"
PRINTED_FILE, COUNTS_FILE = "stdout.txt", "counts.json"
MOST_COUNTS = 20
START_SECONDS = 120
TIMED_OUT, NOT_RUNNABLE, SIGNALLED, TRY_AGAIN = 124, (126, 127), 128, 75

RUN_DOCUMENT = """\
top=$PWD
limit=
if command -v timeout >/dev/null; then limit="timeout -k 10 {seconds}"; fi
pipes() {{ [ -z "$DAGSTER_PIPES_CONTEXT" ] || printf '{envelope}\\n' "$1" "$2" >&2; }}

run() {{
  result=$top/output/$1
  mkdir -p "$result" && cd "$top/input/documents/$1" && rm -rf output && mkdir output || exit
  shift
  started=$(date +%s.%N)
  $limit "$@" </dev/null >"$result/stdout" 2>"$result/stderr"
  code=$?
  mv output "$result/files"
  echo "$code $started $(date +%s.%N)" >"$result/status"
}}

pipes opened '{{"extras": {{}}}}'
{documents}
pipes closed '{{}}'
"""
ENVELOPE = f'{{"{PIPES_PROTOCOL_VERSION_FIELD}": "{PIPES_PROTOCOL_VERSION}", "method": "%s", "params": %s}}'


class TaskPacker:
    """A tool starts in a folder that holds `input/`, with one document's artifacts, and an empty `output/`."""

    def __init__(self, task: CustomTask, launcher: Launcher, settings: Settings) -> None:
        self._task, self._spec, self._launcher = task, task.spec, launcher
        self._image = self._spec.image or (settings.htcondor_image if launcher.name == "htcondor" else None)

    def key(self, task: Task) -> str:
        return f"{task.key}-{Path(task.outputs[self._spec.name]).name}"

    def pack(self, tasks: Sequence[Task], folder: Path) -> Plan:
        spec, keys = self._spec, [self.key(task) for task in tasks]
        for task, key in zip(tasks, keys, strict=True):
            start = folder / INPUT / "documents" / key if spec.command else folder
            for name in spec.inputs:
                _hand_over(task, name, start / _input_path(name))
        for name, file in self._task.files.items():
            copy_in(file, folder / INPUT / "task" / name)
        if spec.command:
            (folder / SCRIPT).write_text(self._script(tasks))
        (folder / KEYS_FILE).write_text(json.dumps(keys))
        wants = spec.resources
        return Plan(
            requests=Requests(cpus=wants.cpus, memory_mb=wants.memory_mb, disk_mb=wants.disk_mb, gpus=wants.gpus),
            image=self._image,
            has_script=bool(spec.command),
            max_seconds=len(tasks) * wants.seconds + (START_SECONDS if spec.command else 0),
            network=wants.network,
        )

    def unpack(self, ended: Ended) -> Iterator[Made]:
        output = ended.job.folder / OUTPUT
        keys = json.loads((ended.job.folder / KEYS_FILE).read_text())
        if not ended.job.plan.has_script:
            yield self._made(keys[0], output, ended.exit_code or 0, ended.last_words, ended.usage.seconds or 0)
            return
        if not any(output.iterdir()):
            raise ComputeError(f"{self._task.path}: job {ended.usage.id} could not start: {ended.last_words}")
        for key in keys:
            if not (status := re.findall(r"\d+(?:\.\d+)?", read_log(output / key / "status"))):
                error = f"job {ended.usage.id} ended before it had finished this document"
                yield Made(key, [(Outcome(stage=self._spec.name, error=error, transient=True), output)])
                continue
            files, printed = output / key / "files", output / key / "stdout"
            if files.is_dir() and printed.exists() and printed.stat().st_size:
                printed.replace(files / PRINTED_FILE)
            seconds = float(status[2]) - float(status[1]) if len(status) == 3 else 0
            yield self._made(key, files, int(status[0]), last_words(read_log(output / key / "stderr")), seconds)

    def _made(self, key: str, files: Path, code: int, said: str, seconds: float) -> Made:
        outcome = Outcome(stage=self._spec.name, seconds=seconds)
        if code == TIMED_OUT:
            outcome.error = f"it took over the limit of {self._spec.resources.seconds} s (resources.seconds)"
        elif code:
            outcome.error = f"exit code {code}" + (f": {said}" if said else "")
            outcome.transient = code > SIGNALLED or code in (TRY_AGAIN, *NOT_RUNNABLE)
        else:
            for link in [path for path in files.rglob("*") if path.is_symlink()]:
                link.unlink()  # it would point into the job's folder, or at a file of this machine
            outcome.digest, outcome.counts = artifacts.digest(files), dict(_counts(files))
        return Made(key, [(outcome, files)])

    def _script(self, tasks: Sequence[Task]) -> str:
        lines = []
        for task in tasks:
            lines.append(shlex.join(["run", self.key(task), *self._command(task.key)]))
            message = f'{{\\"level\\": \\"INFO\\", \\"message\\": \\"Document {task.key[:12]}: exit code $code\\"}}'
            lines.append(f'pipes log "{message}"')
        seconds = self._spec.resources.seconds
        return SCRIPT_START + RUN_DOCUMENT.format(seconds=seconds, envelope=ENVELOPE, documents="\n".join(lines))

    def _command(self, document_id: str) -> list[str]:
        values = {name: _input_path(name) for name in self._spec.inputs}
        values |= {
            "python": self._launcher.python(self._image),
            "task": "../../task",
            "output": OUTPUT,
            "document": document_id,
        }
        words = [PLACEHOLDER.sub(lambda match: values[match[1]], word) for word in self._spec.command or []]
        return [word.replace("\\{", "{") for word in words]


def _hand_over(task: Task, name: str, destination: Path) -> None:
    """A tool gets the plain files of a stage, in whichever form they are stored."""
    source = Path(task.inputs[name])
    if name in STAGES and compact.is_compact(source):
        pictures = artifacts.load("page_images", Path(task.inputs["page_images"])) if name == "html" else None
        compact.expand(source, destination, pictures.pixels if pictures else None)
    else:
        copy_in(source, destination)


def _input_path(artifact: str) -> str:
    return f"{INPUT}/{artifact}.pdf" if artifact == PDF else f"{INPUT}/{artifact}"


def _counts(files: Path) -> dict[str, int]:
    """The whole numbers that the tool put in counts.json, or else how many files it made."""
    try:
        given = json.loads((files / COUNTS_FILE).read_bytes()).items()
    except (OSError, ValueError, AttributeError):
        return {"files": sum(path.is_file() for path in files.rglob("*"))}
    return dict([(name, count) for name, count in given if type(count) is int and abs(count) < 2**63][:MOST_COUNTS])
