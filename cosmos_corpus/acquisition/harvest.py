"""One harvest in the foreground: puts what a curator asked for in the queue, and notes which works those are."""

from collections.abc import Callable, Iterable, Sequence

from cosmos_corpus.acquisition.crossref_records import CrossRefError
from cosmos_corpus.acquisition.queue import PAGE_OF_ROWS, Demand, Queue, Source
from cosmos_corpus.acquisition.rates import Clock
from cosmos_corpus.acquisition.rules import Rules
from cosmos_corpus.acquisition.walk import Position, Selection, stride
from cosmos_corpus.acquisition.works import Work
from cosmos_corpus.crossref import CrossRef, UnavailableError
from cosmos_corpus.stores import Stores


class Harvest:
    """`keys` are the works that it has met, in order. `problems` name the inputs that gave none."""

    def __init__(self, stores: Stores, crossref: CrossRef, demand: Demand, on_records: Callable[[int], object]) -> None:
        self.keys: dict[str, None] = {}
        self.problems: list[str] = []
        self._database = stores.catalog.database
        self._crossref = crossref
        self._demand = demand
        self._on_records = on_records
        self._clock = Clock()
        self._queue = Queue(self._database, Rules(stores.settings), self._clock)

    def add_selection(self, selection: Selection, limit: int | None = None) -> None:
        position, caught_up, before = Position(start=selection.since), False, len(self.keys)
        try:
            while not caught_up and (limit is None or len(self.keys) - before < limit):
                works, position, caught_up = stride(self._crossref, selection, position, self._clock.now())
                self.add_works(works[: limit and limit - len(self.keys) + before], "crossref")
        except CrossRefError as error:
            self.problems.append(str(error))

    def add_dois(self, dois: Sequence[str]) -> None:
        for number, doi in enumerate(dois):
            try:
                if work := self._crossref.work(doi):
                    self.add_works([work], "crossref")
                else:
                    self.problems.append(f"{doi}: CrossRef does not know this DOI")
            except UnavailableError as error:
                self.problems.append(f"{error} DOIs not looked up: {len(dois) - number}, from {doi} on.")
                return
            except CrossRefError as error:
                self.problems.append(f"{doi}: {error}")

    def add_works(self, works: Sequence[Work], source: Source) -> None:
        for start in range(0, len(works), PAGE_OF_ROWS):
            with self._database.begin() as connection:
                self._queue.add(connection, works[start : start + PAGE_OF_ROWS], source, self._demand)
        self.keys.update((work.key, None) for work in works)
        self._on_records(len(works))


def documents_of(stores: Stores, keys: Iterable[str] | None) -> dict[str, str]:
    """The key of each document that these works gave. For None, of each fetched document that is not done."""
    if keys is None:
        query = "SELECT id, key FROM works JOIN documents d ON d.id = document_id WHERE d.state <> 'done'"
    else:
        query = "SELECT document_id AS id, key FROM works WHERE key = ANY(:keys) AND document_id IS NOT NULL"
    return {row.id: row.key for row in stores.catalog.database.rows(query, keys=list(keys or ()))}
