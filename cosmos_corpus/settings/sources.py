"""Where settings come from: cosmos.toml files, then COSMOS_* variables."""

import difflib
import json
import os
import tomllib
import types
import typing
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from cosmos_corpus.errors import UsageError
from cosmos_corpus.settings.pipeline import default_home
from cosmos_corpus.text_files import read_text

PREFIX = "COSMOS_"
FILE_NAME = "cosmos.toml"
FILE_VARIABLE = "COSMOS_CONFIG"

Fields = Mapping[str, FieldInfo]


class Given(NamedTuple):
    """A value, and where the user wrote it."""

    value: object
    origin: str


def gather(fields: Fields, home: Path | None = None) -> dict[str, Given]:
    """The home's file, overridden by the working folder's (or the one COSMOS_CONFIG names), then by the environment."""
    named = os.environ.get(FILE_VARIABLE)
    local = Path(named).expanduser() if named else Path(FILE_NAME)
    given = _from_file(local, fields) if named or local.is_file() else {}
    given |= _from_environment(fields)
    home = home or (Path(str(given["home"].value)).expanduser() if "home" in given else default_home())
    if os.path.isfile(home / FILE_NAME):  # noqa: PTH113 (Path.is_file raises on a folder that cannot be entered)
        given = _from_file(home / FILE_NAME, fields) | given | {"home": Given(home, f"{PREFIX}HOME")}
    return given


def misspelt_variables(fields: Fields) -> dict[str, str]:
    """COSMOS_* variables that are no setting but look like one, each with the name that was probably meant."""
    known = [PREFIX + name.upper() for name in fields]
    unknown = (name for name in os.environ if name.startswith(PREFIX) and name.upper() not in known)
    guesses = {name: difflib.get_close_matches(name, known, n=1, cutoff=0.92) for name in unknown}
    return {name: guess[0] for name, guess in guesses.items() if guess}


def _from_environment(fields: Fields) -> dict[str, Given]:
    given = {}
    for variable, text in os.environ.items():
        name = variable[len(PREFIX) :].lower()
        if variable.upper().startswith(PREFIX) and name in fields and text.strip():
            given[name] = Given(_convert(text.strip(), fields[name], variable, Path.cwd()), variable)
    return given


def _from_file(path: Path, fields: Fields) -> dict[str, Given]:
    try:
        table = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{path} is not valid TOML: {error}") from None
    given = {}
    for name, value in _flatten(table, fields):
        if name not in fields:
            guess = difflib.get_close_matches(name, fields, n=1)
            raise UsageError(
                f"{path}: there is no setting {name!r}." + (f" Did you mean {guess[0]!r}?" if guess else "")
            )
        origin = f"{path}: {name}"
        given[name] = Given(_convert(value, fields[name], origin, path.absolute().parent), origin)
    return given


def _flatten(table: dict[str, Any], fields: Fields, prefix: str = "") -> Iterator[tuple[str, object]]:
    for key, value in table.items():
        name = (prefix + key.lower().replace("-", "_")).removeprefix(PREFIX.lower())
        if isinstance(value, dict) and name not in fields:
            yield from _flatten(value, fields, f"{name}_")
        else:
            yield name, value


def _convert(value: object, field: FieldInfo, origin: str, folder: Path) -> object:
    """Reads what text alone cannot say: lists, tables, paths relative to `folder`, and choices in another case."""
    if not isinstance(value, str):
        return value
    kind = _without_none(field.annotation)
    container = typing.get_origin(kind)
    if kind is Path:
        return folder / Path(value).expanduser()
    if container is typing.Literal:
        return next((choice for choice in typing.get_args(kind) if str(choice).lower() == value.lower()), value)
    if container in (list, tuple, set, frozenset) and not value.startswith("["):
        return [item.strip() for item in value.replace(";", ",").split(",") if item.strip()]
    if container in (list, tuple, set, frozenset, dict) or (isinstance(kind, type) and issubclass(kind, BaseModel)):
        try:
            return json.loads(value)
        except json.JSONDecodeError as error:
            raise UsageError(f"{origin} is not valid JSON: {error}") from None
    return value


def _without_none(annotation: object) -> object:
    if typing.get_origin(annotation) in (typing.Union, types.UnionType):
        annotation = next(kind for kind in typing.get_args(annotation) if kind is not type(None))
    return typing.get_args(annotation)[0] if typing.get_origin(annotation) is typing.Annotated else annotation
