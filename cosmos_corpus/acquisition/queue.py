"""The fetch queue: one row for each work, with whether it was fetched and, if not, why."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Literal, NamedTuple

import msgspec
from msgspec import Struct, field
from sqlalchemy import Connection

from cosmos_corpus.acquisition.rates import Clock
from cosmos_corpus.acquisition.rules import OPEN_COPIES, Rules
from cosmos_corpus.acquisition.works import OPEN_COPY, OpenCopy, Work, combined
from cosmos_corpus.catalog.documents import DEFAULT_CORPUS
from cosmos_corpus.database import Database, lock_key, run, to_json

State = Literal["waiting", "fetched", "skipped", "failed", "removed"]
Source = Literal["arxiv", "crossref", "file", "open_copy"]

BY_COMMAND = 0
PAGE_OF_ROWS = 500


class Demand(NamedTuple):
    """Who wants works, and where they go. `wanted_by` is a subscription's id. None asks for no PDF."""

    corpus: str
    priority: int = 0
    wanted_by: int | None = BY_COMMAND
    removed_too: bool = False


class Setback(Struct, frozen=True):
    """Why a work's publisher gave no PDF. `refusers` are the sites that have refused it, the publisher's or others.

    If the cause `may_pass`, the work goes back to its publisher after one look for an open copy.
    """

    cause: str
    publisher_refused: bool = False
    refusers: tuple[str, ...] = ()
    may_pass: bool = False


class Item(Struct, kw_only=True):
    """A row of the queue."""

    key: str
    records: dict[Source, Work] = field(default_factory=dict)
    corpora: list[str] = field(default_factory=list)
    wanted_by: list[int] = field(default_factory=list)
    priority: int = 0
    state: State = "skipped"
    reason: str = "only its metadata was supplied"
    publisher: str = ""
    terms: str = ""
    attempts: int = 0
    not_before: float = 0.0
    document_id: str | None = None
    url: str | None = None
    changed: bool = False
    setback: Setback | None = None

    @property
    def may_be_retried(self) -> bool:
        """It has failed, or had no open copy when one was last looked for."""
        return bool(self.wanted_by) and (
            self.state == "failed" or (self.state, self.publisher) == ("skipped", OPEN_COPIES)
        )

    @property
    def work(self) -> Work:
        """A curator's or publisher's file overrides CrossRef."""
        return combined(self.records[source] for source in sorted(self.records))

    def fetched_as(self, copy: OpenCopy | None) -> "Item":
        """The item, noting that its PDF is this open copy or none."""
        records = {source: work for source, work in self.records.items() if source != OPEN_COPY}
        if copy:
            records["open_copy"] = Work(details={OPEN_COPY: msgspec.to_builtins(copy)})
        return msgspec.structs.replace(self, records=records)


COLUMNS = ", ".join(Item.__struct_fields__)
_SAVE = f"""
    INSERT INTO works ({COLUMNS}) SELECT {COLUMNS} FROM jsonb_populate_recordset(NULL::works, CAST(:items AS jsonb))
    ON CONFLICT (key) DO UPDATE SET {", ".join(f"{name} = excluded.{name}" for name in Item.__struct_fields__[1:])}"""
# Steps from each publisher to the next in the index, so a long queue of one that must wait costs nothing.
_PUBLISHERS = """
    WITH RECURSIVE publishers (name) AS (
        SELECT min(publisher) FROM works WHERE state = 'waiting'
        UNION ALL SELECT (SELECT min(publisher) FROM works WHERE state = 'waiting' AND publisher > name)
        FROM publishers WHERE name IS NOT NULL)
    SELECT name FROM publishers, LATERAL (
        SELECT priority, number FROM works WHERE state = 'waiting' AND publisher = name AND not_before <= :now
        ORDER BY priority DESC, number LIMIT 1) head
    ORDER BY priority DESC, number"""
_PUBLISHERS_OF_KEYS = """
    SELECT publisher FROM works WHERE key = ANY(:keys) AND state = 'waiting' AND not_before <= :now
    GROUP BY 1 ORDER BY min(ARRAY[-priority, number])"""
_AMONG_KEYS = "(CAST(:keys AS text[]) IS NULL OR key = ANY(CAST(:keys AS text[])))"


def _stored_number(text: str) -> int | float:
    """`jsonb` writes a number such as 2.5e16 back in full, as an integer."""
    return int(Decimal(text)) if "e+" in text else float(text)


_AS_STORED = msgspec.json.Decoder(Work, float_hook=_stored_number)


class Queue:
    """Where a method takes `keys`, None means the whole queue."""

    def __init__(self, database: Database, rules: Rules, clock: Clock) -> None:
        self._database = database
        self._rules = rules
        self._clock = clock

    def add(self, connection: Connection, works: Sequence[Work], source: Source, demand: Demand) -> int:
        """Adds works, or takes up changes to known ones, and returns how many were new or changed."""
        _lock(connection)
        latest = _as_stored(works)
        known = {item.key: item for item in select(connection, "key = ANY(:keys)", lock=True, keys=list(latest))}
        restricted = {row.name for row in run(connection, "SELECT name FROM restricted_corpora")}
        items = [self._updated(known.get(key) or Item(key=key), work, source, demand) for key, work in latest.items()]
        if demand.corpus == DEFAULT_CORPUS and DEFAULT_CORPUS not in restricted:  # it must not open a restricted work
            for item in items:
                if (old := known.get(item.key)) and old.corpora and restricted.issuperset(old.corpora):
                    item.corpora, item.changed = old.corpora, old.changed or item.records != old.records
        items = [item for item in items if item != known.get(item.key)]
        _save(connection, items)
        return len(items)

    def preview(self, works: Sequence[Work], source: Source, demand: Demand, unsaved: Mapping[str, Item]) -> list[Item]:
        """What `add` would make of works, if `unsaved` were in the queue too."""
        latest = _as_stored(works)
        with self._database.begin() as connection:
            known = {item.key: item for item in select(connection, "key = ANY(:keys)", keys=list(latest))}
        olds = (unsaved.get(key) or known.get(key) or Item(key=key) for key in latest)
        return [self._updated(old, latest[old.key], source, demand) for old in olds]

    def preview_unfetched(self) -> Iterator[Item]:
        """The wanted works that have no PDF, as `review` would leave them."""
        where, last = "state NOT IN ('fetched', 'removed') AND wanted_by <> '{}' AND key > :last", ""
        while True:
            with self._database.begin() as connection:
                items = select(connection, where, limit=PAGE_OF_ROWS, last=last)
            if not items:
                return
            for item in items:
                self._judge(item)
                yield item
            last = items[-1].key

    def review(self) -> None:
        """Judges works again whose embargo has ended, and all unfetched ones if the settings have changed."""
        self._judge_again("state = 'skipped' AND not_before > 0 AND not_before <= :now", now=self._clock.now())
        if self._database.rows("SELECT FROM queue_rules WHERE digest <> :digest", digest=self._rules.digest):
            self._judge_again("state <> 'fetched'")
            self._database.rows("UPDATE queue_rules SET digest = :digest", digest=self._rules.digest)

    def reprioritize(self, connection: Connection, subscription: int, priority: int) -> None:
        """A work that others want too can only rise."""
        _lock(connection)
        query = """UPDATE works SET priority = :priority WHERE state <> 'fetched' AND :id = ANY(wanted_by)
                   AND (priority < :priority OR (priority > :priority AND cardinality(wanted_by) = 1))"""
        run(connection, query, id=subscription, priority=priority)

    def withdraw(self, connection: Connection, subscription: int) -> int:
        """Ends a subscription's claim on its works, and returns how many waiting ones nobody else wants."""
        _lock(connection)
        query = """
            WITH unwanted AS (UPDATE works SET state = 'skipped', reason = 'its subscription was removed', terms = '',
                                  not_before = 0
                              WHERE (state = 'waiting' OR not_before > 0) AND wanted_by = ARRAY[:id] RETURNING 1)
            SELECT count(*) FROM unwanted"""
        count = int(run(connection, query, id=subscription)[0][0])
        query = "UPDATE works SET wanted_by = array_remove(wanted_by, :id) WHERE :id = ANY(wanted_by)"
        run(connection, query, id=subscription)
        return count

    def try_again(self, keys: Sequence[str] | None, *, failed_too: bool) -> None:
        """Ends the waits between attempts. On request, what may be retried starts again with its first route."""
        query = f"""UPDATE works SET attempts = 0, not_before = 0, reason = ''
                    WHERE state = 'waiting' AND attempts > 0 AND wanted_by <> '{{}}' AND {_AMONG_KEYS}"""
        self._database.rows(query, keys=keys)
        if failed_too:
            where = f"(state = 'failed' OR state = 'skipped' AND publisher = :copies) AND {_AMONG_KEYS}"
            self._judge_again(where, afresh=True, copies=OPEN_COPIES, keys=keys)

    def publishers(self, keys: Sequence[str] | None) -> list[str]:
        """Those that have a work due, by the priority and then the age of their first."""
        query = _PUBLISHERS if keys is None else _PUBLISHERS_OF_KEYS
        return [row[0] for row in self._database.rows(query, keys=keys, now=self._clock.now())]

    def first(self, publisher: str, keys: Sequence[str] | None) -> Item | None:
        """The work that is next at one publisher."""
        query = f"""SELECT {COLUMNS} FROM works
                    WHERE state = 'waiting' AND publisher = :publisher AND not_before <= :now
                    AND {_AMONG_KEYS} ORDER BY priority DESC, number LIMIT 1"""
        rows = self._database.rows(query, publisher=publisher, keys=keys, now=self._clock.now())
        return msgspec.convert(rows[0]._asdict(), Item) if rows else None

    def next_retry(self, keys: Sequence[str] | None, after: float) -> float | None:
        query = f"""SELECT min(not_before) FROM works
                    WHERE not_before > 0 AND not_before > :after AND state = 'waiting' AND {_AMONG_KEYS}"""
        soonest: float | None = self._database.rows(query, keys=keys, after=after)[0][0]
        return soonest

    def record_attempt(
        self, key: str, state: State, reason: str = "", *, attempts: int = 0, not_before: float = 0.0
    ) -> None:
        """Notes why an attempt gave no PDF, unless the work has left the queue meanwhile."""
        query = """UPDATE works SET state = :state, reason = :reason, attempts = :attempts, not_before = :not_before
                   WHERE key = :key AND state = 'waiting'"""
        self._database.rows(query, key=key, state=state, reason=reason, attempts=attempts, not_before=not_before)

    def hand_over(self, key: str, publisher: str, setback: Setback | None) -> None:
        """Moves a waiting work between its publisher and the open copies."""
        query = """UPDATE works SET publisher = :publisher, setback = CAST(:setback AS jsonb)
                   WHERE key = :key AND state = 'waiting'"""
        self._database.rows(
            query, key=key, publisher=publisher, setback=setback and to_json(msgspec.to_builtins(setback))
        )

    def fetched(self, item: Item, document_id: str, url: str) -> None:
        """Also saves the item's note of an open copy, or that it has none."""
        query = """UPDATE works SET state = 'fetched', reason = '', attempts = 0, not_before = 0, document_id = :id,
                       url = :url, changed = true, setback = NULL,
                       records = records - 'open_copy' || CAST(:copy AS jsonb) WHERE key = :key"""
        copy = {source: work for source, work in item.records.items() if source == OPEN_COPY}
        self._database.rows(query, key=item.key, id=document_id, url=url, copy=to_json(msgspec.to_builtins(copy)))

    def _updated(self, old: Item, work: Work, source: Source, demand: Demand) -> Item:
        if old.state == "removed":
            if not demand.removed_too:
                return old
            old = Item(key=old.key)
        item = msgspec.structs.replace(old, records=old.records | {source: work})
        item.corpora = sorted({*old.corpora, demand.corpus})
        if demand.wanted_by is not None:
            item.priority = max(old.priority, demand.priority) if old.wanted_by else demand.priority
            item.wanted_by = sorted({*old.wanted_by, demand.wanted_by})
        item.changed = old.changed or (item.records, item.corpora) != (old.records, old.corpora)
        if item.state == "fetched" and item.wanted_by:
            best = self._rules.judge(item.work, self._clock.now()).urls[:1]
            if best and best[0] not in (route.url for route in self._rules.routes(old.work)):
                item.state, item.terms = "waiting", ""
        self._judge(item)
        return item

    def _judge(self, item: Item) -> None:
        """Sets the state from the record and the settings. A failure stands until one of them changes."""
        if item.state in ("fetched", "removed") or not item.wanted_by:
            return
        verdict = self._rules.judge(item.work, self._clock.now())
        terms = hashlib.sha256(json.dumps([verdict, self._rules.digest]).encode()).hexdigest()[:16]
        if terms != item.terms:
            item.state = "waiting" if verdict.publisher else "skipped"
            item.terms, item.publisher, item.reason = terms, verdict.publisher, verdict.reason
            item.attempts, item.setback = 0, None
            item.not_before = 0.0 if verdict.publisher else verdict.embargo_ends

    def _judge_again(self, where: str, *, afresh: bool = False, **parameters: object) -> None:
        last = ""
        while True:
            with self._database.begin() as connection:
                _lock(connection)
                page = f"{where} AND key > :last"
                items = select(connection, page, lock=True, limit=PAGE_OF_ROWS, last=last, **parameters)
                for item in items:
                    item.terms = "" if afresh else item.terms
                    self._judge(item)
                _save(connection, items)
            if len(items) < PAGE_OF_ROWS:
                return
            last = items[-1].key


def _as_stored(works: Sequence[Work]) -> dict[str, Work]:
    return {work.key: _AS_STORED.decode(to_json(msgspec.to_builtins(work))) for work in works}


def select(
    connection: Connection, where: str, *, lock: bool = False, limit: int | None = None, **parameters: object
) -> list[Item]:
    query = f"SELECT {COLUMNS} FROM works WHERE {where} ORDER BY key LIMIT :limit"
    if lock:
        query += " FOR UPDATE"
    return [msgspec.convert(row._asdict(), Item) for row in run(connection, query, limit=limit, **parameters)]


def _lock(connection: Connection) -> None:
    run(connection, "SELECT pg_advisory_xact_lock(:key)", key=lock_key("works"))


def _save(connection: Connection, items: Sequence[Item]) -> None:
    if items:
        run(connection, _SAVE, items=msgspec.json.encode(items).decode())
