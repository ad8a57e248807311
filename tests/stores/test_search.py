"""The contract of the search index and the metadata store. Each back end is one parameter of the fixtures."""

from contextlib import ExitStack, contextmanager

import pytest

from cosmos_corpus.errors import CosmosError
from cosmos_corpus.metadata import Description, Record
from cosmos_corpus.search import Query, SearchEntry, SearchPaper
from cosmos_corpus.settings import load_settings
from cosmos_corpus.stores import Stores
from tests.stores import servers

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def mongodb(tmp_path_factory):
    with servers.mongodb(tmp_path_factory.mktemp("mongodb")) as url:
        yield url


@pytest.fixture(scope="module")
def elasticsearch(tmp_path_factory):
    with servers.elasticsearch(tmp_path_factory.mktemp("elasticsearch")) as url:
        yield url


@contextmanager
def stores_on(request):
    with ExitStack() as stack:
        settings = {}
        if request.param == "mongodb":
            settings["mongodb_url"] = stack.enter_context(servers.own_database(request.getfixturevalue("mongodb")))
        if request.param == "elasticsearch":
            url = settings["elasticsearch_url"] = request.getfixturevalue("elasticsearch")
            settings["elasticsearch_index"] = stack.enter_context(servers.own_alias(url))
        yield stack.enter_context(Stores(load_settings(**settings)))


@pytest.fixture(params=["postgres", "elasticsearch"])
def empty_index(request, home):
    with stores_on(request) as stores:
        yield stores.search


@pytest.fixture
def index(empty_index):
    papers = {
        "a": (
            SearchPaper(id="a", name="a", journal="Rock Letters", year=2001, corpora=["open", "secret"], doi="10.1/a"),
            0.9,
        ),
        "b": (SearchPaper(id="b", name="b", journal="Soil", year=2010, corpora=["secret"]), 0.4),
        "b2": (SearchPaper(id="b2", name="b2", year=2011, corpora=["open"], duplicate_of="b"), 0.4),
        "b3": (SearchPaper(id="b3", name="b3", year=2012, corpora=["open"], duplicate_of="b"), 0.4),
    }
    for paper, confidence in papers.values():
        section = SearchEntry(
            type="section", element="s1", heading="Methods", text="We heated basalts where p<q and r>s.", page=2
        )
        table = SearchEntry(type="table", element="t1", heading="Basalt ages", text="granite 12", confidence=confidence)
        empty_index.put(paper, [section, table, SearchEntry(type="reference", text="On basalt")])
    empty_index.flush()
    return empty_index


@pytest.fixture(params=["postgres", "mongodb"])
def records(request, home):
    with stores_on(request) as stores:
        yield stores.metadata


def found(index, text="basalt", **filters):
    return [(hit.paper.id, hit.element) for hit in index.search(Query(text=text, **filters)).hits]


def test_words_are_stemmed_and_headings_rank_first(index):
    assert found(index) == [("a", "t1"), ("b", "t1"), ("a", "s1"), ("b", "s1")]
    assert found(index, '"heated basalt"', corpus="secret") == [("a", "s1"), ("b", "s1")]
    assert found(index, '"basalt heated"') == found(index, "zircon") == found(index, "'); \\ \0 & |") == []
    assert found(index, "basalt -granite", year_to=2005) == [("a", "s1")]

    (hit,) = index.search(Query(text="heat q", paper_id="a")).hits
    assert [hit.snippet[start:end] for start, end in hit.highlights] == ["heated", "q"]
    assert "<mark>heated</mark> basalts where p&lt;<mark>q</mark>" in hit.snippet_html()
    assert (hit.page, hit.heading, hit.paper.journal) == (2, "Methods", "Rock Letters")


def test_filters_and_paging(index):
    assert found(index, types=["table"], min_confidence=0.9) == [("a", "t1")]
    assert found(index, types=["table"], journal="rock letters") == [("a", "t1")]
    assert found(index, types=["table"], year_from=2005, year_to=2010) == [("b", "t1")]
    assert found(index, types=["reference"], doi="10.1/A") == [("a", "")]
    assert found(index, "", doi="10.1/a") == [("a", "s1"), ("a", "t1")]
    assert found(index, offset=1, limit=2) == found(index)[1:3]
    beyond = index.search(Query(text="basalt", offset=50))
    assert (beyond.hits, beyond.total) == ([], 4)


def test_one_version_is_shown_and_hidden_corpora_leave_no_trace(index):
    assert [paper for paper, _ in found(index, types=["table"], all_versions=True)] == ["a", "b", "b2", "b3"]
    for access in ({"visible_corpora": ["open"]}, {"hidden_corpora": ["secret"]}):
        results = index.search(Query(text="basalt", types=["table"], **access))
        assert [(hit.paper.id, hit.paper.corpora) for hit in results.hits] == [("a", ["open"]), ("b2", ["open"])]
        assert results.total == 2
        assert found(index, corpus="secret", **access) == []
    assert found(index, visible_corpora=[]) == []


def test_put_replaces_and_delete_removes(index):
    index.put(SearchPaper(id="a", name="a"), [SearchEntry(type="paper", heading="Zircon")])
    index.delete(["b", "b2"])
    index.flush()
    assert found(index) == [("b3", "t1"), ("b3", "s1")]
    assert found(index, "zircon") == [("a", "")]
    assert index.holds(["a", "b"]) == {"a"}


def test_records_keep_supplied_and_extracted_values_apart(records):
    extracted = Description(title="Read", year=1999, journal="Soil")
    record = Record(
        id="b", name="b", supplied={"title": "Given", "year": "n.d.", "a.b": {"$c": 1}}, extracted=extracted
    )
    records.put([Record(id="b", name="old"), Record(id="10.1/x", name="x", has_pdf=False)])
    records.put([record])

    assert records.get(["b", "missing"]) == {"b": record}
    assert record.described() == Description(title="Given", year=1999, journal="Soil")
    assert [each.id for each in records.each()] == ["10.1/x", "b"]
    records.delete(["b"])
    assert records.get(["b"]) == {}


def test_alternatives_stop_words_and_words_across_fields(index):
    assert found(index, "zircon or granite") == found(index, "the ages of granite") == [("a", "t1"), ("b", "t1")]
    assert found(index, "granite heated") == found(index, "gran*") == found(index, "text:zircon~2 (") == []


def test_records_hold_what_pdfs_and_suppliers_really_give(records):
    records.put([])
    records.put([Record(id="a", name="a\0b\ud800", supplied={"count": 10**30})])
    (record,) = records.each()
    assert (record.name, int(record.supplied["count"])) == ("ab?", 10**30)


@pytest.mark.parametrize("empty_index", ["elasticsearch"], indirect=True)
def test_the_old_index_answers_until_a_rebuild_is_complete(index):
    with pytest.raises(KeyboardInterrupt), index.rebuilding():
        raise KeyboardInterrupt
    with index.rebuilding() as fresh:
        fresh.put(SearchPaper(id="z", name="z"), [SearchEntry(type="paper", heading="Basalt again")])
        fresh.flush()
        assert len(found(index)) == 4
    assert found(index) == [("z", "")]


@pytest.mark.parametrize("empty_index", ["elasticsearch"], indirect=True)
def test_an_entry_that_elasticsearch_refuses_is_an_error(empty_index):
    with pytest.raises(CosmosError, match="refused the entry a/1"):
        empty_index.put(
            SearchPaper(id="a", name="a"), [SearchEntry(type="paper"), SearchEntry(type="table", confidence="high")]
        )
    assert empty_index.holds(["a"]) == set()
