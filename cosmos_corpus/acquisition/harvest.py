"""One harvest in the foreground: puts what a curator asked for in the queue, and notes which works those are."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

from cosmos_corpus.acquisition.arxiv import ARXIV, ArxivId, parse_arxiv_id, read_record, record_parameters
from cosmos_corpus.acquisition.crossref_records import CrossRefError
from cosmos_corpus.acquisition.link_errors import TransientLinkError
from cosmos_corpus.acquisition.lookups import Lookups
from cosmos_corpus.acquisition.queue import PAGE_OF_ROWS, Demand, Queue, Source
from cosmos_corpus.acquisition.rates import Clock, NotYetError
from cosmos_corpus.acquisition.rules import Rules
from cosmos_corpus.acquisition.walk import Position, Selection, first_works, stride
from cosmos_corpus.acquisition.works import Work
from cosmos_corpus.crossref import CrossRef, UnavailableError
from cosmos_corpus.stores import Stores

ARXIV_ATTEMPTS = 3
ARXIV_PATIENCE_SECONDS = 30


class Harvest:
    """`keys` are the works that it has met, in order. `problems` name the inputs that gave none."""

    def __init__(self, stores: Stores, crossref: CrossRef, demand: Demand, on_records: Callable[[int], object]) -> None:
        self.keys: dict[str, None] = {}
        self.problems: list[str] = []
        self._database = stores.catalog.database
        self._settings = stores.settings
        self._crossref = crossref
        self._lookups = Lookups(stores.settings, self._database)
        self._demand = demand
        self._on_records = on_records
        self._clock = Clock()
        self._queue = Queue(self._database, Rules(stores.settings), self._clock)

    def add_selection(self, selection: Selection, limit: int | None = None) -> None:
        if limit is None:
            self._walk(selection, Position(start=selection.since))
            return
        try:
            for works in first_works(self._crossref, selection, limit):
                self.add_works(works, "crossref")
        except CrossRefError as error:
            self.problems.append(str(error))

    def add_dois(self, dois: Sequence[str]) -> None:
        """Those of arXiv's papers are looked up there, and all others at CrossRef."""
        papers = {doi: parse_arxiv_id(doi) for doi in dois}
        self._add_from_crossref([doi for doi, paper in papers.items() if not paper])
        self._add_from_arxiv([paper for paper in papers.values() if paper])

    def add_works(self, works: Sequence[Work], source: Source) -> None:
        for start in range(0, len(works), PAGE_OF_ROWS):
            with self._database.begin() as connection:
                self._queue.add(connection, works[start : start + PAGE_OF_ROWS], source, self._demand)
        self.keys.update((work.key, None) for work in works)
        self._on_records(len(works))

    def close(self) -> None:
        self._lookups.close()

    def _walk(self, selection: Selection, position: Position) -> None:
        caught_up = False
        try:
            while not caught_up:
                works, position, caught_up = stride(self._crossref, selection, position, self._clock.now())
                self.add_works(works, "crossref")
        except CrossRefError as error:
            self.problems.append(str(error))

    def _add_from_crossref(self, dois: Sequence[str]) -> None:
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

    def _add_from_arxiv(self, papers: Sequence[ArxivId]) -> None:
        for number, paper in enumerate(papers):
            try:
                body = self._ask_arxiv(paper)
                work = None if body is None else read_record(body, paper)
            except (TransientLinkError, NotYetError) as error:
                self.problems.append(f"{error}. arXiv ids not looked up: {len(papers) - number}, from {paper} on.")
                return
            except ValueError as error:
                self.problems.append(f"arXiv:{paper}: {error}")
                continue
            if work:
                self.add_works([work], "arxiv")
            else:
                self.problems.append(f"arXiv:{paper}: arXiv does not know this id")

    def _ask_arxiv(self, paper: ArxivId) -> bytes | None:
        url, parameters = self._settings.arxiv_oai_url, record_parameters(paper)
        for _ in range(ARXIV_ATTEMPTS - 1):
            with suppress(TransientLinkError):
                return self._lookups.get(ARXIV, url, parameters, patience=ARXIV_PATIENCE_SECONDS)
        return self._lookups.get(ARXIV, url, parameters, patience=ARXIV_PATIENCE_SECONDS)


def documents_of(stores: Stores, keys: Iterable[str] | None) -> dict[str, str]:
    """The key of each document that these works gave. For None, of each fetched document that is not done."""
    if keys is None:
        query = "SELECT id, key FROM works JOIN documents d ON d.id = document_id WHERE d.state <> 'done'"
    else:
        query = "SELECT document_id AS id, key FROM works WHERE key = ANY(:keys) AND document_id IS NOT NULL"
    return {row.id: row.key for row in stores.catalog.database.rows(query, keys=list(keys or ()))}
