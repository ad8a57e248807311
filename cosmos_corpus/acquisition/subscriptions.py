"""Subscriptions: selections of works that COSMOS keeps asking CrossRef for, each with how far it has read."""

import math
from datetime import datetime
from typing import NamedTuple

import msgspec
from msgspec import Struct

from cosmos_corpus.acquisition.crossref_records import CrossRefError
from cosmos_corpus.acquisition.queue import Demand, Queue
from cosmos_corpus.acquisition.rates import Clock, moment
from cosmos_corpus.acquisition.rules import Rules
from cosmos_corpus.acquisition.walk import MAX_RESTARTS, Position, Selection, stride
from cosmos_corpus.crossref import CrossRef
from cosmos_corpus.database import Database, run
from cosmos_corpus.errors import UsageError
from cosmos_corpus.settings import Settings

REST_AFTER_ERROR_SECONDS = 300


class Subscription(Struct):
    id: int
    selection: Selection
    corpus: str
    priority: int
    position: Position
    caught_up_at: datetime | None
    error: str | None

    @property
    def status(self) -> str:
        if self.error:
            return self.error
        if self.position.until:
            return f"reading: {self.position.seen:,} records of those indexed until {self.position.until}"
        return f"caught up at {moment(self.caught_up_at.timestamp())}" if self.caught_up_at else "not caught up yet"


class Progress(NamedTuple):
    """`changed` counts the records that were new or differed."""

    pages: int
    changed: int
    errors: list[str]


_COLUMNS = ", ".join(Subscription.__struct_fields__)


class Subscriptions:
    def __init__(self, database: Database, settings: Settings, clock: Clock | None = None) -> None:
        self._database = database
        self._settings = settings
        self._clock = clock or Clock()
        self._queue = Queue(database, Rules(settings), self._clock)

    def add(self, selection: Selection, corpus: str, priority: int) -> int:
        """Returns its id. Subscribing again only changes the priority, also of the works that are waiting."""
        query = """
            INSERT INTO subscriptions (selection, corpus, priority, position)
            VALUES (CAST(:selection AS jsonb), :corpus, :priority, CAST(:position AS jsonb))
            ON CONFLICT (md5(CAST(selection AS text)), corpus) DO UPDATE SET priority = :priority RETURNING id"""
        values = {"selection": _json(selection), "position": _json(Position(start=selection.since))}
        with self._database.begin() as connection:
            number = int(run(connection, query, corpus=corpus, priority=priority, **values)[0].id)
            self._queue.reprioritize(connection, number, priority)
        return number

    def all(self) -> list[Subscription]:
        return self._select("true ORDER BY id")

    def remove(self, number: int) -> int:
        """Returns how many works were still waiting for it alone, and now will not be fetched."""
        with self._database.begin() as connection:
            if not run(connection, "DELETE FROM subscriptions WHERE id = :id RETURNING id", id=number):
                raise UsageError(f"There is no subscription {number}. See `cosmos subscribe list`.")
            return self._queue.withdraw(connection, number)

    def wake(self) -> None:
        """Makes every subscription due."""
        self._database.rows(
            "UPDATE subscriptions SET due_at = least(due_at, to_timestamp(:now))", now=self._clock.now()
        )

    def catch_up(self, crossref: CrossRef, *, pages: float = math.inf, seconds: float = math.inf) -> Progress:
        """Reads pages for the subscriptions that are due, by turns, until none is or a bound is reached."""
        deadline, read, changed = self._clock.now() + seconds, 0, 0
        resting: dict[int, str | None] = {}
        due = "due_at <= to_timestamp(:now) AND id <> ALL(:resting) ORDER BY due_at, priority DESC LIMIT 1"
        while read < pages and self._clock.now() < deadline:
            with self._database.lock("subscriptions", wait=deadline == math.inf) as held:
                found = self._select(due, now=self._clock.now(), resting=list(resting)) if held else []
                if not found:
                    break
                read += 1
                changed += self._read_page(crossref, found[0], resting)
        return Progress(
            read, changed, [f"Subscription {number}: {error}" for number, error in resting.items() if error]
        )

    def _read_page(self, crossref: CrossRef, subscription: Subscription, resting: dict[int, str | None]) -> int:
        """Stores a page's works and the position after it in one transaction."""
        poll = self._settings.crossref_poll_seconds
        try:
            works, position, caught_up = stride(
                crossref, subscription.selection, subscription.position, self._clock.now()
            )
            error, rest = None, poll if caught_up else 0
        except CrossRefError as failure:
            works, position, caught_up = [], subscription.position, False
            if position.restarts > MAX_RESTARTS:
                position = msgspec.structs.replace(position, restarts=0)
            error, rest = str(failure), min(poll, REST_AFTER_ERROR_SECONDS)
        if caught_up or error:
            resting[subscription.id] = error
        query = """
            UPDATE subscriptions SET position = CAST(:position AS jsonb), error = :error,
                due_at = to_timestamp(:now + :rest),
                caught_up_at = CASE WHEN :caught_up THEN to_timestamp(:now) ELSE caught_up_at END
            WHERE id = :id RETURNING priority"""
        values = {"position": _json(position), "error": error, "rest": rest, "caught_up": caught_up}
        with self._database.begin() as connection:
            for row in run(connection, query, id=subscription.id, now=self._clock.now(), **values):
                return self._queue.add(
                    connection, works, "crossref", Demand(subscription.corpus, row.priority, subscription.id)
                )
        return 0

    def _select(self, where: str, **parameters: object) -> list[Subscription]:
        rows = self._database.rows(f"SELECT {_COLUMNS} FROM subscriptions WHERE {where}", **parameters)
        return [msgspec.convert(row._asdict(), Subscription) for row in rows]


def _json(value: Struct) -> str:
    return msgspec.json.encode(value).decode()
