"""Says of each work that has no PDF why not."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from cosmos_corpus.acquisition.rates import Clock, Rates, moment, obstacle
from cosmos_corpus.acquisition.rules import Rules
from cosmos_corpus.stores import Stores

STATES = ("fetched", "waiting", "skipped", "failed", "removed")


class Unfetched(NamedTuple):
    doi: str | None
    title: str
    state: str
    reason: str

    def __str__(self) -> str:
        return f"{self.doi or self.title}: {self.reason}"


def count_works(stores: Stores, keys: Sequence[str] | None = None) -> dict[str, int]:
    """How many are in each state, and how many are searchable as abstracts alone."""
    query = f"SELECT state, count(*) AS works, count(listed_in) AS listed FROM works WHERE {_among(keys)} GROUP BY 1"
    rows = stores.catalog.database.rows(query, keys=keys)
    counts = dict.fromkeys(STATES, 0) | {row.state: row.works for row in rows}
    return counts | {"abstracts": sum(row.listed for row in rows)}


def unfetched(
    stores: Stores, keys: Sequence[str] | None = None, limit: int | None = None, *, paced: bool = True
) -> list[Unfetched]:
    """The newest `limit` in each state, failures first."""
    database, clock, rules = stores.catalog.database, Clock(), Rules(stores.settings)

    @cache
    def hindrance(publisher: str) -> str:
        wait = obstacle(Rates(database, clock), rules, publisher, paced=paced)
        return str(wait) if wait else f"in the queue for {publisher}"

    query = f"""
        SELECT key, state, reason, publisher, not_before, coalesce(
            records #>> '{{file,title}}', records #>> '{{crossref,title}}', records #>> '{{arxiv,title}}',
            records #>> '{{file,links,0,url}}', key
        ) AS title
        FROM works WHERE state = :state AND state <> 'fetched' AND {_among(keys)} ORDER BY number DESC LIMIT :limit"""
    found = []
    for state in ("failed", "waiting", "skipped", "removed"):
        for row in database.rows(query, state=state, keys=keys, limit=limit):
            parts = [row.reason]
            if state == "waiting":
                later = row.not_before > clock.now()
                parts.append(
                    f"the next attempt is after {moment(row.not_before)}" if later else hindrance(row.publisher)
                )
            doi = row.key if row.key.startswith("10.") else None
            found.append(Unfetched(doi, row.title, state, "; ".join(filter(None, parts))))
    return found


def _among(keys: Sequence[str] | None) -> str:
    return "true" if keys is None else "key = ANY(:keys)"
