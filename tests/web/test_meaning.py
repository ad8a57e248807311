"""Search by meaning, with the real all-MiniLM-L6-v2, and related terms: turned on in a home that has papers already."""

import random
import shutil
import sys

import pytest
from lxml import html

from cosmos_corpus import Corpus
from cosmos_corpus.accounts import Accounts
from cosmos_corpus.corpora import Corpora
from cosmos_corpus.errors import UsageError
from cosmos_corpus.knowledge.measurements import Wanted
from cosmos_corpus.maintenance.borg import Borg
from cosmos_corpus.maintenance.links import DUMPS
from cosmos_corpus.maintenance.refill import refill
from cosmos_corpus.maintenance.removal import remove_document
from cosmos_corpus.maintenance.verify import verify
from cosmos_corpus.pipeline.graph import Graph
from cosmos_corpus.pipeline.staleness import survey
from cosmos_corpus.search import Query
from cosmos_corpus.search.answers import answer
from cosmos_corpus.search.meaning import model
from cosmos_corpus.search.meaning.postgres import SCHEMA
from cosmos_corpus.search.related import training
from cosmos_corpus.stores import Stores
from cosmos_extract.storage.artifacts import ARCHIVE_FILE
from tests.pipeline.helpers import call
from tests.stores import servers
from tests.web.helpers import client_of

pytestmark = pytest.mark.slow

MODEL = "sentence-transformers/all-MiniLM-L6-v2"
SPECIMENS = "How were the wet slices of stone clamped and tested?"
DAMS = "Why do dammed lakes clog up with mud?"


def with_settings(stores, **changes):
    changed = Stores(stores.settings.model_copy(update=changes))
    changed.variables = stores.variables | {f"COSMOS_{name.upper()}": str(value) for name, value in changes.items()}
    return changed


@pytest.fixture(scope="module")
def stores(shared_corpus):
    with with_settings(shared_corpus, semantic_search=True, embedding_model=MODEL) as stores:
        assert set(survey(stores.catalog, Graph(stores.settings)).steps) == {"passage_embeddings", "passage_index"}
        assert "cosmos backfill" in answer(stores, Query(text=DAMS), mode="meaning").notes[0]
        call("backfill", env=stores.variables)
        yield stores


def hits(client, q, mode="meaning", **more):
    reply = client.get("/api/search", params={"q": q, "mode": mode} | more)
    assert reply.status_code == 200, reply.text
    return reply.json()["hits"]


def test_a_question_finds_the_passage_that_words_do_not(stores, ids):
    client = client_of(stores)
    assert hits(client, SPECIMENS, "words") == []
    for mode in ("meaning", "both"):
        best = hits(client, SPECIMENS, mode)[0]
        assert (best["paper"]["id"], best["caption"], best["page"]) == (ids.heat, "2.2 Laboratory measurements", 1)
        assert best["snippet"].startswith("We cut a disc from each core")
    document = stores.artifacts.load(
        ids.heat, "linked_document", stores.catalog.lineage.statuses([ids.heat])[ids.heat]["linked_document"]
    )
    (printed,) = (region for region in document.regions() if region.text.startswith("We cut a disc"))
    assert best["bbox"] == pytest.approx(list(printed.bbox), abs=3)

    (table,) = hits(client, "which stones let warmth through", type="table", year=2022)
    (by_words,) = hits(client, "quartz", "words", type="table")
    assert all(table[key] == by_words[key] for key in ("label", "caption", "bbox", "confidence", "links"))


def test_versions_access_and_excluded_words_count_as_they_do_for_words(stores, ids):
    def papers(text, mode="meaning", **more):
        return [hit.paper.id for hit in answer(stores, Query(text=text, limit=100, **more), mode=mode).hits]

    assert papers(DAMS)[0] == ids.river and ids.proof not in papers(DAMS)
    assert ids.proof in papers(DAMS, all_versions=True) and ids.proof in papers(DAMS, corpus="secret")
    for mode in ("meaning", "both"):
        assert set(papers(DAMS, mode, hidden_corpora=["secret"])) == {ids.heat, ids.enzyme}
        assert sorted(papers(DAMS, mode, by_paper=True)) == sorted([ids.river, ids.heat, ids.enzyme])
    assert papers("onerror", "both")[0] == ids.proof and ids.heat not in papers("onerror", "both")
    without = answer(stores, Query(text=f"{SPECIMENS} -disc", limit=100), mode="meaning").hits
    assert without and not any("disc" in hit.snippet for hit in without)
    assert papers("-disc") == papers("?! \0") == []
    assert papers("dams \0 \ud800")


def test_both_puts_the_words_first_and_its_pages_do_not_overlap(stores, monkeypatch):
    def listed(mode, **more):
        return [
            (hit.paper.id, hit.element) for hit in answer(stores, Query(text="temperature", **more), mode=mode).hits
        ]

    words, both = listed("words", limit=100), listed("both", limit=100)
    assert both[: len(words)] == words and len(both) > len(words) > 5
    for name in ("LEADING_HITS", "FEWEST_WORD_HITS"):
        monkeypatch.setattr(f"cosmos_corpus.search.meaning.ranking.{name}", 3)
    whole = listed("both", limit=100)
    assert whole != both and set(whole) == set(both)
    assert [hit for offset in range(0, len(whole), 7) for hit in listed("both", offset=offset, limit=7)] == whole


def test_the_command_the_page_and_python_take_the_mode(stores, shared_corpus, monkeypatch):
    assert call("search", DAMS, "--mode", "both", "--json", env=stores.variables)[0]["name"] == "river-sediment"
    assert "COSMOS_SEMANTIC_SEARCH=true" in call("search", DAMS, "--mode", "both", env=shared_corpus.variables, code=2)
    page = html.fromstring(client_of(stores).get("/", params={"q": DAMS, "mode": "meaning"}).text)
    assert page.xpath("//input[@name='mode'][@checked]/@value") == ["meaning"]
    assert "Reservoirs lose storage" in page.find_class("hit")[0].text_content()
    off = client_of(shared_corpus)
    assert 'name="mode"' not in off.get("/").text and off.get("/api/search?q=a&mode=both").status_code == 400
    for name, value in stores.variables.items():
        monkeypatch.setenv(name, value)
    with Corpus() as corpus:
        assert corpus.search(DAMS, mode="meaning").name[0] == "river-sediment"
        with pytest.raises(UsageError, match="not one of words, meaning, both"):
            corpus.search(DAMS, mode="sense")


def test_a_missing_model_or_extra_is_explained(stores, tmp_path, monkeypatch):
    def failure(name):
        with pytest.raises(UsageError) as raised:
            model.Embedder(stores.settings.model_copy(update={"embedding_model": str(name)}))
        return str(raised.value)

    assert f"names the folder {tmp_path}/none, which is not there" in failure(tmp_path / "none")
    assert f"The model {tmp_path} cannot be loaded" in failure(tmp_path)
    assert "Check the setting embedding_model" in failure("no name of a model")
    monkeypatch.setitem(sys.modules, "sentence_transformers", None)
    assert "pip install 'cosmos-pdf[semantic]'" in failure(tmp_path)


def test_another_model_makes_the_vectors_stale_and_is_never_mixed_with_them(stores, tmp_path):
    model.Embedder(stores.settings)._model.save(str(tmp_path / "model"), create_model_card=False)
    with with_settings(stores, embedding_model=str(tmp_path / "model")) as changed:
        stale = survey(changed.catalog, Graph(changed.settings)).steps
        assert set(stale) == {"passage_embeddings", "passage_index"}
        assert "the model changed" in next(iter(stale["passage_embeddings"].reasons))
        results = answer(changed, Query(text="quartz"), mode="both")
        assert "cosmos backfill" in results.notes[0] and all(hit.highlights for hit in results.hits)
        key = model.model_key(changed.settings)
        (tmp_path / "model" / "modules.json").write_text("[]")
        assert model.model_key(changed.settings) != key


@pytest.mark.skipif(not shutil.which("borg"), reason="needs the package borgbackup")
def test_upkeep_covers_the_vectors(stores, ids, tmp_path, new_database_url):
    """On a restored copy. The backup holds no table of vectors, and neither it nor the restore needs the model."""

    def best(stores):
        return [(hit.paper.id, hit.element) for hit in answer(stores, Query(text=DAMS, limit=3), mode="meaning").hits]

    with with_settings(stores, backup_repository=str(tmp_path / "borg")) as old:
        call("backup", env=old.variables)
        dump = (borg := Borg(old.settings)).read(borg.archives()[0].name, f"{DUMPS}/catalog.dump")
        assert b"search_papers" in dump and SCHEMA.encode() not in dump and b"EXTENSION" not in dump
    with with_settings(old, home=tmp_path / "new", database_url=new_database_url()) as new:
        off = new.variables | {"COSMOS_SEMANTIC_SEARCH": "false"}
        call("restore", env=off)
        assert best(new) == best(stores) != []
        new.catalog.database.rows(f"DROP SCHEMA {SCHEMA} CASCADE")
        call("reindex", env=new.variables)
        assert best(new) == best(stores)

        (new.artifact(ids.enzyme, "passage_embeddings") / ARCHIVE_FILE).write_bytes(b"")
        assert [(each.id, each.step) for each in verify(new).faults] == [(ids.enzyme, "passage_embeddings")]
        call("remove", "river-sediment", env=off)
        table = f"{SCHEMA}.model_{int(model.model_key(new.settings), 16):x}"
        left = {row.paper for row in new.catalog.database.rows(f"SELECT paper FROM {table}")}
        assert left == {ids.heat, ids.proof, ids.enzyme}


def test_a_search_server_is_filled_from_the_stored_vectors(stores, ids, tmp_path):
    with (
        servers.elasticsearch(tmp_path) as url,
        servers.own_alias(url) as alias,
        with_settings(stores, elasticsearch_url=url, elasticsearch_index=alias) as moved,
    ):
        refill(moved)
        best = hits(client_of(moved), SPECIMENS, "both")[0]
        assert best == hits(client_of(stores), SPECIMENS, "both")[0] and best["paper"]["id"] == ids.heat
        seen = answer(moved, Query(text=DAMS, limit=100, hidden_corpora=["secret"]), mode="meaning").hits
        assert {hit.paper.id for hit in seen} == {ids.heat, ids.enzyme}


def test_word2vec_learns_which_terms_stand_in_the_same_places(tmp_path):
    chance, text = random.Random(0), tmp_path / "sentences.txt"
    topics = [
        (["basalt", "gabbro"], ["lava", "magma", "crust", "melts", "cools", "erupts", "olivine", "dike"]),
        (["heat flow", "conduction"], ["warm", "gradient", "borehole", "rises", "deep", "flux", "probe", "well"]),
    ]
    sentences = (
        chance.sample([chance.choice(names), "the", *chance.sample(company, 3)], 5) for names, company in topics * 400
    )
    text.write_text("\n".join(map(" ".join, sentences)))
    terms, vectors = training.word2vec(text, 1)
    alike = dict(zip(terms, vectors @ vectors[terms.index("heat flow")], strict=True))
    assert "the" not in terms and alike["gradient"] > alike["magma"] and alike["conduction"] > alike["basalt"]


def test_related_terms_hold_no_word_of_a_restricted_corpus(corpus, monkeypatch):
    def related(word):
        return client.get("/api/related", params={"q": word, "limit": 100}).json()

    def terms(word):
        return {each["term"] for each in related(word)["terms"]}

    monkeypatch.setattr(training, "FEWEST_USES", 3)
    client = client_of(corpus, Accounts(corpus.catalog.database).add("someone", "reader", []))
    assert "cosmos related --train" in related("heat")["notes"][0] and not corpus.related.is_outdated()
    assert "from 3 papers" in call("related", "--train", env=corpus.variables)
    assert {"grains", "conductivity"} <= terms("heat") and "heat" not in terms("heat")
    page = html.fromstring(client.get("/", params={"q": "heat"}).text)
    listed = call("related", "heat", "--limit", "8", "--json", env=corpus.variables)
    assert page.xpath("//p[@class='related']/a/text()") == [each["term"] for each in listed] != []

    Corpora(corpus.catalog.database).restrict("secret")
    assert terms("heat") == set() and "withheld" in related("heat")["notes"][0] and corpus.related.is_outdated()
    assert training.train(corpus).papers == 2
    assert "conductivity" in terms("heat") and "grains" not in terms("heat") and terms("grains") == set()

    remove_document(corpus, corpus.catalog.documents.find("enzyme-kinetics"))
    assert terms("heat") == set() and corpus.related.is_outdated()


def test_the_knowledge_base_counts_the_version_that_search_shows(shared_corpus, ids):
    def counted(**scope):
        wanted = Wanted(property_name="porosity", **scope)
        return {row["document"] for row in shared_corpus.measurements.rows(wanted)}

    assert shared_corpus.catalog.documents.get([ids.heat])[0].duplicate_of == ids.proof
    assert (counted(), counted(corpus="secret")) == ({ids.heat}, {ids.proof})
    assert counted(all_versions=True) == {ids.heat, ids.proof}
