"""The sensor that keeps Dagster's UI in step with the settings.

Each run loads the definitions anew, but a code server keeps its own until the web server tells it to reload.
"""

import contextlib
import os
import threading
import time
from urllib.parse import urlsplit

import dagster as dg

from cosmos_assets.resources.stores import CorpusResource
from cosmos_corpus.errors import CosmosError
from cosmos_corpus.pipeline.graph import Graph
from cosmos_corpus.pipeline.steps import custom_tasks, digest_of
from cosmos_corpus.settings import Settings, load_settings
from cosmos_corpus.settings.acquire import without_secrets

DIGEST_DIGITS = 16
RELOAD_SECONDS = 300
MENDED_POLL_SECONDS = 5


def reload_sensor(settings: Settings, location: str) -> dg.SensorDefinition:
    @dg.sensor(
        name="settings_changes",
        minimum_interval_seconds=settings.display_interval_seconds,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Reloads these definitions in the UI when cosmos.toml, a task file or the adopted model changes.",
    )
    def sensor(context: dg.SensorEvaluationContext, corpus: CorpusResource) -> dg.SkipReason:
        loaded = corpus.stores.settings
        if not loaded.dagster_webserver_url:
            return dg.SkipReason("dagster_webserver_url is not set. After a change, reload the definitions in the UI.")
        try:
            now = loaded.reloaded()
            version = _version(now, Graph(now))
        except CosmosError as error:  # every run would fail with it, so the UI should show it
            version = digest_of(str(error))[:DIGEST_DIGITS]
        changed = version != (context.cursor or _version(loaded, corpus.graph))
        if changed:
            _reload(loaded.dagster_webserver_url, location)
        context.update_cursor(version)
        return dg.SkipReason("The definitions were reloaded." if changed else "Nothing has changed.")

    return sensor


def reload_when_mended(fault: str, location: str) -> None:
    """Definitions that fail to load have no sensors. So their process watches for the fault to go, or to change."""

    def watch(url: str) -> None:
        while True:
            time.sleep(MENDED_POLL_SECONDS)
            try:
                Graph(load_settings())
            except CosmosError as error:
                if str(error) == fault:
                    continue
            with contextlib.suppress(dg.Failure):
                return _reload(url, location)

    if url := os.environ.get("COSMOS_DAGSTER_WEBSERVER_URL"):
        threading.Thread(target=watch, args=(url,), daemon=True).start()


def _version(settings: Settings, graph: Graph) -> str:
    """Secrets stay out of it, since the UI shows the cursor."""
    fields = Settings.model_fields
    values = {name: value if fields[name].repr else _without_secrets(value) for name, value in settings}
    tasks, problems = custom_tasks(settings)
    described = [task.spec.description for task in tasks]
    return digest_of([values, graph.versions, described, sorted(problems.values())])[:DIGEST_DIGITS]


def _without_secrets(value: object) -> object:
    return without_secrets(value) if isinstance(value, str) and "://" in value else bool(value)


def _reload(url: str, location: str) -> None:
    """Definitions that fail to load are no failure here: the UI then shows why."""
    from dagster_graphql import DagsterGraphQLClient, DagsterGraphQLClientError

    parts = urlsplit(url)
    try:
        client = DagsterGraphQLClient(parts.netloc, use_https=parts.scheme == "https", timeout=RELOAD_SECONDS)
        client.reload_repository_location(location)
    except DagsterGraphQLClientError as error:
        raise dg.Failure(f"Dagster's web server at {url} did not reload: {error}") from None
