"""The fetcher: takes works from the queue in priority order, within each publisher's limits, and stores their PDFs.

Any number can run. Each holds one publisher's lock for one download, so a publisher sees one download at a time, and a
fetcher that dies leaves its work in the queue.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from cosmos_corpus.acquisition.download import Downloader, LinkError, TransientLinkError
from cosmos_corpus.acquisition.guard import Resolver, look_up
from cosmos_corpus.acquisition.publishing import arrivals
from cosmos_corpus.acquisition.queue import Item, Queue, State
from cosmos_corpus.acquisition.rates import RECHECK_SECONDS, Clock, Rates, Wait, obstacle, retry_after
from cosmos_corpus.acquisition.rules import Origin, Rules
from cosmos_corpus.database import lock_key, storable
from cosmos_corpus.errors import StoreError
from cosmos_corpus.stores import Stores

RETRY_SECONDS = (1, 2, 5, 15, 600, 3600, 6 * 3600, 86400, 3 * 86400, 7 * 86400)
"""The wait after each failed attempt. After the last, the work has failed."""
ATTEMPTS_BEFORE_NEXT_LINK = 2
MAX_LINKS = 5
FAILURES_BEFORE_PAUSE = 12
MAX_PAUSE_SECONDS = 900
REDIRECT_WAIT_SECONDS = 65


class Attempt(NamedTuple):
    key: str
    state: State
    reason: str = ""


class _NotYetError(Exception):
    def __init__(self, wait: Wait) -> None:
        self.wait = wait


class Fetcher:
    """With `paced` off, weekly targets are ignored. Hard limits never are."""

    def __init__(
        self, stores: Stores, *, paced: bool = True, clock: Clock | None = None, resolver: Resolver = look_up
    ) -> None:
        self._stores = stores
        self._database = stores.catalog.database
        self._paced = paced
        self._clock = clock or Clock()
        self._resolver = resolver
        self._rules = Rules(stores.settings)
        self._rates = Rates(self._database, self._clock)
        self.queue = Queue(self._database, self._rules, self._clock)

    def run(
        self, keys: Sequence[str] | None = None, *, patience: float = 0.0, seconds: float = math.inf
    ) -> Iterator[Attempt]:
        """Fetches `keys`, or the whole queue, for `seconds` or until nothing is due within `patience` seconds."""
        deadline = self._clock.now() + seconds
        self.queue.review()
        downloader = Downloader(self._stores.settings, self._rules, self._resolver)
        held_until: dict[str, float] = {}
        try:
            while (now := self._clock.now()) < deadline:
                publishers = self.queue.publishers(keys)
                for publisher in (name for name in publishers if held_until.get(name, 0) <= now):
                    outcome = self._fetch_first(downloader, publisher, keys)
                    if isinstance(outcome, Attempt):
                        yield outcome
                        break
                    held_until[publisher] = outcome
                else:
                    soonest = min([self.queue.next_retry(keys, now) or math.inf, *(held_until[p] for p in publishers)])
                    if soonest - self._clock.now() > patience or soonest >= deadline:
                        return
                    self._clock.sleep(soonest - self._clock.now())
        finally:
            downloader.close()

    def has_work(self) -> bool:
        """Whether a run now would fetch something."""
        self.queue.review()
        return any(self._wait(publisher) is None for publisher in self.queue.publishers(None))

    def _wait(self, publisher: str) -> Wait | None:
        return obstacle(self._rates, self._rules, publisher, paced=self._paced)

    def _fetch_first(self, downloader: Downloader, publisher: str, keys: Sequence[str] | None) -> Attempt | float:
        """Makes one attempt at a publisher, or says when to look at it again."""
        if wait := self._wait(publisher):
            return wait.until
        with self._database.lock(f"fetch {publisher}", wait=False) as held:
            item = self.queue.first(publisher, keys) if held and not self._wait(publisher) else None
            return self._fetch(downloader, item) if item else self._clock.now() + RECHECK_SECONDS

    def _fetch(self, downloader: Downloader, item: Item) -> Attempt:
        verdict = self._rules.judge(item.work, self._clock.now())
        if not verdict.urls:
            return self._without_pdf(item, "skipped", verdict.reason, not_before=verdict.embargo_ends)
        errors: list[LinkError] = []
        for url in verdict.urls[:MAX_LINKS]:
            try:
                return self._store(item, url, *self._download(downloader, url, item.publisher))
            except _NotYetError as error:
                return self._without_pdf(item, "waiting", error.wait.cause, item.attempts, error.wait.until)
            except TransientLinkError as error:
                self._back_off(item, error)
                errors.insert(0, error)
                if error.slow_down or item.attempts < ATTEMPTS_BEFORE_NEXT_LINK:
                    break
            except LinkError as error:
                errors.append(error)
        if isinstance(errors[0], TransientLinkError):
            return self._retry_later(item, errors[0])
        return self._without_pdf(item, "failed", str(errors[0]))

    def _download(self, downloader: Downloader, url: str, publisher: str) -> tuple[str, int]:
        # The publisher's lock makes this name ours, and what a killed fetcher left under it is overwritten.
        path = self._stores.settings.home / "tmp" / f"fetch{lock_key(publisher):x}"
        try:
            path.parent.mkdir(exist_ok=True)
            try:
                with path.open("wb") as file:
                    downloader.download(url, publisher, partial(self._turn, publisher), file)
                return self._stores.artifacts.put_pdf(path)
            finally:
                path.unlink(missing_ok=True)
        except OSError as error:
            raise StoreError(f"Cannot write to {path.parent}: {error.strerror}") from error

    @contextmanager
    def _turn(self, publisher: str, origin: Origin) -> Iterator[None]:
        account = self._rules.account(origin, publisher)
        while isinstance(number := self._rates.reserve(account, self._rules.limits(account)), Wait):
            if number.until - self._clock.now() > REDIRECT_WAIT_SECONDS:
                raise _NotYetError(number)
            self._clock.sleep(number.until - self._clock.now())
        try:
            yield
        finally:
            self._rates.answered(account, number)

    def _store(self, item: Item, url: str, document_id: str, size: int) -> Attempt:
        self._rates.fetched(item.publisher, self._rules.weekly_target(item.publisher))
        query = "SELECT key FROM works WHERE document_id = :id AND key <> :key AND key LIKE '10.%' LIMIT 1"
        if item.work.doi and (others := self._database.rows(query, id=document_id, key=item.key)):
            return self._without_pdf(item, "skipped", f"its link gave the same file as that of {others[0].key}")
        if not self._stores.artifacts.metadata_file(document_id).exists():
            self._stores.artifacts.put_metadata(document_id, {"sha256": document_id, "metadata": item.work.metadata()})
        self._stores.catalog.documents.register(arrivals(item, url, document_id, size))
        self.queue.fetched(item.key, document_id, url)
        return Attempt(item.key, "fetched")

    def _back_off(self, item: Item, error: TransientLinkError) -> None:
        """Pauses a publisher that asks for it, or that fails again and again."""
        failures = self._rates.failed(item.publisher)
        if error.slow_down:
            asked = retry_after(error.retry_after, self._clock.now())
            seconds = _doubling(failures - 1) if asked is None else asked
            for account in {item.publisher, self._rules.account(error.slow_down, item.publisher)}:
                self._rates.pause(account, seconds)
        if failures >= FAILURES_BEFORE_PAUSE:
            self._rates.pause(item.publisher, _doubling(failures - FAILURES_BEFORE_PAUSE))

    def _retry_later(self, item: Item, error: TransientLinkError) -> Attempt:
        if item.attempts >= len(RETRY_SECONDS):
            return self._without_pdf(item, "failed", f"{error} ({item.attempts + 1} attempts)")
        return self._without_pdf(
            item, "waiting", str(error), item.attempts + 1, self._clock.now() + RETRY_SECONDS[item.attempts]
        )

    def _without_pdf(
        self, item: Item, state: State, reason: str, attempts: int = 0, not_before: float = 0.0
    ) -> Attempt:
        self.queue.record_attempt(item.key, state, storable(reason), attempts=attempts, not_before=not_before)
        return Attempt(item.key, state, reason)


def _doubling(times: int) -> float:
    return float(min(2 ** min(times, 30), MAX_PAUSE_SECONDS))
