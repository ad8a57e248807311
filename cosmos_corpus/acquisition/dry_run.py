"""What a harvest would do. It reads records and looks up open copies, but stores no work and asks no publisher."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from cosmos_corpus.acquisition.harvest import Harvest
from cosmos_corpus.acquisition.link_errors import TransientLinkError
from cosmos_corpus.acquisition.open_copies import OpenCopies
from cosmos_corpus.acquisition.queue import Demand, Item, Setback, Source
from cosmos_corpus.acquisition.rates import NotYetError
from cosmos_corpus.acquisition.rules import OPEN_COPIES, Rules, origin_of
from cosmos_corpus.acquisition.subscriptions import Subscriptions
from cosmos_corpus.acquisition.walk import Position
from cosmos_corpus.acquisition.works import Work
from cosmos_corpus.crossref import CrossRef
from cosmos_corpus.stores import Stores


class Plan(NamedTuple):
    """`action` is `fetch`, `wait`, `skip`, or `nothing` for a paper that is here. `why` is a route or a cause."""

    key: str
    title: str
    publisher: str
    action: str
    why: str
    url: str | None = None


class DryRun(Harvest):
    def __init__(self, stores: Stores, crossref: CrossRef, demand: Demand, on_records: Callable[[int], object]) -> None:
        super().__init__(stores, crossref, demand, on_records)
        self.plans: dict[str, Plan] = {}
        self._rules = Rules(stores.settings)
        self._copies = OpenCopies(stores.settings, self._lookups)
        self._from_files: dict[str, Item] = {}

    def add_works(self, works: Sequence[Work], source: Source) -> None:
        for item in self._queue.preview(works, source, self._demand, self._from_files):
            if source == "file":
                self._from_files[item.key] = item
            self.plans[item.key] = self._plan(item)
            self.keys[item.key] = None
            self._on_records(1)

    def add_queue(self) -> None:
        """What is queued, and what the subscriptions have not read yet. Their own cursors are left unused."""
        self.plans |= {item.key: self._plan(item) for item in self._queue.preview_unfetched()}
        for subscription in Subscriptions(self._database, self._settings).all():
            self._walk(subscription.selection, Position(start=subscription.position.start))

    def _plan(self, item: Item) -> Plan:
        work = item.work
        whose = self._rules.depositor(work) or work.publisher or "no named publisher"
        return Plan(item.key, work.title, whose, *self._decide(item, work))

    def _decide(self, item: Item, work: Work) -> tuple[str, str, str | None]:
        if item.state == "fetched":
            return "nothing", "already fetched", None
        retry = self._demand.removed_too and item.may_be_retried
        if item.state != "waiting" and not retry:
            earlier = "it failed before, and --retry was not given: " if item.state == "failed" else ""
            return "skip", earlier + item.reason, None
        verdict = self._rules.judge(work, self._clock.now())
        setback = None if retry else item.setback
        if verdict.routes and not setback:
            if missing := self._rules.missing_variables(verdict.publisher):
                return "wait", f"its credentials need the environment variable {missing[0]}", None
            route = verdict.routes[0]
            return "fetch", "; ".join(filter(None, [_from(route.url, route.kind), self._rules.advice(work)])), route.url
        if not work.doi or not (setback or verdict.publisher == OPEN_COPIES):
            return "skip", verdict.reason, None
        setback = setback or Setback(verdict.reason)
        try:
            found = self._copies.find(work.doi, setback)
        except (TransientLinkError, NotYetError) as error:
            return "wait", f"{setback.cause}; {error}", None
        if not found.copies:
            return "skip", f"{setback.cause}; {found.reason}", None
        return "fetch", _from(found.copies[0].url, f"an open copy ({found.copies[0].terms})"), found.copies[0].url


def _from(url: str, route: str) -> str:
    origin = origin_of(url)
    return f"from {origin.site if origin else url}, by {route}"
