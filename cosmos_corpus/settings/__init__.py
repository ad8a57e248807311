"""The one typed settings model. Each area declares its fields in a module here, and `Settings` joins them.

A field `batch_size` is set by `COSMOS_BATCH_SIZE`, or in cosmos.toml by `batch_size` or by `size` under `[batch]`.
"""

from pathlib import Path

from pydantic import ConfigDict, PrivateAttr, ValidationError

from cosmos_corpus.errors import UsageError
from cosmos_corpus.region_models import RegionModels
from cosmos_corpus.settings.acquire import AcquireSettings
from cosmos_corpus.settings.cluster import ClusterSettings
from cosmos_corpus.settings.pipeline import PipelineSettings
from cosmos_corpus.settings.search import SearchSettings
from cosmos_corpus.settings.sources import Given, gather
from cosmos_corpus.settings.storage import StorageSettings
from cosmos_corpus.settings.web import WebSettings
from cosmos_extract.settings import ExtractSettings


class Settings(
    ExtractSettings, PipelineSettings, StorageSettings, AcquireSettings, ClusterSettings, SearchSettings, WebSettings
):
    """Every setting of COSMOS."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
    _options: dict[str, object] | None = PrivateAttr(None)

    @property
    def extract(self) -> ExtractSettings:
        """The library's share of the settings: all that a worker is sent, and so never a credential."""
        return ExtractSettings(**{name: getattr(self, name) for name in ExtractSettings.model_fields})

    def reloaded(self) -> "Settings":
        """What `load_settings` gives now, with the same options. Settings that it did not load stay as they are."""
        return self if self._options is None else load_settings(**self._options)


def load_settings(**options: object) -> Settings:
    """Reads cosmos.toml and the environment. Options that are not None, from a command line, override both."""
    home = options.get("home")
    given = gather(Settings.model_fields, home if isinstance(home, Path) else None)
    for name, value in options.items():
        if value is not None:
            given[name] = Given(value, f"--{name.replace('_', '-')}")
    try:
        settings = Settings.model_validate({name: entry.value for name, entry in given.items()})
    except ValidationError as error:
        raise UsageError(_explain(error, given)) from None
    settings._options = options
    return settings.model_copy(
        update={"layout_weights": settings.layout_weights or RegionModels(settings.home).adopted()}
    )


def _explain(error: ValidationError, given: dict[str, Given]) -> str:
    lines = []
    for problem in error.errors():
        name, *inner = problem["loc"] or ("settings",)
        origin = given[str(name)].origin if name in given else str(name)
        lines.append(f"{'.'.join([origin, *map(str, inner)])}: {problem['msg'].removeprefix('Value error, ')}")
    return "\n".join(lines)
