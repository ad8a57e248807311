"""Prints the public names of the COSMOS that is installed in this Python, as the lines that `surface.py` describes.

This runs in a release's own environment too, so it imports nothing from the tests.
"""

import dataclasses
import inspect
import pkgutil
import typing
import warnings

import click
import msgspec
import pydantic

import cosmos_extract


def find(*places):
    """An internal name, from the first of the places that it has had."""
    for place in places[:-1]:
        try:
            return pkgutil.resolve_name(place)
        except ImportError:
            continue
    return pkgutil.resolve_name(places[-1])


def python_names():
    for name in cosmos_extract.__all__:
        value = getattr(cosmos_extract, name)
        yield f"python cosmos_extract | {name}"
        if not inspect.isclass(value):
            yield from parameters(name, value)
        elif issubclass(value, Exception):
            yield from (f"python {name} | is a {base.__name__}" for base in value.__mro__[1:-1])
        elif issubclass(value, pydantic.BaseModel):
            yield from (f"python {name} | {field}" for field in value.model_fields)
        else:
            yield from parts(value, set())


def parts(kind, seen):
    """The fields and methods of a class, and of the classes that its fields hold."""
    for inner in typing.get_args(kind):
        yield from parts(inner, seen)
    if not inspect.isclass(kind) or not kind.__module__.startswith("cosmos") or kind in seen:
        return
    seen.add(kind)
    yield from parameters(kind.__name__, kind)
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for name in {*dir(kind), *fields} - {*dir(tuple)}:
        if not name.startswith("_"):
            yield f"python {kind.__name__} | {name}"
            if inspect.isfunction(method := getattr(kind, name, None)) or inspect.ismethod(method):
                yield from parameters(f"{kind.__name__}.{name}", method)
    for hint in typing.get_type_hints(kind).values():
        yield from parts(hint, seen)


def parameters(name, function):
    yield f"python {name}() | exists"
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        yield f"python {name}() | {each.name}="
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            yield f"python {name}() | {each.name} at {position}"
        if each.default is each.empty and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"python {name}() | requires {each.name}"


def commands(command, path):
    context = click.Context(command)
    yield f"command {path} | exists"
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    for each in command.params:
        if each in arguments:
            names = [f"argument {arguments.index(each) + 1}"]
            repeats = each.nargs == -1
        else:
            names = [name if each.is_flag else f"{name} VALUE" for name in each.opts + each.secondary_opts]
            repeats = each.multiple
        for name in names:
            yield f"command {path} | {name}"
            yield from (f"command {path} | {name} may be {choice}" for choice in getattr(each.type, "choices", ()))
            if repeats:
                yield f"command {path} | {name} repeats"
        if each.required:
            yield f"command {path} | requires {names[0]}"
    if isinstance(command, click.Group):
        for name in command.list_commands(context):
            yield from commands(command.get_command(context, name), f"{path} {name}")


def schema(owner, node, root, path=""):
    """The keys of a JSON Schema, with their choices."""
    while "$ref" in node:
        reference, node = node["$ref"], root
        for step in reference.split("/")[1:]:
            node = node[step]
    yield from (f"{owner} | {path} may be {choice}" for choice in node.get("enum", ()))
    yield from (f"{owner}{f' {path}' if path else ''} | requires {name}" for name in node.get("required", ()))
    if "properties" in node:
        yield f"{owner}{f' {path}' if path else ''} | exists"
    for name, inner in node.get("properties", {}).items():
        yield f"{owner} | {f'{path}.{name}'.lstrip('.')}"
        yield from schema(owner, inner, root, f"{path}.{name}".lstrip("."))
    for inner in node.get("anyOf", ()):
        yield from schema(owner, inner, root, path)
    for key, mark in (("items", "[]"), ("additionalProperties", ".*")):
        if isinstance(node.get(key), dict):
            yield from schema(owner, node[key], root, path + mark)


def formats():
    settings = find("cosmos_corpus.settings:Settings", "resources.settings:Settings")
    task = find("cosmos_corpus.tasks.spec:TaskSpec", "resources.tasks.spec:TaskSpec")
    for owner, model in {"settings": settings, "task file": task}.items():
        yield from schema(owner, root := model.model_json_schema(), root)
    yield from schema("document.json", root := msgspec.json.schema(cosmos_extract.Document), root)


def definitions():
    repository = find("cosmos_assets.definitions:defs")().get_repository_def()
    graph = repository.asset_graph
    yield from (f"dagster asset | {key.to_user_string()}" for key in graph.get_all_asset_keys())
    yield from (f"dagster check | {key.to_user_string()}" for key in graph.asset_check_keys)
    yield from (f"dagster job | {name}" for name in repository.job_names if not name.startswith("__"))
    yield from (f"dagster sensor | {sensor.name}" for sensor in repository.sensor_defs)
    yield from (f"dagster schedule | {schedule.name}" for schedule in repository.schedule_defs)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    cosmos = find("cosmos_cli.main:cosmos", "cosmos_assets.cli:cosmos")
    print(*python_names(), *commands(cosmos, "cosmos"), *formats(), *definitions(), sep="\n")
