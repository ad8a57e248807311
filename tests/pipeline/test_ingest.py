"""The main job, as a new user runs it: one ingest into an embedded database in a private folder, then each command."""

import fcntl
import json
import shutil
import stat
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import dagster as dg
import pandas as pd
import pymupdf
import pytest

from cosmos_assets.build import build_definitions
from cosmos_assets.instance import open_instance
from cosmos_corpus.settings import Settings
from cosmos_corpus.stores import Stores
from tests.pipeline.helpers import CHECKOUT, PAPERS, call, environment, processes_of, run

pytestmark = pytest.mark.slow


CAUSES = {"empty.pdf": "empty", "page.pdf": "not a PDF", "cut.pdf": "damaged", "locked.pdf": "password"}
FONDUER_NEEDS = (
    "spacy==2.3.9 numpy<2 sqlalchemy==1.3.24 lxml<5 psycopg2-binary beautifulsoup4 editdistance deprecation scipy "
    "treedlib ipython pyyaml"
)


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    private = tmp_path_factory.mktemp("private")
    private.chmod(0o700)
    pdfs, home = private / "pdfs", private / "my home"
    (pdfs / "more").mkdir(parents=True)
    for paper in PAPERS:
        shutil.copy(paper, pdfs)
    shutil.copy(PAPERS[1], pdfs / "more" / "again.pdf")
    (pdfs / "empty.pdf").touch()
    (pdfs / "page.pdf").write_text("<html>Please log in</html>")
    (pdfs / "cut.pdf").write_bytes(PAPERS[0].read_bytes()[:200])
    with pymupdf.open(PAPERS[2]) as document:
        document.save(pdfs / "locked.pdf", encryption=pymupdf.PDF_ENCRYPT_AES_256, user_pw="secret")
    env = environment(home)
    try:
        yield SimpleNamespace(pdfs=pdfs, home=home, env=env, first=run("ingest", pdfs, env=env, code=1))
    finally:
        stopped = call("stop", env=env)
    assert "the database" in stopped
    assert not (home / "postgres/data/postmaster.pid").exists()


def sql(corpus, query):
    return [tuple(row.values()) for row in call("sql", query, "--json", env=corpus.env)]


def test_bad_files_fail_alone_and_by_name(corpus):
    failures = [line for line in corpus.first.stderr.splitlines() if line.startswith("Failed")]
    assert len(failures) == len(CAUSES)
    for name, cause in CAUSES.items():
        assert any(cause in line.partition(f"{name}: ")[2] for line in failures), failures
    assert "8 files, 7 documents (7 new): 3 done, 4 failed" in corpus.first.stdout

    status = call("status", "--json", env=corpus.env)
    counts = [status[name] for name in ("documents", "done", "failed", "pending", "near_duplicates", "stale")]
    assert counts == [7, 3, 4, 0, 0, 0]
    assert {Path(failure["files"][0]).name for failure in status["failures"]} == set(CAUSES)
    assert stat.S_IMODE(corpus.home.parent.stat().st_mode) == 0o700
    assert processes_of(corpus.home) == []


def test_a_second_ingest_does_nothing_and_still_names_the_failures(corpus):
    before = call("lineage", "heat-flow", "--json", env=corpus.env)
    output = call("ingest", corpus.pdfs, env=corpus.env, code=1)
    assert "nothing to do" in output
    assert all(name in output for name in CAUSES)
    assert "1 done, 0 failed" in call("ingest", corpus.pdfs / "heat-flow.pdf", env=corpus.env)
    assert call("lineage", "heat-flow", "--json", env=corpus.env) == before


def test_lineage_ties_each_artifact_to_its_inputs(corpus):
    lineage = call("lineage", corpus.pdfs / "more" / "again.pdf", "--json", env=corpus.env)
    steps = {step["step"]: step for step in lineage["steps"]}
    assert (lineage["name"], lineage["title"]) == ("heat-flow", "Heat Flow through Layered Sandstone")
    assert (len(lineage["sources"]), lineage["cited_by"]) == (2, ["enzyme-kinetics"])
    assert steps["html"]["inputs"] == {name: steps[name]["digest"] for name in ("linked_document", "page_images")}
    assert "Layered Sandstone" in Path(lineage["html"]).read_text()
    assert "password" in call("lineage", "locked.pdf", env=corpus.env)
    assert "No document" in call("lineage", "nothing", env=corpus.env, code=2)


def test_search_finds_each_kind_of_thing(corpus):
    def best(*arguments):
        return call("search", *arguments, "--json", env=corpus.env)[0]

    section = best("saturated discs")
    assert (section["name"], section["type"]) == ("heat-flow", "section")
    assert "<mark>saturated</mark>" in section["snippet_html"]
    assert best("silty", "--type", "table")["label"] == "Table 1"
    assert best("falls steadily", "--type", "figure")["label"] == "Figure 1"
    assert r"\frac" in best("thermal conductivity", "--type", "equation")["latex"]
    assert "**Silty**" in call("search", "silty", env=corpus.env)
    assert call("search", "silty", "--corpus", "other", "--json", env=corpus.env) == []
    assert "table_caption" in call("search", "x", "--type", "chart", env=corpus.env, code=2)


def test_sql_reads_and_never_writes(corpus):
    row = """SELECT s.text FROM sentence s JOIN sentence rock USING (table_id, row_start)
             WHERE rock.text LIKE 'Silty%' ORDER BY s.col_start"""
    assert sql(corpus, row) == [("Silty sandstone",), ("515",), ("19.0",), ("2.64",)]
    for query in ("DELETE FROM context", "COMMIT; DELETE FROM context", "SELECT 1; COMMIT; DROP VIEW citation"):
        assert "only reads" in call("sql", query, env=corpus.env, code=2)
    assert "does not exist" in call("sql", "SELECT * FROM nothing", env=corpus.env, code=2)
    assert sql(corpus, "SELECT citing_name, cited_name FROM citation;") == [("enzyme-kinetics", "heat-flow")]


def test_export_gives_the_same_table_in_each_format(corpus, tmp_path):
    for ending in ("csv", "jsonl", "parquet"):
        call("export", "references", "--out", tmp_path / f"references.{ending}", env=corpus.env)
    tables = [
        pd.read_csv(tmp_path / "references.csv"),
        pd.read_json(tmp_path / "references.jsonl", lines=True),
        pd.read_parquet(tmp_path / "references.parquet"),
    ]
    for table in tables:
        assert list(table[table.name == "heat-flow"].year) == [2015, 2018, 2021]
        assert list(table.dropna(subset="cited_document").name) == ["enzyme-kinetics"]
    kinds = {"regions": "Conclusions", "tables": "<td>Shale</td>", "cells": "2.64", "equations": r"\frac"}
    kinds |= {
        "variables": "thermal conductivity",
        "figures": "against porosity",
        "sections": "disc",
        "callouts": "four rocks",
    }
    for kind, text in kinds.items():
        assert text in call("export", kind, "--corpus", "default", env=corpus.env)
    assert "No document" in call("export", "tables", "--corpus", "typo", env=corpus.env, code=2)


def test_a_materialization_shows_titles_failures_and_a_preview(corpus):
    with Stores(Settings(home=corpus.home)) as stores, open_instance(stores) as instance:
        (record,) = instance.fetch_materializations(dg.AssetKey("classified_regions"), limit=5).records
        (images,) = instance.fetch_materializations(dg.AssetKey("page_images"), limit=5).records
    shown = {name: value.value for name, value in record.asset_materialization.metadata.items()}
    assert "heat-flow" in shown["documents"]
    assert (shown["done"], shown["held up by an earlier asset"]) == (3, 4)
    assert "data:image/jpeg;base64," in shown["preview"]
    assert "password" in images.asset_materialization.metadata["failures"].value
    assert shown["inputs used"] == "proposals, page_images, page_words, corrections"
    assert images.asset_materialization.metadata["settings used"].value == "image_dpi = 100"


def test_a_check_names_each_failed_file_with_its_cause(corpus):
    with Stores(Settings(home=corpus.home)) as stores, open_instance(stores) as instance:
        events = instance.all_logs(instance.get_runs()[-1].run_id, dg.DagsterEventType.ASSET_CHECK_EVALUATION)
    checks = {each.check_name: each for event in events if (each := event.dagster_event.event_specific_data)}
    lines = checks["every_document_is_searchable"].metadata["problems"].value.replace("\\", "").splitlines()
    assert len(lines) == len(CAUSES)
    for name, cause in CAUSES.items():
        assert any(cause in line.partition(f"/{name}: ")[2] for line in lines), lines


def test_the_words_check_fails_when_a_word_is_in_two_regions(corpus):
    lineage = call("lineage", "heat-flow", "--json", env=corpus.env)

    def verdict():
        with Stores(Settings(home=corpus.home)) as stores, dg.DagsterInstance.ephemeral() as instance:
            instance.add_dynamic_partitions("batches", [lineage["batch"]])
            job = build_definitions(stores).resolve_job_def("process_batch")
            chosen = [dg.AssetKey("linked_document")]
            result = job.execute_in_process(instance=instance, partition_key=lineage["batch"], asset_selection=chosen)
        return next(
            each for each in result.get_asset_check_evaluations() if each.check_name == "each_word_in_one_region"
        )

    with Stores(Settings(home=corpus.home)) as stores:
        folder = stores.artifact(lineage["id"], "linked_document")
    assert verdict().passed
    document = json.loads(Path(lineage["json"]).read_bytes())
    first, second = document["pages"][1]["regions"][:2]
    first["words"].append(second["words"][0])
    sound = folder.rename(folder.with_name("sound"))
    try:
        folder.mkdir()
        (folder / "document.json").write_text(json.dumps(document))
        failed = verdict()
    finally:
        shutil.rmtree(folder)
        sound.rename(folder)
    assert not failed.passed
    assert failed.description.startswith("heat-flow: page 2")


@pytest.fixture(scope="module")
def fonduer_python():
    """Fonduer needs old versions of several packages, so it has an environment of its own."""
    if sys.version_info[:2] != (3, 11):
        pytest.skip("Fonduer 0.9.0 needs spaCy 2, which has no build for a Python after 3.11")
    folder = CHECKOUT / ".cache" / "fonduer-0.9.0"
    folder.mkdir(parents=True, exist_ok=True)
    python = folder / "bin" / "python"
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "installed").exists():
            subprocess.run([sys.executable, "-m", "venv", folder], check=True)
            install = [python, "-m", "pip", "install", "--quiet", "--no-compile", "--prefer-binary"]
            subprocess.run([*install, *FONDUER_NEEDS.split()], check=True)
            subprocess.run([*install, "--no-deps", "fonduer==0.9.0"], check=True)
            (folder / "installed").touch()
    return python


def test_the_real_fonduer_extracts_candidates(corpus, fonduer_python, tmp_path):
    def reload(code=0):
        with Stores(Settings(home=corpus.home)) as stores:
            stores.catalog.documents.mark_stale([stores.catalog.documents.find("heat-flow").id], ["fonduer_tables"])
        return call("ingest", corpus.pdfs / "heat-flow.pdf", env=corpus.env, code=code)

    def change(statement):
        with Stores(Settings(home=corpus.home)) as stores:
            stores.server.fonduer.rows(statement)

    change(f"SELECT setval('context_id_seq', {2**32})")
    reload()
    assert sql(corpus, "SELECT id FROM document WHERE name = 'heat-flow'") == [(2**32 + 1,)]
    url = call("sql", "--url", env=corpus.env).strip()
    command = [fonduer_python, CHECKOUT / "examples" / "fonduer_candidates.py", url]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    pairs = [(each["rock"], each["conductivity"]) for each in found]
    assert pairs == [
        ("Quartz sandstone", "4.21"),
        ("Red sandstone", "3.37"),
        ("Silty sandstone", "2.64"),
        ("Shale", "1.85"),
    ]
    with pymupdf.open(PAPERS[1]) as document:
        for each in found:
            assert document[each["page"] - 1].get_textbox(each["box"]).strip() == each["conductivity"]

    made = """SELECT c.id, x.stable_id, substr(s.text, char_start + 1, char_end - char_start + 1), d.name
              FROM rock_conductivity c JOIN conductivity m ON m.id = c.conductivity_id
              JOIN context x ON x.id = m.context_id JOIN span_mention n ON n.id = x.id
              JOIN sentence s ON s.id = sentence_id JOIN document d ON d.id = c.document_id ORDER BY 3 DESC"""
    before = sql(corpus, made)
    assert [row[2] for row in before] == [value for _, value in pairs]
    reload()
    assert sql(corpus, made) == before

    # As if an older reading had had another number there.
    change("UPDATE sentence SET text = '1.35', words = '{1.35}' WHERE text = '1.85'")
    assert "(mentions: 1, candidates: 1), so its old Fonduer rows are kept" in reload(code=1)
    (held,) = call("fonduer", "--json", env=corpus.env)
    assert (held["name"], held["text"], held["candidates"]) == ("heat-flow", "1.35", 1)
    assert len(sql(corpus, made)) == 4
    assert "1 document loaded again" in call("fonduer", "heat-flow", "--discard", env=corpus.env)
    assert sql(corpus, made) == before[:3] and sql(corpus, "SELECT count(*) FROM candidate") == [(3,)]
    again = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert again.stdout == done.stdout, again.stderr
