"""Search and a document's objects, through the API and its pages, on both back ends."""

import io

import pytest
from lxml import html
from PIL import Image

from cosmos_corpus.search.entries import entries_of, paper_of
from cosmos_corpus.stores import Stores
from cosmos_extract.storage import artifacts
from tests.stores import servers
from tests.web.helpers import HOSTILE, client_of

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=["postgres", "elasticsearch"])
def stores(request, shared_corpus, tmp_path_factory):
    if request.param == "postgres":
        yield shared_corpus
        return
    with servers.elasticsearch(tmp_path_factory.mktemp("elasticsearch")) as url, servers.own_alias(url) as alias:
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
