"""Reading the folder of task files. A bad file becomes a message with its path and field, and the others still load."""

from __future__ import annotations

import difflib
import hashlib
import json
import re
import tomllib
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from cosmos_corpus.errors import UsageError
from cosmos_corpus.settings import Settings
from cosmos_corpus.tasks.spec import NAME_PATTERN, OWN_PLACEHOLDERS, PLACEHOLDER, Resources, Subset, TaskSpec
from cosmos_corpus.text_files import read_text
from cosmos_extract.stages import PDF, STAGES
from cosmos_extract.storage.digests import file_sha256

SECTIONS: dict[str, type[Resources | Subset]] = {"resources": Resources, "subset": Subset}
TASK_FILE = re.compile(r"\{task\}/([^\s'\";|&<>()]+)")
TAKEN_NAMES = (
    *("measurements", "plot_data", "term_mentions", "knowledge_base", "passage_embeddings", "passage_index"),
    *("word_vectors", "train_word_vectors", "current_corpus", "extraction_stages", "staleness_checks"),
    "delete_old_history",
)
"""Release 0.1.0 allowed these names, which COSMOS now uses itself. A task that has one runs as `task_NAME`."""


class CustomTask(NamedTuple):
    """`files` go with each job, by their paths below the task file's folder. `digest` covers them and the command."""

    path: Path
    spec: TaskSpec
    files: dict[str, Path]
    digest: str
    given_name: str


class Loaded(NamedTuple):
    tasks: list[CustomTask]
    problems: dict[Path, str]


def tasks_folder(settings: Settings) -> Path:
    return settings.tasks or settings.home / "tasks"


def task_files(settings: Settings) -> list[Path]:
    found = tasks_folder(settings).glob("[!.]*")
    return sorted(path for path in found if path.suffix.lower() == ".toml" and path.name != "pyproject.toml")


def load_tasks(settings: Settings, steps: Collection[str]) -> Loaded:
    """The sound tasks, each after those that it reads. `steps` names the assets that COSMOS has of its own."""
    loaded, waiting = Loaded([], {}), dict[str, CustomTask]()
    if settings.tasks and not settings.tasks.is_dir():
        loaded.problems[settings.tasks] = f"{settings.tasks}: the `tasks` setting names no folder"
    for path in task_files(settings):
        try:
            task = read_task(path)
            if task.spec.name in steps or task.spec.name in waiting:
                raise _problem(path, "name", f"there is already an asset named {task.spec.name}")
            waiting[task.spec.name] = task
        except UsageError as error:
            loaded.problems[path] = str(error)
    renamed = {task.given_name: name for name, task in waiting.items() if name != task.given_name}
    waiting = {name: _following(task, renamed) for name, task in waiting.items()}
    names: list[str] = []
    others = {*waiting, *(path.stem for path in loaded.problems)}
    while ready := [task for task in waiting.values() if not _unknown_step(task, steps, names, others)]:
        loaded.tasks.extend(waiting.pop(task.spec.name) for task in ready)
        names += [task.spec.name for task in ready]
    loaded.problems.update({task.path: str(_unknown_step(task, steps, names, others)) for task in waiting.values()})
    return loaded


def read_task(path: Path) -> CustomTask:
    try:
        table = _lower_keys(tomllib.loads(read_text(path)))
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{path} is not valid TOML: {error}") from None
    given_name = table.get("name", re.sub(r"\W", "_", path.stem.lower()))
    try:
        spec = TaskSpec.model_validate(
            table | {"name": f"task_{given_name}" if given_name in TAKEN_NAMES else given_name}
        )
    except ValidationError as error:
        raise UsageError(f"{path}: " + "; ".join(map(_explain, error.errors()))) from None
    if not spec.command and not spec.image:
        raise _problem(path, "command", "give a command, an image, or both")
    known = [*OWN_PLACEHOLDERS, *spec.inputs]
    for name in PLACEHOLDER.findall(" ".join(spec.command or [])):
        if name not in known:
            raise _problem(path, "command", f"{{{name}}} is none of {', '.join(known)}. Write \\{{ for a plain brace")
    files = _files(path, spec)
    try:
        contents = {name: file_sha256(file) for name, file in files.items()}
    except OSError as error:
        raise _problem(path, "files", f"{error.filename} cannot be read: {error.strerror}") from None
    recipe = json.dumps([spec.command, spec.image, sorted(spec.inputs), contents], sort_keys=True)
    return CustomTask(path, spec, files, hashlib.sha256(recipe.encode()).hexdigest(), given_name)


def _following(task: CustomTask, renamed: dict[str, str]) -> CustomTask:
    """The task, with the other tasks that it reads under their new names."""
    spec, others = task.spec, {old: new for old, new in renamed.items() if old != task.given_name}

    def placeholder(found: re.Match[str]) -> str:
        return f"{{{others.get(found[1], found[1])}}}"

    changes = {
        "inputs": [others.get(name, name) for name in spec.inputs],
        "command": spec.command and [PLACEHOLDER.sub(placeholder, word) for word in spec.command],
        "subset": spec.subset.model_copy(update={"stage": others.get(spec.subset.stage or "", spec.subset.stage)}),
    }
    return task._replace(spec=spec.model_copy(update=changes))


def _files(path: Path, spec: TaskSpec) -> dict[str, Path]:
    named = dict.fromkeys(TASK_FILE.findall(" ".join(spec.command or [])), "command") | dict.fromkeys(
        spec.files, "files"
    )
    files = {}
    for name, field in named.items():
        place = path.parent / name
        if Path(name).is_absolute() or ".." in Path(name).parts or not place.exists():
            raise _problem(path, field, f"there is no {name} in {path.parent}")
        for file in sorted(place.rglob("*")) if place.is_dir() else [place]:
            if file.is_file() and "__pycache__" not in file.parts:
                files[file.relative_to(path.parent).as_posix()] = file
    return files


def _unknown_step(
    task: CustomTask, steps: Collection[str], tasks: Collection[str], others: Collection[str]
) -> UsageError | None:
    stage = task.spec.subset.stage
    wanted = [("inputs", name, [PDF, *STAGES, *tasks]) for name in task.spec.inputs]
    for field, name, known in [*wanted, *([("subset.stage", stage, [*steps, *tasks])] if stage else [])]:
        if name in others and name not in known:
            return _problem(task.path, field, f"the task {name} cannot be loaded, or leads back to this one")
        if name not in known:
            return _problem(task.path, field, f"{name!r} is none of {', '.join(known)}{_guess(name, known)}")
    return None


def _lower_keys(table: dict[str, Any]) -> dict[str, Any]:
    lowered = {key.lower().replace("-", "_"): value for key, value in table.items()}
    return {k: _lower_keys(v) if k in SECTIONS and isinstance(v, dict) else v for k, v in lowered.items()}


def _explain(problem: Any) -> str:
    place, message = [str(part) for part in problem["loc"]], problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "extra_forbidden":
        fields = (SECTIONS[place[0]] if len(place) > 1 else TaskSpec).model_fields
        message = f"there is no such field{_guess(place[-1], fields)}"
    elif problem["type"] == "missing":
        message = "it is missing"
    elif NAME_PATTERN in message:
        message = "use a lower-case letter, then up to 62 more, digits or underscores"
    return f"{'.'.join(place)}: {message}"


def _guess(name: str, known: Iterable[str]) -> str:
    return "".join(f". Did you mean {guess!r}?" for guess in difflib.get_close_matches(name, list(known), n=1))


def _problem(path: Path, field: str, message: str) -> UsageError:
    return UsageError(f"{path}: {field}: {message}")
