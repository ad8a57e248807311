"""Hard limits, pauses and weekly targets. They are kept in the database, so they hold across processes and restarts.

An account is whoever is asked: a publisher, a host that belongs to none, or a service such as CrossRef.
"""

import math
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import NamedTuple

from sqlalchemy import Connection

from cosmos_corpus.acquisition.rules import Rules
from cosmos_corpus.database import Database, run
from cosmos_corpus.settings.publishers import WEEK_SECONDS

IN_FLIGHT_SECONDS = 20
"""Until its reply comes, a request is taken to reach the server this late, so no delay can bunch requests there."""
RECHECK_SECONDS = 0.25
MAX_RETRY_AFTER_SECONDS = WEEK_SECONDS
MAX_PAUSE_SECONDS = 900
CATCH_UP_SPEED = 2
MAX_BURST_SECONDS = 900
"""A fetcher that comes late makes up at once for no more than this."""
SPAN_NAMES = {1: "second", 60: "minute", 3600: "hour", 86400: "day", WEEK_SECONDS: "week"}


class Clock:
    """Time, as seconds since 1970. A simulation supplies its own."""

    def now(self) -> float:
        return time.time()

    def sleep(self, seconds: float) -> None:
        time.sleep(max(0.0, seconds))


class Wait(NamedTuple):
    until: float
    cause: str

    def __str__(self) -> str:
        return self.cause if self.until == math.inf else f"{self.cause}, until {moment(self.until)}"


class NotYetError(Exception):
    """A request would have to wait for longer than its caller will."""

    def __init__(self, wait: Wait) -> None:
        super().__init__(str(wait))
        self.wait = wait


class Week(NamedTuple):
    """An account's week begins with its first PDF. `paced_at` is when the next PDF is due."""

    start: float
    fetched: int
    paced_at: float

    def after_fetch(self, now: float, target: int | None) -> "Week":
        """PDFs are spread evenly. One that is behind goes faster, and as fast as it must to finish within the week."""
        start, fetched = self.start, self.fetched + 1
        if now >= start + WEEK_SECONDS:
            start, fetched = start + WEEK_SECONDS if now < start + WEEK_SECONDS + MAX_BURST_SECONDS else now, 1
        if target is None:
            return Week(start, fetched, 0.0)
        if fetched >= target:
            return Week(start, fetched, start + WEEK_SECONDS)
        even = WEEK_SECONDS / target
        needed = (start + WEEK_SECONDS - now) / (target - fetched + 1)
        last = min(now, max(self.paced_at, now - MAX_BURST_SECONDS))
        return Week(start, fetched, max(start + fetched * even, last + min(even / CATCH_UP_SPEED, needed)))


def retry_after(header: str | None, now: float) -> float | None:
    """The seconds that a Retry-After header asks for, as a number or as a date."""
    seconds = None
    with suppress(ValueError, OverflowError):
        text = (header or "").strip()
        if text.replace(".", "", 1).isdecimal():
            seconds = float(text)
        else:
            when = parsedate_to_datetime(text)
            seconds = when.replace(tzinfo=when.tzinfo or UTC).timestamp() - now
    return None if seconds is None else min(max(seconds, 0.0), MAX_RETRY_AFTER_SECONDS)


def doubling(times: int) -> float:
    """A pause that grows with the failures in a row."""
    return float(min(2 ** min(times, 30), MAX_PAUSE_SECONDS))


def moment(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M:%S} UTC"


class Rates:
    def __init__(self, database: Database, clock: Clock) -> None:
        self._database = database
        self._clock = clock

    def wait(self, account: str, limits: Mapping[int, int], target: int | None = None) -> Wait | None:
        """What keeps an account from being asked now, if anything does."""
        with self._database.begin() as connection:
            return self._wait(connection, account, limits, target)

    @contextmanager
    def turn(self, account: str, limits: Mapping[int, int], patience: float) -> Iterator[None]:
        """Entered just before a request, and left once its reply has begun. Raises NotYetError."""
        while isinstance(number := self.reserve(account, limits), Wait):
            if number.until - self._clock.now() > patience:
                raise NotYetError(number)
            self._clock.sleep(number.until - self._clock.now())
        try:
            yield
        finally:
            self.answered(account, number)

    def reserve(self, account: str, limits: Mapping[int, int]) -> int | Wait:
        """Counts a request that is about to be sent and returns its number, or says how long it must wait."""
        with self._database.begin() as connection:
            _lock(connection, account)
            if wait := self._wait(connection, account, limits, None):
                return wait
            query = """
                DELETE FROM rate_requests WHERE account = :name AND arrived_by < :now - :week
                    AND number <= (SELECT min(number) + 1 FROM rate_requests WHERE account = :name);
                WITH counted AS (
                    UPDATE rate_accounts SET requests = requests + 1 WHERE name = :name RETURNING requests)
                INSERT INTO rate_requests SELECT :name, requests, :now + :flight FROM counted RETURNING number"""
            now = self._clock.now()
            return int(run(connection, query, name=account, now=now, week=WEEK_SECONDS, flight=IN_FLIGHT_SECONDS)[0][0])

    def answered(self, account: str, number: int) -> None:
        """Notes that a request has reached its server by now, or never will."""
        query = "UPDATE rate_requests SET arrived_by = :now WHERE account = :name AND number = :number"
        self._database.rows(query, name=account, number=number, now=self._clock.now())

    def pause(self, account: str, seconds: float) -> None:
        query = """INSERT INTO rate_accounts (name, paused_until) VALUES (:name, :until) ON CONFLICT (name)
                   DO UPDATE SET paused_until = greatest(rate_accounts.paused_until, excluded.paused_until)"""
        self._database.rows(query, name=account, until=self._clock.now() + seconds)

    def failed(self, account: str) -> int:
        """Counts a failure, and returns how many there have been in a row."""
        query = """INSERT INTO rate_accounts (name, failures) VALUES (:name, 1)
                   ON CONFLICT (name) DO UPDATE SET failures = rate_accounts.failures + 1 RETURNING failures"""
        return int(self._database.rows(query, name=account)[0].failures)

    def succeeded(self, account: str) -> None:
        self._database.rows("UPDATE rate_accounts SET failures = 0 WHERE name = :name AND failures > 0", name=account)

    def fetched(self, account: str, target: int | None) -> None:
        """Counts a PDF towards the week."""
        with self._database.begin() as connection:
            week = _lock(connection, account).after_fetch(self._clock.now(), target)
            query = """UPDATE rate_accounts SET week_start = :start, week_count = :fetched, paced_at = :paced_at,
                           failures = 0 WHERE name = :name"""
            run(connection, query, name=account, **week._asdict())

    def _wait(self, connection: Connection, account: str, limits: Mapping[int, int], target: int | None) -> Wait | None:
        query = """
            SELECT paused_until, paced_at, week_start, week_count, span, arrived_by
            FROM rate_accounts a CROSS JOIN unnest(CAST(:spans AS integer[]), CAST(:counts AS bigint[])) l (span, most)
            LEFT JOIN rate_requests r ON r.account = a.name AND r.number = a.requests + 1 - most WHERE a.name = :name"""
        rows = run(connection, query, name=account, spans=[0, *limits], counts=[0, *limits.values()])
        if not rows:
            return None
        now, state = self._clock.now(), rows[0]
        waits = [Wait(state.paused_until, f"{account} asked for a pause, or keeps failing")]
        if target:
            # The target may have been raised since `paced_at` was worked out.
            latest = max(state.week_start + state.week_count * WEEK_SECONDS / target, now)
            until = state.paced_at if state.paced_at - latest < WEEK_SECONDS / target else latest
            waits.append(Wait(until, f"{account} is paced to its target of {target} PDFs a week"))
        for row in (row for row in rows if row.arrived_by is not None):
            until = row.arrived_by + row.span if row.arrived_by <= now else now + max(RECHECK_SECONDS, row.span - 1)
            span = f"a {SPAN_NAMES[row.span]}" if row.span in SPAN_NAMES else f"in {row.span} seconds"
            waits.append(Wait(until, f"{account} is at its hard limit of {limits[row.span]} {span}"))
        return max(waits) if max(waits).until > now else None


def obstacle(rates: Rates, rules: Rules, publisher: str, *, paced: bool) -> Wait | None:
    """What keeps the next PDF from being fetched from a publisher now."""
    if missing := rules.missing_variables(publisher):
        return Wait(math.inf, f"the credentials of {publisher} need the environment variable {missing[0]}")
    return rates.wait(publisher, rules.limits(publisher), rules.weekly_target(publisher) if paced else None)


def _lock(connection: Connection, account: str) -> Week:
    query = """INSERT INTO rate_accounts (name) VALUES (:name)
               ON CONFLICT (name) DO UPDATE SET requests = rate_accounts.requests
               RETURNING week_start, week_count, paced_at"""
    return Week._make(run(connection, query, name=account)[0])
