"""What the resources share: their fields are settings of the same names, which Dagster's UI shows without secrets."""

import json
from collections.abc import Callable
from typing import Any, Self

import dagster as dg
from pydantic import Field, ValidationError

from cosmos_corpus.pipeline.graph import Graph
from cosmos_corpus.settings import Settings
from cosmos_corpus.settings.acquire import without_secrets
from cosmos_corpus.stores import Stores

Progress = Callable[[str, int, int], None]
"""Told what is being made, how many documents are finished, and of how many."""


class Runtime:
    """What outlives a run in one process: connections and workers, the steps, and a command's progress bar."""

    def __init__(self, stores: Stores, graph: Graph, progress: Progress | None = None) -> None:
        self.stores, self.graph, self.progress = stores, graph, progress


def setting(name: str) -> Any:
    """A field with the description of a setting."""
    return Field(description=Settings.model_fields[name].description)


class SettingsResource(dg.ConfigurableResource[Any]):
    """A value that is changed in the launchpad counts for that run."""

    runtime: dg.ResourceDependency[Runtime]

    @classmethod
    def of(cls, runtime: Runtime) -> Self:
        return cls(runtime=runtime, **cls._shown(runtime.stores.settings))

    @classmethod
    def _shown(cls, settings: Settings) -> dict[str, Any]:
        shown = settings.model_dump(mode="json", include=set(cls.model_fields))
        for name, value in shown.items():
            if isinstance(value, dict):
                shown[name] = json.dumps(value)
            elif isinstance(value, str) and "://" in value:
                shown[name] = without_secrets(value)
        return shown

    @property
    def changes(self) -> dict[str, Any]:
        shown = self._shown(self.runtime.stores.settings)
        return {name: getattr(self, name) for name, value in shown.items() if getattr(self, name) != value}

    @property
    def settings(self) -> Settings:
        loaded = self.runtime.stores.settings
        if not (changes := self.changes):
            return loaded
        try:
            values = {n: json.loads(v) if isinstance(getattr(loaded, n), dict) else v for n, v in changes.items()}
            return Settings.model_validate(dict(loaded) | values)
        except ValidationError as error:
            faults = (f"{'.'.join(map(str, each['loc']))}: {each['msg']}" for each in error.errors())
            raise dg.Failure("; ".join(faults)) from None
        except json.JSONDecodeError as error:
            raise dg.Failure(f"{error.doc} is not valid JSON: {error}") from None


class SharedResource(SettingsResource):
    """Its settings are shared with the commands, the service and other runs, so one run cannot change them."""

    def setup_for_execution(self, context: dg.InitResourceContext) -> None:
        if changes := self.changes:
            raise dg.Failure(
                f"This run's config differs from the settings in {', '.join(changes)}. "
                "Leave that out of the config, and set it in cosmos.toml or the environment."
            )
