"""Dagster's PostgreSQL storage, with connections that stay open. The home's dagster.yaml names this class.

As it comes, that storage connects anew for each query, and each sensor tick sets it up anew. That was most of what an
idle daemon cost.
"""

import copy
import threading
from collections.abc import Mapping
from typing import Any, Self

import sqlalchemy
from dagster_postgres import DagsterPostgresStorage

from cosmos_corpus.database import refuse_if_closed

RECYCLE_SECONDS = 240  # some firewalls drop a connection after five quiet minutes
MORE_CONNECTIONS = 20


class _Shared:
    """The three parts of one storage, and their engines."""

    def __init__(self, url: str) -> None:
        storage = DagsterPostgresStorage(url)
        self.url = url
        self.parts: list[Any] = [storage.run_storage, storage.event_log_storage, storage.schedule_storage]
        self.engines = []
        runs, events, schedules = self.parts
        for part, connect in ((runs, runs.connect), (events, events.index_connection), (schedules, schedules.connect)):
            part.optimize_for_webserver(0, RECYCLE_SECONDS, MORE_CONNECTIONS)
            with connect() as connection:
                self.engines.append(connection.engine)
                sqlalchemy.event.listen(connection.engine, "checkout", refuse_if_closed)


_shared: dict[str, _Shared] = {}
_lock = threading.Lock()


class PooledPostgresStorage(DagsterPostgresStorage):
    """All instances in a process share their connections."""

    def __init__(self, url: str, inst_data: Any) -> None:
        self.postgres_url, self._data = url, inst_data
        with _lock:
            if url not in _shared:
                _shared[url] = _Shared(url)
            # Each part belongs to one instance. Its copy has the same engine.
            self._parts = [copy.copy(part) for part in _shared[url].parts]

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Mapping[str, Any]) -> Self:
        return cls(config_value["postgres_url"], inst_data)

    @property
    def inst_data(self) -> Any:
        return self._data

    @property
    def run_storage(self) -> Any:
        return self._parts[0]

    @property
    def event_log_storage(self) -> Any:
        return self._parts[1]

    @property
    def schedule_storage(self) -> Any:
        return self._parts[2]


def disconnect(url: str) -> None:
    with _lock:
        for engine in _shared.pop(url).engines if url in _shared else ():
            engine.dispose()
