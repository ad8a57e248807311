"""Search and a document's objects, through the API and its pages, on every back ends."""

import io

import pytest
from click.testing import CliRunner
from lxml import html
from PIL import Image

from cosmos_cli.commands.search import command
from cosmos_corpus.search.entries import entries_of, paper_of
from cosmos_corpus.stores import Stores
from cosmos_extract.storage import artifacts
from tests.stores import servers
from tests.web.helpers import HOSTILE, client_of

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=["postgres", "elasticsearch", "opensearch"])
def stores(request, shared_corpus, tmp_path_factory):
    if request.param == "postgres":
        yield shared_corpus
        return
    stand_in = request.param == "elasticsearch"
    server = servers.elasticsearch(tmp_path_factory.mktemp("search")) if stand_in else servers.opensearch()
    with server as url, servers.own_alias(url) as alias:
        settings = shared_corpus.settings.model_copy(update={"elasticsearch_url": url, "elasticsearch_index": alias})
        with Stores(settings) as stores:
            for record in stores.metadata.each():
                document = artifacts.load("linked_document", stores.artifact(record.id, "linked_document"))
                stores.search.put(paper_of(record), entries_of(record, document))
            stores.search.flush()
            yield stores


@pytest.fixture(scope="module")
def client(stores):
    return client_of(stores)


def hits(client, **query):
    reply = client.get("/api/search", params={"corpus": "open"} | query)
    assert reply.status_code == 200, reply.text
    return reply.json()["hits"]


def test_a_table_hit_has_its_caption_snippet_doi_thumbnail_and_csv(client):
    (hit,) = hits(client, q="quartz", type="table")
    assert (hit["label"], hit["page"]) == ("Table 1", 2)
    assert hit["caption"].endswith("Porosity and conductivity of the four rocks.")
    assert "<mark>Quartz</mark>" in hit["snippet_html"]
    assert {hit["snippet"][start:end] for start, end in hit["highlights"]} == {"Quartz"}
    assert hit["paper"]["doi_url"] == "https://doi.org/10.5555/heat"
    width = Image.open(io.BytesIO(client.get(hit["links"]["thumbnail"]).content)).width
    assert width == pytest.approx((hit["bbox"][2] - hit["bbox"][0] + 6) * 100 / 72, abs=3)
    assert "Shale,730,6.1,1.85" in client.get(hit["links"]["csv"]).text


def test_an_equation_is_found_by_what_its_variable_means(client):
    hit = hits(client, q="activation energy", type="equation")[0]
    assert "e^{-E/RT}" in hit["latex"].replace(" ", "")
    assert client.get(hit["links"]["latex"]).text.strip() == hit["latex"]


def test_filters_and_paging(client, ids):
    def papers(**filters):
        return [hit["paper"]["id"] for hit in hits(client, type="paper", **filters)]

    assert papers(journal="sample soils") == papers(year=2019) == papers(year_to=2020, year_from="") == [ids.enzyme]
    assert papers(year_from=2020) == papers(doi="https://doi.org/10.5555/HEAT") == [ids.heat]
    everything = hits(client, q="temperature", per_page=100)
    assert hits(client, q="temperature", per_page=3, page=2) == everything[3:6] != []
    objects = hits(client, type=["table", "figure", "equation"], per_page=100)
    sure = hits(client, type=["table", "figure", "equation"], per_page=100, min_confidence=1)
    assert len(objects) == 8 > len(sure) and all(hit["confidence"] == 1 for hit in sure)
    assert client.get("/api/search?page=900&per_page=100").status_code == 422


def test_all_extractions_of_a_doi(client, ids):
    versions = client.get("/api/dois/10.5555/heat").json()
    assert {version["paper"]["id"] for version in versions} == {ids.heat, ids.proof}
    assert [len(versions[0][kind]) for kind in ("tables", "figures", "equations", "references")] == [1, 1, 2, 3]
    assert client.get("/api/dois/10.5555/none").status_code == client.get("/api/dois/doi:").status_code == 404


def test_text_stays_text_in_queries_and_pages(client, ids):
    assert hits(client, journal=HOSTILE, q=HOSTILE) == []
    for path, query in (
        ("/", {"q": "onerror", "doi": ""}),
        ("/", {"q": HOSTILE}),
        ("/review", {}),
        (f"/documents/{ids.proof}", {}),
    ):
        page = html.fromstring(client.get(path, params=query or None).text)
        assert not page.xpath("//*[@onerror]")
        assert HOSTILE in page.text_content()


def test_a_comparison_is_answered_from_the_measurements(client, ids):
    def values(query, **filters):
        reply = client.get("/api/search", params={"q": query, "type": "table"} | filters).json()
        return [hit["snippet"][start:end] for hit in reply["hits"] for start, end in hit["highlights"]]

    reply = client.get("/api/search", params={"q": "porosity < 7 %", "type": "table", "facets": True}).json()
    (hit,) = reply["hits"]
    assert (hit["paper"]["id"], hit["page"], hit["snippet"]) == (ids.heat, 2, "Porosity (Shale): 6.1 %.")
    assert "Shale,730,6.1" in client.get(hit["links"]["csv"]).text
    assert reply["notes"] == ["These are measurements with porosity < 7 %."]
    assert reply["facets"]["years"] == {"2022": 1}
    assert values("porosity <= 6.1") == values("6 < porosity < 7") == values("quartz porosity=6.1") == ["6.1 %"]
    assert values("porosity < 6.1") == values("enzyme porosity < 7") == values("porosity < 7", year=2019) == []
    assert values("0.72 < depth < 0.74 km") == ["730 m"]
    (note,) = client.get("/api/search", params={"q": "wingspan > 60"}).json()["notes"]
    assert "No measurement is of “wingspan”" in note


def test_the_published_version_is_shown_unless_only_the_proof_matches(client, ids):
    assert {hit["paper"]["id"] for hit in hits(client, q="quartz", corpus="")} == {ids.heat}
    assert {hit["paper"]["id"] for hit in hits(client, q="onerror", corpus="")} == {ids.proof}


def test_synonyms_widen_a_search_on_request(client):
    assert hits(client, q='"pore space"', type="table") == []
    (hit,) = hits(client, q='"pore space"', type="table", synonyms=True)
    assert "<mark>Porosity</mark>" in hit["snippet_html"]


def test_a_page_past_the_last_leads_back(client):
    page = html.fromstring(client.get("/", params={"q": "quartz", "type": "table", "page": 7}).text)
    assert page.get_element_by_id("total").text_content() == "1 hit"
    assert "There is no page 7" in page.text_content() and "Nothing matches" not in page.text_content()
    (link,) = page.xpath("//p[@class='empty']/a/@href")
    assert len(html.fromstring(client.get(f"/{link}").text).find_class("hit")) == 1


def test_the_command_compares_widens_and_groups(shared_corpus):
    def printed(*arguments):
        done = CliRunner().invoke(command, [*arguments, "--type", "table"], env=shared_corpus.variables)
        assert done.exit_code == 0, done.output
        return done.output

    assert "Porosity (Shale): **6.1 %**." in printed("porosity", "<", "7")
    assert "1 of 1 paper, with 1 hit." in printed("pore space", "--synonyms", "--by-paper")
