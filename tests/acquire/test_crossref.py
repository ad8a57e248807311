"""Reading CrossRef's replies, and subscriptions against a stand-in for it."""

import json
from contextlib import closing
from datetime import date
from itertools import pairwise
from pathlib import Path

import msgspec
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from cosmos_corpus.acquisition import walk
from cosmos_corpus.acquisition.crossref_records import CrossRefError, read_message, read_page, read_work
from cosmos_corpus.acquisition.fetcher import Fetcher
from cosmos_corpus.acquisition.publishing import publish
from cosmos_corpus.acquisition.queue import Demand, Queue
from cosmos_corpus.acquisition.report import count_works, unfetched
from cosmos_corpus.acquisition.rules import Rules
from cosmos_corpus.acquisition.subscriptions import Subscriptions
from cosmos_corpus.acquisition.walk import Selection, selection_of
from cosmos_corpus.acquisition.works import Licence, Link, Work
from cosmos_corpus.crossref import CrossRef
from cosmos_corpus.errors import UsageError
from cosmos_corpus.search import Query
from cosmos_corpus.settings import load_settings
from cosmos_corpus.stores import Stores
from tests.acquire.servers import CC_BY, FakeClock, Reply

pytestmark = pytest.mark.slow


RECORDED = Path(__file__).parents[3] / "shared" / "data" / "crossref"
JOURNAL = Selection(issns=("1234-5679",))
DAY = 86400


def test_a_record_is_read_with_its_markup_removed_and_its_best_link_first():
    def link(name, kind, version, application):
        return {"URL": name, "content-type": kind, "content-version": version, "intended-application": application}

    work = read_work(
        {
            "DOI": "10.5555/ABC",
            "title": ["CO<sub>2</sub> &amp; <i>rock</i>\n where p<q and r>s"],
            "abstract": "<jats:title>Abstract</jats:title><jats:p>One.</jats:p><jats:p>Two &lt; 3.</jats:p>",
            "author": [{"given": "First", "family": "Author"}, {"name": "A Consortium"}, {}],
            "issued": {"date-parts": [[None]]},
            "published": {"date-parts": [[2020]]},
            "license": [{"URL": CC_BY, "content-version": "am", "start": {"date-parts": [[2021, 5]]}}],
            "link": [
                link("checking", "unspecified", "vor", "similarity-checking"),
                link("xml", "text/xml", "vor", "text-mining"),
                link("mining", "application/pdf", "vor", "text-mining"),
            ],
        }
    )
    assert (work.doi, work.title, work.abstract) == ("10.5555/abc", "CO2 & rock where p<q and r>s", "One. Two < 3.")
    assert (work.authors, work.year) == (["First Author", "A Consortium"], 2020)
    assert work.links == [Link("mining", "vor"), Link("checking", "vor")]
    assert work.licences == [Licence(CC_BY, "am", date(2021, 5, 1))]


@pytest.mark.skipif(not RECORDED.is_dir(), reason="the recorded CrossRef replies are absent")
def test_recorded_replies():
    def message(name):
        return read_message(json.dumps(json.loads((RECORDED / f"{name}.json").read_text())["body"]).encode())

    pages = [read_page(message(f"works_cursor_page{n}")) for n in (1, 2, 3)]
    assert len({work.doi for page in pages for work in page.works}) == 60
    assert all(page.cursor for page in pages)
    assert read_page(message("member_works_rows0_empty_items")).works == []
    rules, names = Rules(load_settings()), ("work_by_doi", "work_by_doi_proceedings")
    works = [read_work(message(name)) for name in names]
    assert (works[0].journal, works[0].year, len(works[0].authors)) == ("PLoS ONE", 2012, 6)
    assert [len(rules.judge(work, 2e9).urls) for work in works] == [1, 0]


KEYS = "URL content-type content-version start date-parts date-time given family name".split()  # noqa: SIM905
WORDS = [
    CC_BY,
    "http://[",
    "http://a:x/",
    "http://a.test/\0",
    "\ud800",
    "vor",
    "<p>&#0;&#xD800;",
    "2020-13-45",
    "10.1/a",
]
JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8) | st.sampled_from(WORDS),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner, max_size=4),
    max_leaves=6,
)
TABLES = st.lists(st.dictionaries(st.sampled_from(KEYS), st.sampled_from(WORDS) | JUNK, max_size=4), max_size=2) | JUNK
RECORDS = st.fixed_dictionaries(
    {"DOI": st.sampled_from(["10.1/a", "10.1/B\0"]) | JUNK},
    optional={
        **dict.fromkeys(("title", "abstract", "container-title", "member", "other"), JUNK),
        **dict.fromkeys(("author", "link", "license"), TABLES),
        "issued": st.fixed_dictionaries({"date-parts": st.lists(st.lists(JUNK, max_size=3), max_size=1) | JUNK}),
    },
)
SEEDED = settings(max_examples=100, derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)


@SEEDED
@given(items=st.lists(RECORDS | JUNK, max_size=3), total=JUNK, cursor=JUNK)
@example(items=[{"DOI": "10.1/a", "title": 2.254913025217423e16}], total=1, cursor="")
def test_any_page_can_be_queued_and_is_no_change_the_second_time(stores, items, total, cursor):
    message = {"items": [*items, {"DOI": "10.1/good"}], "total-results": total, "next-cursor": cursor}
    page = read_page(read_message(json.dumps({"message": message}).encode()))
    assert (page.size, page.works[-1].doi) == (len(items) + 1, "10.1/good")
    queue = Queue(stores.catalog.database, Rules(stores.settings), FakeClock())
    with stores.catalog.database.begin() as connection:
        queue.add(connection, page.works, "crossref", Demand("default"))
        assert queue.add(connection, page.works, "crossref", Demand("default")) == 0
    assert all(msgspec.convert(work.metadata(), Work).doi == work.doi for work in page.works)


@SEEDED
@given(st.binary() | JUNK.map(lambda junk: json.dumps({"message": junk}).encode()) | st.just(b"[" * 100_000))
def test_a_reply_that_is_no_page_is_named(body):
    with pytest.raises(CrossRefError, match="CrossRef's reply"):
        read_page(read_message(body))


@pytest.fixture
def clock(crossref):
    clock = FakeClock("2026-03-10")
    crossref.now = clock.now
    return clock


@pytest.fixture
def stores(crossref):
    with Stores(load_settings(crossref_rows=3)) as opened:
        yield opened


@pytest.fixture
def subscriptions(stores, clock):
    return Subscriptions(stores.catalog.database, stores.settings, clock)


@pytest.fixture
def tick(stores, clock):
    """A tick of the sensor, which remembers nothing of the last."""

    def tick(pages=100):
        database = stores.catalog.database
        with closing(CrossRef(stores.settings, database, 30, clock)) as client:
            return Subscriptions(database, stores.settings, clock).catch_up(client, pages=pages)

    return tick


def keys(stores):
    return [row.key for row in stores.catalog.database.rows("SELECT key FROM works ORDER BY key")]


def test_nothing_is_sent_without_a_subscription(crossref, subscriptions, tick):
    subscriptions.remove(subscriptions.add(JOURNAL, "default", 0))
    assert tick() == (0, 0, [])
    assert crossref.requests == []


def test_a_walk_a_page_at_a_time_loses_and_repeats_nothing(crossref, subscriptions, tick, stores, clock):
    for n in range(9):
        crossref.deposit(f"10.5555/{n}", indexed=f"2026-03-0{n + 1}")
    crossref.deposit("10.5555/elsewhere", ISSN=["0000-0000"])
    crossref.rate = "2"
    subscriptions.add(msgspec.structs.replace(JOURNAL, since=date(2026, 3, 3)), "default", 0)

    assert [tick(pages=1).changed for _ in range(4)] == [3, 3, 1, 0]
    assert keys(stores) == [f"10.5555/{n}" for n in range(2, 9)]
    assert [request.query["cursor"] for request in crossref.requests] == ["*", "+/=10.5555/4", "+/=10.5555/7"]
    assert {request.query["filter"] for request in crossref.requests} == {
        "issn:1234-5679,from-index-date:2026-03-03,until-index-date:2026-03-10"
    }
    assert all(
        "curator@example.org" in each.headers["User-Agent"] and each.query["mailto"] for each in crossref.requests
    )
    assert [after.time - before.time for before, after in pairwise(crossref.requests)] == [0.5, 0.5]

    crossref.deposit("10.5555/shown-late", indexed="2026-03-09")
    clock.sleep(20 * DAY)
    crossref.deposit("10.5555/8", **{"is-referenced-by-count": 5})
    crossref.deposit("10.5555/new")
    assert tick().changed == 2
    assert subscriptions.all()[0].status.startswith("caught up at 2026-03-30")


def test_a_walk_survives_refused_cursors_limits_and_outages(crossref, subscriptions, tick, stores, clock):
    for n in range(8):
        crossref.deposit(f"10.5555/{n}")
    subscriptions.add(JOURNAL, "default", 0)
    crossref.interruptions = {2: Reply(status=404), 4: Reply(b"<html>", 429, (("Retry-After", "20"),))}
    crossref.interruptions |= {n: Reply(status=503) for n in range(6, 11)} | {11: Reply(b'{"message": {"it')}

    assert "is not available: it answered 503" in tick().errors[0]
    assert crossref.requests[4].time - crossref.requests[3].time == 20
    assert tick().pages == 0
    clock.sleep(300)
    assert tick().errors == ["Subscription 1: CrossRef's reply is not JSON."]
    clock.sleep(300)
    assert tick() == (1, 2, [])
    assert len(keys(stores)) == 8


def test_a_window_is_read_again_if_a_page_went_missing(crossref, subscriptions, tick, stores):
    for n in range(7):
        crossref.deposit(f"10.5555/{n}")
    subscriptions.add(JOURNAL, "default", 0)
    rest = {"items": [{"DOI": "10.5555/6"}], "total-results": 7, "next-cursor": "+/=10.5555/6"}
    crossref.interruptions = {2: Reply(json.dumps({"message": rest}).encode())}
    tick()
    assert len(keys(stores)) == 7


def test_large_windows_are_halved(crossref, subscriptions, tick, stores, monkeypatch):
    monkeypatch.setattr(walk, "MAX_WINDOW_RECORDS", 4)
    for n in range(16):
        crossref.deposit(f"10.5555/{n:02}", indexed=f"2026-03-{min(n + 1, 10):02}")
    subscriptions.add(Selection(since=date(2026, 3, 1)), "default", 0)
    assert tick().changed == 16
    assert crossref.requests[2].query["filter"] == "from-index-date:2026-03-01,until-index-date:2026-03-03"
    assert subscriptions.all()[0].caught_up_at


def test_a_changed_record_moves_from_abstract_to_document(crossref, subscriptions, tick, stores, clock, site):
    def update(**fields):
        clock.sleep(DAY)
        crossref.deposit("10.5555/a", site.offer("/a", b"%PDF-1.4 %%EOF"), abstract="<p>On basalt.</p>", **fields)
        tick()
        list(Fetcher(stores, clock=clock).run())
        publish(stores)
        return [(hit.paper.doi, hit.paper.has_pdf) for hit in stores.search.search(Query(text="basalt")).hits]

    subscriptions.add(JOURNAL, "rocks", 0)
    assert update(licence=None) == [("10.5555/a", False)]
    assert (stores.catalog.documents.counts().documents, count_works(stores)["abstracts"]) == (0, 1)
    assert update() == list(stores.metadata.each()) == []
    update(title=["Corrected"])
    entry = stores.catalog.documents.find("10.5555_a")
    assert (entry.metadata["title"], entry.revisions["metadata_records"]) == ("Corrected", 1)
    assert site.paths == ["/a"]


def test_removing_a_subscription_withdraws_what_only_it_wanted(crossref, subscriptions, tick, stores, site):
    crossref.deposit("10.5555/shared", site.url + "/shared")
    crossref.deposit("10.5555/own", site.url + "/own")
    journal = subscriptions.add(JOURNAL, "rocks", 1)
    subscriptions.add(Selection(query="shared"), "soil", 0)
    tick()
    assert subscriptions.add(JOURNAL, "rocks", 7) == journal
    assert subscriptions.remove(journal) == 1
    assert [(paper.doi, paper.reason) for paper in unfetched(stores)] == [
        ("10.5555/shared", "in the queue for 127.0.0.1"),
        ("10.5555/own", "its subscription was removed"),
    ]


def test_selections_are_read_as_they_are_typed(stores, clock):
    with closing(CrossRef(stores.settings, stores.catalog.database, 30, clock)) as client:

        def select(publisher=None, issns=()):
            return str(selection_of(stores.settings, client, issns, publisher, None, None))

        assert select(issns=("1234567x", "ISSN 1234–567X; 0000-0000")) == "issn 0000-0000, issn 1234-567X"
        assert [select(name) for name in ("340", "10.5555", "rock press")] == [
            "member 340",
            "prefix 10.5555",
            "member 7",
        ]
        with pytest.raises(UsageError, match=r"(?s)several publishers.*8  Rock Press International"):
            select("Rock")
        with pytest.raises(UsageError, match="not an ISSN"):
            select(issns=("1234-5679,type:book",))
