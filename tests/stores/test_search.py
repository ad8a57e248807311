"""The contract of the search index and the metadata store. Each back end is one parameter of the fixtures."""

from contextlib import ExitStack, contextmanager

import httpx
import msgspec
import numpy as np
import pytest

from cosmos_corpus.errors import CosmosError
from cosmos_corpus.knowledge.dictionaries import Dictionary
from cosmos_corpus.metadata import Description, Record
from cosmos_corpus.search import Query, SearchEntry, SearchPaper
from cosmos_corpus.search.entries import entries_of, paper_of
from cosmos_corpus.search.meaning import Embedded, NoVectorsError
from cosmos_corpus.settings import load_settings
from cosmos_corpus.stores import Stores
from cosmos_extract.model import Document, Page, Region
from cosmos_extract.model.equations import Equation, Variable
from tests.stores import servers

pytestmark = pytest.mark.slow

SEARCH_SERVERS = ["elasticsearch", "opensearch"]


@pytest.fixture(scope="module")
def mongodb(tmp_path_factory):
    with servers.mongodb(tmp_path_factory.mktemp("mongodb")) as url:
        yield url


@pytest.fixture(scope="module")
def elasticsearch(tmp_path_factory):
    with servers.elasticsearch(tmp_path_factory.mktemp("elasticsearch")) as url:
        yield url


@pytest.fixture(scope="module")
def opensearch():
    with servers.opensearch() as url:
        yield url


@contextmanager
def stores_on(request):
    with ExitStack() as stack:
        settings = {}
        if request.param == "mongodb":
            settings["mongodb_url"] = stack.enter_context(servers.own_database(request.getfixturevalue("mongodb")))
        if request.param in SEARCH_SERVERS:
            url = settings["elasticsearch_url"] = request.getfixturevalue(request.param)
            settings["elasticsearch_index"] = stack.enter_context(servers.own_alias(url))
        yield stack.enter_context(Stores(load_settings(**settings)))


@pytest.fixture(params=["postgres", *SEARCH_SERVERS])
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
    assert found(index, "granite heated") == found(index, "text:zircon~2 (") == []


def test_records_hold_what_pdfs_and_suppliers_really_give(records):
    records.put([])
    records.put([Record(id="a", name="a\0b\ud800", supplied={"count": 10**30})])
    (record,) = records.each()
    assert (record.name, int(record.supplied["count"])) == ("ab?", 10**30)


@pytest.mark.parametrize("empty_index", SEARCH_SERVERS, indirect=True)
def test_the_old_index_answers_until_a_rebuild_is_complete(index):
    with pytest.raises(KeyboardInterrupt), index.rebuilding():
        raise KeyboardInterrupt
    with index.rebuilding() as fresh:
        fresh.put(SearchPaper(id="z", name="z"), [SearchEntry(type="paper", heading="Basalt again")])
        fresh.flush()
        assert len(found(index)) == 4
    assert found(index) == [("z", "")]


@pytest.mark.parametrize("empty_index", SEARCH_SERVERS, indirect=True)
def test_an_entry_that_elasticsearch_refuses_is_an_error(empty_index):
    with pytest.raises(CosmosError, match="refused the entry a/1"):
        empty_index.put(
            SearchPaper(id="a", name="a"), [SearchEntry(type="paper"), SearchEntry(type="table", confidence="high")]
        )
    assert empty_index.holds(["a"]) == set()


def marked(index, text, **filters):
    hits = index.search(Query(text=text, **filters)).hits
    return [hit.snippet[start:end] for hit in hits for start, end in hit.highlights]


def put_texts(index, texts):
    index.put(SearchPaper(id="p", name="p"), [SearchEntry(type="section", element=text, text=text) for text in texts])
    index.flush()


def test_words_are_found_however_they_are_printed(empty_index):
    put_texts(
        empty_index,
        [
            "Nausea/Vomiting",
            "𝛼-tocopherol and limonène",
            "Müller’s Brønsted acid",
            "SiO₂/Al₂O₃ᵃ",
            "paleomagnetism of coloured clinopyroxenes¹²",
            "Ca²⁺ and ⁸⁷Sr/⁸⁶Sr raise conductivity by 12.4",
        ],
    )
    expected = {
        "nausea": ["Nausea"],
        "α-tocopherol": ["𝛼", "tocopherol"],
        "alpha-tocopherol limonene": ["𝛼", "tocopherol", "limonène"],
        '"Muller Bronsted"': ["Müller’s", "Brønsted"],
        "Al2O3": ["Al₂O₃ᵃ"],
        "palaeomagnetism colored": ["paleomagnetism", "coloured"],
        "clinopyrox*": ["clinopyroxenes¹²"],
        "palaeo* clinopyroxene": ["paleomagnetism", "clinopyroxenes¹²"],
        "conductivit*": ["conductivity"],
        "Ca2+ 87Sr/86Sr": ["Ca²⁺", "⁸⁷Sr", "⁸⁶Sr"],
        "Ca 12.4": ["Ca²⁺", "12.4"],
        "SiO": [],
        "tocopherol -limon*": [],
        "β-tocopherol": [],
    }
    assert {text: marked(empty_index, text) for text in expected} == expected
    assert found(empty_index, "SiO") == found(empty_index, "tocopherol -limon*") == []


def test_stop_words_and_highlights_are_the_same_on_every_back_end(empty_index):
    put_texts(empty_index, ["Heat of fusion", "heat and flow", "NO flux", "basalt " + "lava " * 60 + "granite"])
    assert marked(empty_index, "what was the heat of fusion") == ["Heat", "fusion"]
    assert marked(empty_index, '"heat of fusion"') == ["Heat", "of", "fusion"]
    assert found(empty_index, '"heat flow"') == found(empty_index, "the") == []
    assert marked(empty_index, "NO") == ["NO"]
    assert sorted(element for _, element in found(empty_index, "-heat -lava")) == ["NO flux"]
    (hit,) = empty_index.search(Query(text="basalt granite")).hits
    assert hit.snippet_html() == f"<mark>basalt</mark>{' lava' * 23} … {'lava ' * 23}<mark>granite</mark>"


def test_a_dictionary_widens_words_and_runs_of_words(empty_index):
    put_texts(empty_index, ["high porosity", "pore space is high", "space for a pore"])
    rocks = [Dictionary("rocks", {"porosity": ["pore space"]})]
    assert marked(empty_index, "porosity") == ["porosity"]
    for text in ("porosity", "pore space", '"pore space"'):
        assert sorted(marked(empty_index, text, dictionaries=rocks)) == ["pore", "porosity", "space"]
    assert found(empty_index, "high -porosity", dictionaries=rocks) == []


def test_versions_are_chosen_among_the_matches_and_the_published_one_wins(empty_index):
    cited = {"doi": "10.1/x", "journal": "Soil"}
    stamp = SearchEntry(type="text", text="UNCORRECTED PROOF", page=1)
    first, later = (SearchEntry(type="section", text=f"basalt and {word}") for word in ("zircon", "apatite"))
    empty_index.put(SearchPaper(id="a", name="a", **cited), [first, stamp])
    empty_index.put(SearchPaper(id="b", name="b", duplicate_of="a"), [later])
    empty_index.put(SearchPaper(id="c", name="c", duplicate_of="a", **cited), [later])
    empty_index.flush()
    assert found(empty_index) == found(empty_index, "apatite") == found(empty_index, "") == [("c", "")]
    assert found(empty_index, "zircon") == [("a", "")]
    assert {paper.id for paper in empty_index.matching(Query(text="apatite"), ["a", "c"])} == {"c"}


def test_an_equation_is_found_by_its_latex_and_not_by_the_glyphs_that_it_corrects(empty_index):
    box = (0, 0, 9, 9)
    latex = r"\text{Nusselt number} = \operatorname{erfc}\left(\frac{x}{\alpha t}\right) k_{f}"
    variable = Variable(symbol=r"\alpha_{0}", description="diffusivity")
    equation = Equation(id="e1", page=1, bbox=box, latex=latex, regions=["r1"], variables=[variable])
    region = Region(id="r1", page=1, bbox=box, label="equation", text="Nuzzelt = erfe")
    document = Document(pages=[Page(number=1, width=9, height=9, regions=[region])], equations=[equation])
    record = Record(id="a", name="a")
    empty_index.put(paper_of(record), entries_of(record, document))
    empty_index.flush()
    for text in ("erfc", "Nusselt number", r"\text{Nusselt number}", r"\alpha", "k_{f}"):
        (hit,) = empty_index.search(Query(text=text)).hits
        assert hit.snippet == "α_0: diffusivity Nusselt number = erfc (x/(α t)) k_f"
    assert found(empty_index, "Nuzzelt") == found(empty_index, "operatorname") == []


def test_journals_facets_and_hits_by_paper(index):
    other = SearchPaper(id="c", name="c", journal="Soil and Rock Letters", year=2001, corpora=["open"])
    index.put(other, [SearchEntry(type="section", text="Of these many rocks one was a basalt, and one a shale.")])
    index.flush()

    def papers(journal, **access):
        return {paper for paper, _ in found(index, journal=journal, **access)}

    assert (papers("SOIL"), papers("Rock Lett."), papers("ock"), papers("%")) == ({"b"}, {"a", "c"}, set(), set())
    assert papers("soil", hidden_corpora=["secret"]) == papers("soil", visible_corpora=["open"]) == {"c"}

    assert msgspec.structs.asdict(index.search(Query(text="basalt", facets=True, limit=1)).facets) == {
        "journals": {"Rock Letters": 2, "Soil": 2, "Soil and Rock Letters": 1},
        "years": {2010: 2, 2001: 3},
        "corpora": {"secret": 4, "open": 3},
    }
    seen = index.search(Query(text="basalt", facets=True, hidden_corpora=["secret"])).facets
    assert (seen.corpora, "Soil" in seen.journals, 2010 in seen.years) == ({"open": 5}, False, False)

    grouped = index.search(Query(text="basalt", by_paper=True, offset=1))
    assert [(hit.paper.id, hit.element, hit.hits_in_paper) for hit in grouped.hits] == [("b", "t1", 2), ("c", "", 1)]
    assert (grouped.total, grouped.papers) == (5, 3)


OLD_TEXT = "Müller heated basalts of palaeomagnetism"


def check_old_beside_new(index):
    """The paper `old` is as release 1037883 indexed it."""
    assert found(index, "Müller") == found(index, "palaeomagnetism") == found(index, "heat basalt") == [("old", "s1")]
    assert marked(index, '"heated basalt"') == ["heated", "basalts"]
    put_texts(index, ["Müller's basalt"])
    assert {paper for paper, _ in found(index, "Müller")} == {"old", "p"}
    assert found(index, "Muller") == [("p", "Müller's basalt")]
    assert found(index, "basalt -Müller") == []


def test_entries_that_postgres_analysed_are_still_found(home):
    with Stores(load_settings()) as stores:
        stores.catalog.database.rows(
            """INSERT INTO search_papers (key, id, name, title, authors, corpora, has_pdf)
               VALUES (99, 'old', 'old', '', '{}', '{}', true);
               INSERT INTO search_entries
                   (paper, position, type, element, label, heading, text, context, confidence, words)
               VALUES (99, 0, 'section', 's1', '', '', :text, '', 1, setweight(to_tsvector('english', :text), 'B'))""",
            text=OLD_TEXT,
        )
        check_old_beside_new(stores.search)


@pytest.mark.parametrize("server", SEARCH_SERVERS)
def test_an_index_that_the_server_analysed_is_still_searched(server, request, home):
    url = request.getfixturevalue(server)
    fields = {name: {"type": "text", "analyzer": "english"} for name in ("label", "heading", "text", "context")}
    fields |= {name: {"type": "keyword"} for name in ("id", "type", "journal_key", "corpora", "duplicate_of", "family")}
    mappings = {"dynamic": False, "properties": fields | {"position": {"type": "integer"}}}
    entry = {"id": "old", "name": "old", "type": "section", "element": "s1", "text": OLD_TEXT, "position": 0}
    with servers.own_alias(url) as alias, httpx.Client(base_url=url, timeout=60, trust_env=False) as client:
        client.put(f"/{alias}-first", json={"mappings": mappings, "aliases": {alias: {}}}).raise_for_status()
        client.post(f"/{alias}/_doc?refresh=true", json=entry).raise_for_status()
        with Stores(load_settings(elasticsearch_url=url, elasticsearch_index=alias)) as stores:
            check_old_beside_new(stores.search)


MODEL, OTHER_MODEL = "a" * 16, "b" * 16


def passages_at(*angles, model=MODEL):
    """A section and then tables, whose vectors lie at these angles, in degrees, from the query's."""
    radians = np.radians(angles)
    entries = [SearchEntry(type="section", element="s1", text="Hot\0 rock", page=2, bbox=(1.5, 2, 3, 4))]
    entries += [SearchEntry(type="table", element=f"t{n}", confidence=0.5) for n in range(1, len(angles))]
    return Embedded(model, entries, np.stack([np.cos(radians), np.sin(radians), 0 * radians], axis=1))


def nearest(stores, count=10, model=MODEL, **filters):
    near = stores.passages.nearest(model, np.array([1.0, 0, 0]), Query(text="unused", **filters), count)
    return near and [(each.paper_id, each.entry.element) for each in near]


def add(stores, paper, embedded):
    stores.search.put(paper, [SearchEntry(type="paper")])
    stores.passages.put(paper, embedded)
    stores.search.flush()
    stores.passages.flush()


ROCK = SearchPaper(id="a", name="a", journal="Rock Letters", year=2001, corpora=["open"], doi="10.1/a")
SOIL = SearchPaper(id="b", name="b", journal="Soil", year=2010, corpora=["secret"])


@pytest.fixture(params=["postgres", *SEARCH_SERVERS])
def vectors(request, home):
    with stores_on(request) as stores:
        try:
            stores.passages.check()
        except NoVectorsError as error:
            assert request.param == "opensearch" and "Install opensearch-knn" in str(error)
            assert nearest(stores) is stores.passages.delete(["a"]) is None
            pytest.skip("this OpenSearch lacks the k-NN plugin, and COSMOS says so")
        add(stores, ROCK, passages_at(60, 20))
        add(stores, SOIL, passages_at(10, 40))
        yield stores


def test_the_nearest_passages_pass_the_filters_of_words(vectors):
    assert nearest(vectors) == [("b", "s1"), ("a", "t1"), ("b", "t1"), ("a", "s1")]
    of_a = [("a", "t1"), ("a", "s1")]
    for only_a in ({"hidden_corpora": ["secret"]}, {"visible_corpora": ["open"]}, {"corpus": "open"}):
        assert nearest(vectors, 2, **only_a) == of_a
    for only_a in ({"journal": "rock lett"}, {"year_to": 2005}, {"doi": "10.1/A"}, {"paper_id": "a"}):
        assert nearest(vectors, 2, **only_a) == of_a
    assert nearest(vectors, corpus="secret", hidden_corpora=["secret"]) == []
    assert nearest(vectors, 2, types=["section"]) == nearest(vectors, min_confidence=0.6) == [("b", "s1"), ("a", "s1")]
    (_, near) = vectors.passages.nearest(MODEL, np.array([1.0, 0, 0]), Query(paper_id="a"), 2)
    assert (near.entry.text, near.entry.page, near.entry.bbox) == ("Hot rock", 2, (1.5, 2, 3, 4))
    assert near.similarity == pytest.approx(0.5, abs=0.05)  # Elasticsearch keeps a byte of each number


def test_a_paper_has_the_passages_of_one_model_until_it_is_deleted(vectors):
    add(vectors, SOIL, passages_at(80))
    assert nearest(vectors) == [("a", "t1"), ("a", "s1"), ("b", "s1")]
    assert nearest(vectors, model=OTHER_MODEL) is None
    add(vectors, ROCK, passages_at(5, model=OTHER_MODEL))
    assert (nearest(vectors), nearest(vectors, model=OTHER_MODEL)) == ([("b", "s1")], [("a", "s1")])
    vectors.passages.delete(["b", "unknown"])
    vectors.passages.flush()
    assert (nearest(vectors), nearest(vectors, model=OTHER_MODEL)) == (None, [("a", "s1")])


def test_a_narrow_filter_is_answered_when_the_vector_index_gives_up(stores):
    stores.passages.check()
    add(stores, SOIL, passages_at(*np.linspace(0, 40, 600)))
    add(stores, ROCK, passages_at(170, 160))
    name = stores.catalog.database.url.database
    for setting in ("enable_sort = off", "hnsw.max_scan_tuples = 50"):
        stores.catalog.database.rows(f"ALTER DATABASE {name} SET {setting}")
    stores.server.close()
    assert nearest(stores, 2, hidden_corpora=["secret"]) == [("a", "t1"), ("a", "s1")]
    assert nearest(stores, 1)[0][0] == "b"


def test_a_database_without_pgvector_says_so_and_works_otherwise(stores):
    database, role = stores.catalog.database, stores.catalog.database.url.database
    database.rows(f"CREATE ROLE {role} LOGIN IN ROLE pg_read_all_data, pg_write_all_data")
    with Stores(load_settings(database_url=database.libpq_url.replace("postgres@", f"{role}@"))) as limited:
        with pytest.raises(NoVectorsError, match="Have its administrator run there: CREATE EXTENSION vector"):
            limited.passages.check()
        limited.search.put(ROCK, [SearchEntry(type="section", element="s1", text="basalt")])
        assert nearest(limited) is limited.passages.delete(["a"]) is None
        assert found(limited.search) == [("a", "s1")]
