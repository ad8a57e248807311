"""The Dagster instance in the home: the checked-in dagster.yaml, with PostgreSQL storage added."""

from __future__ import annotations

import contextlib
import os
import shutil
import sysconfig
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit
from urllib.request import getproxies_environment

import yaml

from cosmos_corpus.errors import StoreError
from cosmos_corpus.logs import rotate_logs
from cosmos_corpus.stores import Stores
from cosmos_extract.storage import atomic

if TYPE_CHECKING:
    from dagster import DagsterInstance

LOCATION = "cosmos"
STORAGE_VARIABLE = "DAGSTER_STORAGE_URL"
# Extraction keeps every core busy, and Dagster fails a run whose code server takes over a minute to answer.
TIME_OUTS = ("DAGSTER_GRPC_TIMEOUT_SECONDS", "DAGSTER_SENSOR_GRPC_TIMEOUT_SECONDS")
PATIENCE_SECONDS = "600"
MODULE = "cosmos_assets.definitions"
WORKSPACE = {"load_from": [{"python_module": {"module_name": MODULE, "location_name": LOCATION}}]}


def instance_settings(max_runs: int) -> dict[str, Any]:
    """All but the storage. With one run at a time, this is the checkout's dagster.yaml."""
    return {
        "telemetry": {"enabled": False},
        "concurrency": {
            "pools": {"default_limit": max_runs, "granularity": "run"},
            # Dagster does not yet apply a pool's default limit to the first runs that ask for the pool.
            "runs": {"tag_concurrency_limits": [{"key": "dagster/partition", "limit": max_runs}]},
        },
        "run_monitoring": {"enabled": True, "start_timeout_seconds": 600, "max_resume_run_attempts": 0},
        "code_servers": {"local_startup_timeout": 600},
        "retention": {
            "sensor": {"purge_after_days": {"skipped": 1, "failure": 30, "success": 30}},
            "schedule": {"purge_after_days": 30},
        },
        "auto_materialize": {"enabled": False, "use_sensors": False},
        "freshness": {"enabled": False},
        "compute_logs": {"module": "dagster.core.storage.noop_compute_log_manager", "class": "NoOpComputeLogManager"},
    }


def script(name: str) -> str:
    """One of Dagster's commands, from this environment even if that is not on the PATH."""
    return shutil.which(name, path=sysconfig.get_path("scripts")) or shutil.which(name) or name


def dagster_home(stores: Stores) -> Path:
    return stores.settings.home / "dagster"


def dagster_environment(stores: Stores) -> dict[str, str]:
    """Writes dagster.yaml and workspace.yaml, readies the database, and returns the variables that Dagster needs."""
    database, folder = stores.server.dagster, dagster_home(stores)
    database.connect().close()
    url = database.url.render_as_string(hide_password=False)
    # A password stays in the environment, out of files and of the command lines that Dagster makes from them.
    config = {"postgres_url": {"env": STORAGE_VARIABLE} if database.url.password else url}
    storage = {"custom": {"module": "cosmos_assets.storage", "class": "PooledPostgresStorage", "config": config}}
    _write(folder / "dagster.yaml", instance_settings(stores.settings.max_runs) | {"storage": storage})
    _write(folder / "workspace.yaml", WORKSPACE)
    patience = {name: os.environ.get(name, PATIENCE_SECONDS) for name in TIME_OUTS}
    own = {"DAGSTER_HOME": str(folder), STORAGE_VARIABLE: url, "COSMOS_HOME": str(stores.settings.home)}
    return patience | _off_the_proxy(stores.settings.dagster_webserver_url) | own


@contextlib.contextmanager
def open_instance(stores: Stores) -> Iterator[DagsterInstance]:
    from dagster import DagsterInstance

    from cosmos_assets.storage import disconnect

    url = os.environ[STORAGE_VARIABLE] = dagster_environment(stores)[STORAGE_VARIABLE]
    rotate_logs(stores.settings.home)
    try:
        with stores.catalog.database.lock("dagster schema"):  # the first process to come creates Dagster's tables
            instance = DagsterInstance.from_config(str(dagster_home(stores)))
        with instance:
            yield instance
    finally:
        disconnect(url)


def shared_workspace(stores: Stores, socket: Path) -> Path:
    """Writes the workspace of a web server and a daemon that share one code server."""
    path = dagster_home(stores) / "shared-workspace.yaml"
    _write(path, {"load_from": [{"grpc_server": {"socket": str(socket), "location_name": LOCATION}}]})
    return path


def _off_the_proxy(webserver_url: str | None) -> dict[str, str]:
    """Variables by which Dagster's processes reach each other directly, though downloads go through a proxy."""
    if not (proxies := getproxies_environment()).keys() & {"http", "https", "all"}:
        return {}
    given = proxies.get("no", "")
    hosts = [*given.split(","), "localhost", "127.0.0.1", urlsplit(webserver_url or "").hostname]
    direct = given if given == "*" else ",".join(dict.fromkeys(filter(None, hosts)))
    # gRPC reads `grpc_proxy` before the standard variables, and takes an empty one for no proxy.
    return {"grpc_proxy": os.environ.get("grpc_proxy", ""), "no_proxy": direct, "NO_PROXY": direct}  # noqa: SIM112


def _write(path: Path, content: dict[str, Any]) -> None:
    text = "# Written by the cosmos command, from its settings. Changes here are overwritten.\n" + yaml.safe_dump(
        content
    )
    try:
        if not path.exists() or path.read_text() != text:
            path.parent.mkdir(exist_ok=True)
            atomic.write_bytes(path, text.encode())
    except OSError as error:
        raise StoreError(f"Cannot write {path}: {error.strerror}") from error
