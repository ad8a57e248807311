"""The fetcher: takes works from the queue in priority order, within each publisher's limits, and stores their PDFs.

Any number can run. Each holds one publisher's lock for one download, so a publisher sees one download at a time, and a
fetcher that dies leaves its work in the queue. A work that its publisher does not give goes on to open copies.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import NamedTuple

from msgspec.structs import replace

from cosmos_corpus.acquisition.arxiv import arxiv_copy
from cosmos_corpus.acquisition.download import Downloader, Errand
from cosmos_corpus.acquisition.guard import Resolver, look_up
from cosmos_corpus.acquisition.link_errors import LinkError, MissingError, RefusalError, TransientLinkError
from cosmos_corpus.acquisition.lookups import Lookups
from cosmos_corpus.acquisition.open_copies import Found, OpenCopies
from cosmos_corpus.acquisition.publishing import arrivals
from cosmos_corpus.acquisition.queue import Item, Queue, Setback, State
from cosmos_corpus.acquisition.rates import (
    RECHECK_SECONDS,
    Clock,
    NotYetError,
    Rates,
    Wait,
    doubling,
    obstacle,
    retry_after,
)
from cosmos_corpus.acquisition.robots import Robots
from cosmos_corpus.acquisition.rules import ARXIV_ID, OPEN_COPIES, TEMPLATE, Rules, Verdict
from cosmos_corpus.acquisition.works import OpenCopy
from cosmos_corpus.database import lock_key, storable
from cosmos_corpus.errors import StoreError
from cosmos_corpus.intake import kept_hidden
from cosmos_corpus.stores import Stores

RETRY_SECONDS = (1, 2, 5, 15, 600, 3600, 6 * 3600, 86400, 3 * 86400, 7 * 86400)
"""The wait after each failed attempt. After the last, the work has failed."""
ATTEMPTS_BEFORE_NEXT_LINK = 2
ATTEMPTS_BEFORE_OPEN_COPIES = 4
"""From here on the waits are long, so an open copy is looked for in between."""
MAX_LINKS = 5
FAILURES_BEFORE_PAUSE = 12


class Attempt(NamedTuple):
    key: str
    state: State
    reason: str = ""
    copy: OpenCopy | None = None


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
        settings, robots = self._stores.settings, Robots(self._database, self._clock)
        held_until: dict[str, float] = {}
        with (
            closing(Downloader(settings, self._rules, self._rates, robots, self._resolver)) as downloader,
            closing(Lookups(settings, self._database, self._clock)) as lookups,
        ):
            copies = OpenCopies(settings, lookups)
            while (now := self._clock.now()) < deadline:
                publishers = self.queue.publishers(keys)
                for publisher in (name for name in publishers if held_until.get(name, 0) <= now):
                    outcome = self._fetch_first(downloader, copies, publisher, keys)
                    if isinstance(outcome, Attempt):
                        yield outcome
                        break
                    held_until[publisher] = outcome
                else:
                    soonest = min([self.queue.next_retry(keys, now) or math.inf, *(held_until[p] for p in publishers)])
                    if soonest - self._clock.now() > patience or soonest >= deadline:
                        return
                    self._clock.sleep(soonest - self._clock.now())

    def has_work(self) -> bool:
        """Whether a run now would fetch something."""
        self.queue.review()
        return any(self._wait(publisher) is None for publisher in self.queue.publishers(None))

    def _wait(self, publisher: str) -> Wait | None:
        return obstacle(self._rates, self._rules, publisher, paced=self._paced)

    def _fetch_first(
        self, downloader: Downloader, copies: OpenCopies, publisher: str, keys: Sequence[str] | None
    ) -> Attempt | float:
        """Makes one attempt at a publisher, or says when to look at it again."""
        if wait := self._wait(publisher):
            return wait.until
        with self._database.lock(f"fetch {publisher}", wait=False) as held:
            if not (item := self.queue.first(publisher, keys) if held and not self._wait(publisher) else None):
                return self._clock.now() + RECHECK_SECONDS
            verdict = self._rules.judge(item.work, self._clock.now())
            try:
                if publisher == OPEN_COPIES:
                    return self._fetch_copy(downloader, copies, item, verdict)
                return self._fetch(downloader, item, verdict)
            except NotYetError as error:
                return self._without_pdf(item, "waiting", error.wait.cause, item.attempts, error.wait.until)

    def _fetch(self, downloader: Downloader, item: Item, verdict: Verdict) -> Attempt:
        if not verdict.routes:
            return self._without_pdf(item, "skipped", verdict.reason, not_before=verdict.embargo_ends)
        errand = Errand(item.publisher, item.work.doi)
        errors: list[LinkError] = []
        for route in verdict.routes[:MAX_LINKS]:
            try:
                copy = arxiv_copy(item.work, route.url) if route.kind == ARXIV_ID else None
                return self._store(item, route.url, copy, *self._download(downloader, route.url, errand))
            except TransientLinkError as error:
                self._back_off(item, error)
                errors.insert(0, error)
                if error.slow_down or item.attempts < ATTEMPTS_BEFORE_NEXT_LINK or route.kind == TEMPLATE:
                    break
            except LinkError as error:
                errors.append(error)
                # What a publisher's API withholds is not then taken from its web site.
                if route.kind == TEMPLATE and not isinstance(error, MissingError):
                    break
            finally:
                if errand.crawl_delay:  # so that other publishers are served meanwhile
                    self._rates.pause(item.publisher, errand.crawl_delay)
        return self._after_failure(item, errors)

    def _after_failure(self, item: Item, errors: list[LinkError]) -> Attempt:
        """The work waits, fails, or goes on to open copies."""
        error, refusers = errors[0], _refusers(errors)
        if isinstance(error, TransientLinkError):
            may_pass, cause = item.attempts < len(RETRY_SECONDS), str(error)
            copies_due = not may_pass or (item.attempts == ATTEMPTS_BEFORE_OPEN_COPIES and not error.slow_down)
            if not (copies_due and self._rules.seeks_copies(item.work)):
                return self._retry_later(item, cause)
        else:
            may_pass, cause = False, "; ".join(filter(None, [str(error), self._rules.advice(item.work)]))
            if not self._rules.seeks_copies(item.work):
                return self._without_pdf(item, "failed", cause)
        self.queue.hand_over(item.key, OPEN_COPIES, Setback(cause, bool(refusers), refusers, may_pass))
        return self._without_pdf(item, "waiting", cause)

    def _fetch_copy(self, downloader: Downloader, copies: OpenCopies, item: Item, verdict: Verdict) -> Attempt:
        if verdict.routes and not item.setback:  # its embargo has ended while it waited
            self.queue.hand_over(item.key, verdict.publisher, None)
            return self._without_pdf(item, "waiting", "")
        setback = item.setback or Setback(verdict.reason)
        try:
            found = copies.find(item.key, setback) if self._rules.seeks_copies(item.work) else Found([])
        except TransientLinkError as error:
            return self._without_copy(item, verdict, setback, str(error), error)
        errors: list[tuple[OpenCopy, LinkError]] = []
        for copy in found.copies:
            try:
                errand = Errand(OPEN_COPIES, barred=setback.refusers)
                return self._store(item, copy.url, copy, *self._download(downloader, copy.url, errand))
            except TransientLinkError as error:
                self._back_off(item, error)
                errors.insert(0, (copy, error))
            except LinkError as error:
                errors.append((copy, error))
                if refusers := _refusers([error]):
                    setback = replace(setback, refusers=setback.refusers + refusers)
                    self.queue.hand_over(item.key, OPEN_COPIES, setback)
        if not errors:
            return self._without_copy(item, verdict, setback, found.reason, None)
        copy, first = errors[0]
        return self._without_copy(item, verdict, setback, f"the open copy at {copy.source}: {first}", first)

    def _without_copy(
        self, item: Item, verdict: Verdict, setback: Setback, cause: str, error: LinkError | None
    ) -> Attempt:
        reason = "; ".join(filter(None, [setback.cause, cause]))
        if setback.may_pass and verdict.routes:
            self.queue.hand_over(item.key, verdict.publisher, None)
            return self._retry_later(replace(item, attempts=ATTEMPTS_BEFORE_OPEN_COPIES), reason)
        if isinstance(error, TransientLinkError):
            return self._retry_later(item, reason)
        failed = (verdict.routes or error) and not verdict.embargo_ends
        return self._without_pdf(item, "failed" if failed else "skipped", reason, not_before=verdict.embargo_ends)

    def _download(self, downloader: Downloader, url: str, errand: Errand) -> tuple[str, int]:
        # The publisher's lock makes this name ours, and what a killed fetcher left under it is overwritten.
        path = self._stores.settings.home / "tmp" / f"fetch{lock_key(errand.publisher):x}"
        try:
            path.parent.mkdir(exist_ok=True)
            try:
                with path.open("wb") as file:
                    downloader.download(url, errand, file)
                return self._stores.artifacts.put_pdf(path)
            finally:
                path.unlink(missing_ok=True)
        except OSError as error:
            raise StoreError(f"Cannot write to {path.parent}: {error.strerror}") from error

    def _store(self, item: Item, url: str, copy: OpenCopy | None, document_id: str, size: int) -> Attempt:
        self._rates.fetched(item.publisher, self._rules.weekly_target(item.publisher))
        query = "SELECT key FROM works WHERE document_id = :id AND key <> :key AND key LIKE '10.%' LIMIT 1"
        if item.work.doi and (others := self._database.rows(query, id=document_id, key=item.key)):
            return self._without_pdf(item, "skipped", f"its link gave the same file as that of {others[0].key}")
        item = item.fetched_as(copy)
        if not self._stores.artifacts.metadata_file(document_id).exists():
            self._stores.artifacts.put_metadata(document_id, {"sha256": document_id, "metadata": item.work.metadata()})
        self._stores.catalog.documents.register(kept_hidden(self._stores, arrivals(item, url, document_id, size)))
        self.queue.fetched(item, document_id, url)
        return Attempt(item.key, "fetched", copy=copy)

    def _back_off(self, item: Item, error: TransientLinkError) -> None:
        """Pauses a publisher that asks for it, or that fails again and again. One repository holds up no other."""
        publishers = [] if item.publisher == OPEN_COPIES else [item.publisher]
        failures = self._rates.failed(item.publisher) if publishers else item.attempts + 1
        if error.slow_down:
            asked = retry_after(error.retry_after, self._clock.now())
            seconds = doubling(failures - 1) if asked is None else asked
            for account in {*publishers, self._rules.account(error.slow_down, item.publisher)}:
                self._rates.pause(account, seconds)
        if publishers and failures >= FAILURES_BEFORE_PAUSE:
            self._rates.pause(item.publisher, doubling(failures - FAILURES_BEFORE_PAUSE))

    def _retry_later(self, item: Item, cause: str) -> Attempt:
        if item.attempts >= len(RETRY_SECONDS):
            return self._without_pdf(item, "failed", f"{cause} ({item.attempts + 1} attempts)")
        later = self._clock.now() + RETRY_SECONDS[item.attempts]
        return self._without_pdf(item, "waiting", cause, item.attempts + 1, later)

    def _without_pdf(
        self, item: Item, state: State, reason: str, attempts: int = 0, not_before: float = 0.0
    ) -> Attempt:
        self.queue.record_attempt(item.key, state, storable(reason), attempts=attempts, not_before=not_before)
        return Attempt(item.key, state, reason)


def _refusers(errors: Sequence[LinkError]) -> tuple[str, ...]:
    return tuple(error.site for error in errors if isinstance(error, RefusalError))
