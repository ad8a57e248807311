"""Acquisition and safe keeping as a curator meets them: through the `cosmos` command, and through the daemon."""

import hashlib
import json
from contextlib import ExitStack
from pathlib import Path

import dagster as dg
import pytest

from cosmos_assets.build import build_definitions
from cosmos_assets.instance import open_instance
from cosmos_cli.services import Services, daemon
from cosmos_corpus.stores import Stores
from tests.acquire.papers import pdf, prose, revised
from tests.acquire.servers import CC_BY, Reply
from tests.pipeline.helpers import PAPERS, call, free_port, wait_for
from tests.stores import servers

pytestmark = pytest.mark.slow


TEXT = "Zircon grains were dated. " + prose("zircon", 300)


def found(words):
    return sorted({hit["title"] for hit in call("search", words, "--json")})


def counts(*names):
    status = call("status", "--json")
    return [status[name] for name in names]


def test_harvest_takes_a_journal_through_to_search_and_says_why_the_rest_was_not_fetched(crossref, site, tmp_path):
    busy = Reply(status=429, headers=(("Retry-After", "1"),))
    crossref.deposit("10.5555/A", site.offer("/a", busy, pdf("Dating Zircon", TEXT)), title=["Zircon, by CrossRef"])
    crossref.deposit("10.5555/closed", site.url + "/closed", licence=None, abstract="<jats:p>On basalt.</jats:p>")
    crossref.deposit("10.5555/login", site.offer("/login", b"<html>Sign in</html>"))
    crossref.deposit("10.5555/old", site.url + "/old", indexed="2020-01-01")
    assert "There is no subscription" in call("harvest", code=2)
    assert crossref.requests == []

    harvest = ("harvest", "--issn", "1234-5679", "--since", "2021-01-01", "--corpus", "rocks")
    output = call(*harvest, code=1)

    assert "3 records: 1 fetched, 1 skipped, 1 failed." in output and "(1 new): 1 done" in output
    assert counts("documents", "done") == [1, 1]
    assert {paper["doi"]: paper["reason"] for paper in counts("not_fetched")[0]} == {
        "10.5555/login": "not a PDF: the link gave a web page, such as a login page",
        "10.5555/closed": "no open licence, and no agreement with its publisher",
    }
    assert (found("grains"), found("basalt")) == (["Zircon, by CrossRef"], ["Title of 10.5555/closed"])
    with Stores() as stores:
        entry = stores.catalog.documents.find("10.5555/a")
        record = stores.metadata.get([entry.id])[entry.id]
        assert json.loads(stores.artifacts.metadata_file(entry.id).read_text())["metadata"] == record.supplied
    assert (record.supplied["doi"], record.extracted.doi) == ("10.5555/a", None)

    assert "Failed: 10.5555/login: not a PDF" in call(*harvest, code=1)
    (tmp_path / "dois.csv").write_text(
        "Reading list\nNote;DOI\nx;https://doi.org/10.5555/A\ny;10.5555/none\n", "utf-16"
    )
    output = call("harvest", "--doi", tmp_path / "dois.csv", "--doi", "doi:10.5555/CLOSED", "--corpus", "rocks", code=1)
    assert "2 records: 1 fetched, 1 skipped." in output and "10.5555/none: CrossRef does not know" in output
    (tmp_path / "list.csv").write_text(f"title,pdf_url,licence\nListed,{site.url}/listed,{CC_BY}\n")
    assert "1 waiting" in call("harvest", "--records", tmp_path / "list.csv", "--later")

    call("remove", "10.5555/a", "10.5555/closed")
    assert "2 removed" in call(*harvest, code=1)
    assert found("grains") == found("basalt") == []
    assert sorted(site.paths) == ["/a", "/a", "/login"]


def test_a_new_record_becomes_fonduer_rows_with_no_command_typed(crossref, site, monkeypatch):
    for name in ("SENSOR_INTERVAL_SECONDS", "FETCH_INTERVAL_SECONDS", "CROSSREF_POLL_SECONDS", "BATCH_SIZE"):
        monkeypatch.setenv(f"COSMOS_{name}", "1")
    call("subscribe", "--issn", "1234-5679", "--corpus", "rocks")
    with Stores() as stores, ExitStack() as stack:
        services, instance = Services(stores.settings.home), stack.enter_context(open_instance(stores))
        stack.callback(services.stop)
        services.start(stores, [daemon(stores)], {})
        wait_for(lambda: crossref.requests, "the first look at CrossRef")
        crossref.deposit("10.5555/new", site.offer("/new", pdf("Dating Zircon", TEXT)))
        wait_for(lambda: stores.catalog.documents.counts().done, "the document")
        assert sorted(run.job_name for run in instance.get_runs()) == ["fetch_pdfs", "process_batch"]

    rows = call("sql", "SELECT count(*) FROM sentence WHERE text LIKE '%Zircon grains were dated%'", "--json")
    assert rows == [{"count": 1}]
    assert found("grains") == ["Title of 10.5555/new"]
    assert site.paths == ["/new"]
    assert "caught up at" in call("subscribe", "list")


def night_falls():
    """Evaluates the backup schedule and executes what it requests."""
    with Stores() as stores:
        definitions = build_definitions(stores)
        with dg.build_schedule_context(resources=definitions.resources) as context:
            tick = definitions.resolve_schedule_def("nightly_backup").evaluate_tick(context)
        return [definitions.resolve_job_def("back_up_home").execute_in_process().success for _ in tick.run_requests]


@pytest.fixture
def library(home, tmp_path):
    """Ingests a proof and its published version, with a metadata file that also has an abstract alone."""
    folder = tmp_path / "papers"
    folder.mkdir()
    (folder / "1-proof.pdf").write_bytes(pdf("Dating Zircon", TEXT))
    (folder / "2-final.pdf").write_bytes(pdf("Dating Zircon", "Zircon grains. " + revised(TEXT, 25)))
    (folder / "about.csv").write_text(
        "file,title,abstract\n1-proof,The proof,\n2-final,The final,\n,Only an abstract,On basalt.\nlost.pdf,Lost,\n"
    )
    return lambda *more, code=0: call("ingest", folder, *more, "--metadata", folder / "about.csv", code=code)


def test_a_backup_brings_everything_back_and_removal_leaves_nothing(
    library, home, tmp_path, new_database_url, monkeypatch
):
    assert "line 5: lost.pdf is not among the PDFs" in library(PAPERS[1])
    call("subscribe", "add", "--query", "zircon")
    (home / "cosmos.toml").write_text("batch_size = 7\n")
    assert "No backup repository is set" in call("backup", code=2)
    assert night_falls() == []
    monkeypatch.setenv("COSMOS_BACKUP_REPOSITORY", str(tmp_path / "borg"))
    monkeypatch.setenv("COSMOS_BACKUP_PASSPHRASE", "a phrase")

    def everything(folder):
        files = {
            str(path.relative_to(folder)): path
            for kind in ("pdfs", "artifacts")
            for path in (folder / kind).rglob("*.*")
        }
        with Stores() as stores, open_instance(stores) as instance:
            kept = [list(stores.metadata.each()), instance.get_run_ids(), stores.settings.batch_size]
        sentences = call("sql", "SELECT id, text FROM sentence ORDER BY id", "--json")
        digests = {name: hashlib.sha256(path.read_bytes()).digest() for name, path in files.items()}
        return [kept, sentences, digests, found("grains"), found("basalt"), call("subscribe", "--json")]

    before = everything(home)
    assert before[3:5] == [["The final"], ["Only an abstract"]]
    assert night_falls() == [True]
    assert call("backup", "--list").count("cosmos-") == 1
    assert "is not empty" in call("restore", code=2)

    home.rename(tmp_path / "gone")
    home = tmp_path / "new home"
    monkeypatch.setenv("COSMOS_HOME", str(home))
    monkeypatch.setenv("COSMOS_DATABASE_URL", new_database_url())
    with monkeypatch.context() as patch:
        patch.setenv("COSMOS_BACKUP_PASSPHRASE", "another")
        assert "the passphrase is wrong" in call("restore", code=1)
    assert "3 documents" in call("restore")
    assert everything(home) == before
    assert counts("done", "near_duplicates", "stale") == [3, 1, 0]
    assert {Path(row["url"]).exists() for row in call("sql", "SELECT url FROM figure", "--json")} == {True}

    with Stores() as stores:
        proof, final = (stores.artifacts.pdf(stores.catalog.documents.find(name).id) for name in ("1-proof", "2-final"))
    proof.unlink()
    final.write_bytes(final.read_bytes().replace(b"obj", b"ob_", 1))
    output = call("verify", code=1)
    assert "Missing: 1-proof" in output and "Damaged: 2-final" in output and "3 PDFs checked" in output
    assert "0 missing, 0 damaged" in call("verify", "--repair")

    call("remove", "1-proof")
    assert found("grains") == ["The final"]
    assert counts("documents", "done", "near_duplicates") == [2, 2, 0]
    assert list(home.rglob(f"{proof.stem}*")) == []
    with Stores() as stores:
        for database in (stores.server.catalog, stores.server.fonduer):
            for (table,) in database.rows("SELECT tablename FROM pg_tables WHERE schemaname = 'public'"):
                query = f'SELECT FROM "{table}" t WHERE CAST(t AS text) ~ :trace'
                assert database.rows(query, trace=f"{proof.stem}|1-proof") == [], table


def test_new_back_ends_are_filled_and_an_outage_fails_only_their_assets(
    library, tmp_path, tmp_path_factory, monkeypatch
):
    library()
    with ExitStack() as stack:
        mongodb = stack.enter_context(servers.mongodb(tmp_path_factory.mktemp("mongodb")))
        elasticsearch = stack.enter_context(servers.elasticsearch(tmp_path_factory.mktemp("elasticsearch")))
        monkeypatch.setenv("COSMOS_MONGODB_URL", stack.enter_context(servers.own_database(mongodb)))
        monkeypatch.setenv("COSMOS_ELASTICSEARCH_URL", elasticsearch)
        monkeypatch.setenv("COSMOS_ELASTICSEARCH_INDEX", stack.enter_context(servers.own_alias(elasticsearch)))
        assert (found("grains"), found("basalt")) == (["The final"], ["Only an abstract"])

        (tmp_path / "new.pdf").write_bytes(pdf("Weathering of Granite"))
        (tmp_path / "new.bib").write_text("@article{x, title={Weathering of granite}, journal={Rock Letters}}")
        ingest = ("ingest", tmp_path / "new.pdf", "--metadata", tmp_path / "new.bib")
        with monkeypatch.context() as patch:
            down = f"127.0.0.1:{free_port()}"
            patch.setenv("COSMOS_MONGODB_URL", f"mongodb://user:secret@{down}/?serverSelectionTimeoutMS=100")
            output = call(*ingest, code=1)
            assert f"metadata_records: MongoDB at mongodb://{down} cannot be reached" in output
            assert "secret" not in output
            assert len(call("sql", "SELECT name FROM document", "--json")) == 3
        with monkeypatch.context() as patch:
            patch.setenv("COSMOS_ELASTICSEARCH_URL", f"http://user:secret@{down}")
            output = call(*ingest, code=1)
            assert f"search_index: Elasticsearch at http://{down} cannot be reached" in output
            assert "secret" not in output and "metadata_records: Mongo" not in output
        call(*ingest)

        assert [hit["journal"] for hit in call("search", "granite", "--json")] == ["Rock Letters"]
        with Stores() as stores:
            records = list(stores.metadata.each())
        assert sorted(len(record.history) > 9 for record in records) == [False, True, True, True]
        assert "4 papers indexed" in call("reindex")
        assert found("basalt") == ["Only an abstract"]
