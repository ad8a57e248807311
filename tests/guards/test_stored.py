"""What a release stored opens with today's code: its home, its backup and its document.json."""

import csv
import io
import json
import shutil
import subprocess
import tarfile
from pathlib import Path
from urllib.parse import quote

import pytest

from cosmos_corpus.embedded_postgres import MAJOR_VERSION, EmbeddedPostgres, program
from cosmos_extract import Document, to_bibtex, to_markdown
from cosmos_extract.stages import STAGES
from cosmos_extract.storage import artifacts
from tests.guards import scenario
from tests.guards.record_release import DATABASES, PLACE
from tests.guards.scenario import OPEN_PAPER, RESTRICTED_PAPER, bearer
from tests.guards.today import RECORDED, Today

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("release", RECORDED, ids=lambda folder: folder.name)]


def unpack(archive, folder):
    with tarfile.open(archive) as tar:
        tar.extraction_filter = getattr(tarfile, "data_filter", None)  # Python has it since 3.11.4
        tar.extractall(folder)


@pytest.fixture
def upgraded(release, tmp_path):
    """The release's home, with its databases in the embedded server, as if COSMOS had just been upgraded."""
    unpack(release / "home.tar.xz", tmp_path)
    cosmos = Today(tmp_path)
    server = EmbeddedPostgres(cosmos.home / "postgres")
    server.start()
    try:
        for name, ending in DATABASES.items():
            dump = (tmp_path / "databases" / f"{name}.sql").read_text(encoding="utf-8")
            assert f"Dumped from database version {MAJOR_VERSION}." in dump, "another major version cannot open it"
            psql(server, "postgres", f"CREATE DATABASE cosmos{ending}")
            psql(server, f"cosmos{ending}", dump.replace(str(PLACE), str(tmp_path)))
        yield cosmos
    finally:
        cosmos.run("stop")


def psql(server, database, script):
    url = f"postgresql://postgres@/{database}?host={quote(str(server.socket_folder))}"
    command = [program("psql"), "--no-psqlrc", "--set=ON_ERROR_STOP=1", url]
    subprocess.run(command, input=script.encode(), stdout=subprocess.DEVNULL, check=True)


def steps_of(cosmos, paper):
    return {step["step"]: step for step in cosmos.json("lineage", paper)["steps"]}


def check_corpus(cosmos):
    """All that `fill_home` put in is there."""
    status = cosmos.json("status")
    assert (status["documents"], status["done"], status["failed"], status["pending"]) == (3, 2, 1, 0)
    assert [failure["name"] for failure in status["failures"]] == ["broken"]
    assert "not a PDF" in status["failures"][0]["cause"]
    assert cosmos.json("verify")["faults"] == []
    (subscription,) = cosmos.json("subscribe", "list")
    assert (subscription["selection"]["query"], subscription["priority"]) == ("soil enzymes", 3)

    assert [hit["doi"] for hit in cosmos.json("search", "limestone")] == ["10.5555/lichen"]
    assert {hit["name"] for hit in cosmos.json("search", "dredging", "--corpus", "trials")} == {RESTRICTED_PAPER}
    (hit,) = cosmos.json("search", "enzyme", "--type", "paper")
    assert (hit["title"], hit["journal"], hit["year"]) == (scenario.CORRECTED_TITLE, "Sample Soil Letters", 2024)

    cells = [row["text"] for row in csv.DictReader(io.StringIO(cosmos.run("export", "cells", "--format", "csv")))]
    assert {scenario.CORRECTED_CELL, "Coarse silt", "4400"} <= set(cells) and "12.4" not in cells
    assert {"latex": scenario.CORRECTED_LATEX} in cosmos.json("sql", "SELECT latex FROM equation")
    pictures = [Path(row["url"]) for row in cosmos.json("sql", "SELECT url FROM figure")]
    assert len(pictures) == 2 and all(path.is_relative_to(cosmos.home) and path.is_file() for path in pictures)

    document = Document.load(cosmos.json("lineage", OPEN_PAPER)["json"])
    assert document.header.title == scenario.CORRECTED_TITLE and document.warnings == []
    assert [each.label for each in document.regions() if each.text.startswith(scenario.RELABELLED_TEXT)] == ["list"]
    assert {each.symbol: each.description for each in document.equations[0].variables}[
        "v"
    ] == scenario.CORRECTED_MEANING

    for row in (rows := cosmos.json("tasks", "inventory")):
        assert json.loads(Path(row["output"], "inventory.json").read_bytes())["document"] == row["id"]
    assert [row["counts"] for row in rows] == [{"inputs": 11}] * 2
    busy = steps_of(cosmos, RESTRICTED_PAPER)["busy"]
    assert (busy["outcome"], busy["transient"]) == ("failed", True) and "no licence is free" in busy["error"]


def check_service(cosmos, release):
    """The release's tokens give what they gave, and no more."""
    tokens = json.loads((release / "tokens.json").read_text())
    opened, restricted = (
        f"/api/documents/{cosmos.json('lineage', name)['id']}" for name in (OPEN_PAPER, RESTRICTED_PAPER)
    )
    with cosmos.serving() as client:
        paths = (opened, f"{opened}/pdf", restricted)
        seen = {
            name: [client.get(path, headers=bearer(token)).status_code for path in paths]
            for name, token in tokens.items()
        }
        assert seen == {
            "curator": [200, 200, 404],
            "member": [200, 403, 200],
            "reader": [200, 403, 404],
            "revoked": [401] * 3,
        }
        assert client.get(opened).status_code == 401

        client.headers.update(bearer(tokens["curator"]))
        newest, oldest = client.get(f"{opened}/pages/1/corrections").json()
        assert (newest["version"], oldest["version"], oldest["corrections"]["cells"]) == (2, 1, [])
        assert newest["corrections"]["cells"][0]["text"] == scenario.CORRECTED_CELL
        assert client.get(f"{opened}/pages/1").json()["equations"][0]["latex"] == scenario.CORRECTED_LATEX
        assert scenario.CORRECTED_CELL in client.get(f"{opened}/tables/table-1.csv").text
        assert client.get(f"{opened}/images/table-1.png").content.startswith(b"\x89PNG")


def check_history(cosmos):
    assert cosmos.run("dagster", "run", "list").count("Job: process_batch") == 3


def test_a_home_opens_as_it_was_left(upgraded, release):
    check_corpus(upgraded)
    check_service(upgraded, release)
    check_history(upgraded)

    steps = steps_of(upgraded, RESTRICTED_PAPER)
    stored = {
        name: artifacts.load(name, Path(steps[name]["artifact"])) for name in steps.keys() & STAGES.keys() - {"html"}
    }
    assert "Reservoirs lose storage" in stored["text_layer"].text
    assert stored["page_images"][0].size == (595, 842)
    page = stored["page_words"][0]
    word = next(word for word in page.words if word.text == "Reservoirs")
    shapes = page.glyphs.shape[word.first_glyph : word.end_glyph]
    assert "".join(page.glyphs.shapes[shape].text for shape in shapes) == "Reservoirs"
    assert stored["proposals"].counts() == steps["proposals"]["summary"]["counts"]
    assert [region.label for region in stored["classified_regions"][0]].count("equation") == 2
    assert stored["equation_latex"].equations[1].latex == r"\sigma = \sqrt{2Dt},"
    assert stored["table_cells"][0].to_pandas().iloc[:, -1].tolist() == [45, 290, 4400]
    assert [reference.year for reference in stored["article_structure"].references] == [2011, 2019]


def test_a_home_shrinks_and_gives_the_same_files(upgraded):
    def files():
        folders = {name: Path(step["artifact"]) for name, step in steps.items() if step["artifact"]}
        return {name: artifacts.digest(folder) for name, folder in folders.items()}

    def stored():
        return [path.stat().st_size for path in (upgraded.home / "artifacts").rglob("*") if path.is_file()]

    assert "Deleted 0" not in upgraded.run("clean", "--older-than", 0)
    steps, sizes = steps_of(upgraded, OPEN_PAPER), stored()
    before, stale = files(), upgraded.json("backfill", "--dry-run")["assets"]
    assert "Shrank 2 documents" in upgraded.run("storage", "shrink")
    assert len(stored()) < len(sizes) / 2 and sum(stored()) < sum(sizes) / 2
    steps = steps_of(upgraded, OPEN_PAPER)
    assert files() == before and not list(upgraded.home.glob("cache/*/plain/*/compact.zip"))
    assert Path(steps["table_cells"]["artifact"], "tables.json").is_file()
    assert upgraded.json("backfill", "--dry-run")["assets"] == stale
    assert "Nothing was shrunk" in upgraded.run("storage", "shrink")
    check_corpus(upgraded)


def test_a_backfill_redoes_only_what_has_changed_and_keeps_the_corrections(upgraded, release):
    before = steps_of(upgraded, OPEN_PAPER)
    tries_the_broken_file = upgraded.json("backfill", "--dry-run")["documents"] == 3
    upgraded.run("backfill", code=1 if tries_the_broken_file else 0)
    after = steps_of(upgraded, OPEN_PAPER)

    assert not any(step["stale"] for step in [*after.values(), *steps_of(upgraded, RESTRICTED_PAPER).values()])
    assert {each["asset"] for each in upgraded.json("backfill", "--dry-run")["assets"]} <= {"busy"}  # has tries left
    assert {name: after[name]["version"] for name in STAGES} == {name: stage.version for name, stage in STAGES.items()}
    for name, step in before.items():
        same_recipe = all(step[key] == after[name][key] for key in ("version", "model", "settings", "inputs"))
        assert (step["run_id"] == after[name]["run_id"]) == same_recipe, name
    upgraded.run("clean")
    check_corpus(upgraded)
    check_service(upgraded, release)


@pytest.mark.skipif(not shutil.which("borg"), reason="needs the package borgbackup")
def test_a_backup_restores_into_a_new_home(release, tmp_path, new_database_url):
    unpack(release / "backup.tar.xz", tmp_path)
    cosmos = Today(tmp_path, database_url=new_database_url(), backup_repository=tmp_path / "backup")
    cosmos.run("status")  # migrates the empty catalog past the backup's
    cosmos.run("restore")
    assert (cosmos.home / "cosmos.toml").read_text() == scenario.SETTINGS
    check_corpus(cosmos)
    check_service(cosmos, release)
    check_history(cosmos)


def holds(whole, part):
    """Whether some JSON is `part`, perhaps with more keys."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


def test_a_document_file_loads_whole(release):
    document = Document.load(release / "document.json")
    stored = json.loads((release / "document.json").read_bytes())
    del stored["schema_version"]
    assert holds(json.loads(document.to_json()), stored)
    assert document.tables[0].to_pandas()["Forest", "Speed"].tolist() == [1.8, 3.5, 6.9, 12.4]
    assert r"v = \frac{V_{m} S}{K + S}" in to_markdown(document)
    assert "Binding and turnover of extracellular enzymes" in to_bibtex(document.references)
