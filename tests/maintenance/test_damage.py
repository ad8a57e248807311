"""A damaged artifact is named, is never used, holds up no other document, and is rebuilt with no backup."""

import shutil
from pathlib import Path

import pytest

from cosmos_assets.launch import finish
from cosmos_corpus.catalog import StepRecord
from tests.pipeline.helpers import call
from tests.web.helpers import client_of

pytestmark = pytest.mark.slow


HARMS = {
    "emptied": lambda path: path.write_bytes(b""),
    "deleted": Path.unlink,
    "one digit changed": lambda path: path.write_bytes(path.read_bytes().replace(b"2", b"3", 1)),
}


def files_of(stores, entry):
    folder = stores.artifacts.folder(entry.id)
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def faults(code=1):
    return {(each["name"], each["step"], each["problem"]) for each in call("verify", "--json", code=code)["faults"]}


def figures():
    return [Path(row["url"]) for row in call("sql", "SELECT url FROM figure", "--json")]


def fail_once(stores, entry, step):
    """Records a failure that may pass, as a run does when a worker is lost."""
    failure = {"outcome": "failed", "fingerprint": "", "version": "", "error": "lost", "transient": True}
    stores.catalog.documents.mark_stale([entry.id], [step])
    stores.catalog.lineage.record(StepRecord(document_id=entry.id, step=step, **failure))


@pytest.mark.parametrize("harm", HARMS)
def test_export_reindex_and_the_service_go_on_without_a_damaged_document(stores, heat, zircon, harm):
    assert faults(code=0) == set()
    HARMS[harm](stores.artifact(heat.id, "linked_document") / "compact.zip")
    assert faults() == {("heat-flow", "linked_document", "damaged")}
    said = "Left out: heat-flow: its stored linked_document is damaged: run `cosmos verify --repair`"
    output = call("export", "sections", code=1)
    assert said in output and zircon.id in output and heat.id not in output
    output = call("reindex", code=1)
    assert said in output and "1 paper indexed" in output
    client = client_of(stores)
    replies = [client.get(f"/api/documents/{each.id}/tables") for each in (heat, zircon)]
    assert [reply.status_code for reply in replies] == [503, 200] and "verify --repair" in replies[0].text


def test_repair_and_a_backfill_rebuild_every_kind_of_artifact(stores, heat, zircon):
    before, rows = files_of(stores, heat), call("sql", "SELECT id FROM sentence ORDER BY id", "--json")
    untouched = stores.catalog.lineage.of([zircon.id])
    steps = [name for name, status in stores.catalog.lineage.statuses([heat.id])[heat.id].items() if status.artifact]
    for step in steps:
        min(path for path in stores.artifact(heat.id, step).iterdir() if path.is_file()).write_bytes(b"")
    shutil.rmtree(stores.artifact(heat.id, "html"))
    stores.artifacts.metadata_file(heat.id).write_bytes(b"")
    expected = {("heat-flow", step, "missing" if step == "html" else "damaged") for step in [*steps, "fetched_pdf"]}
    assert len(steps) == 12 and faults() == expected

    assert "To be rebuilt: heat-flow, page_images" in call("verify", "--repair")
    assert call("backfill", "--dry-run", "--json")["documents"] == 1
    assert not finish(stores, [heat.id]).errors
    assert faults(code=0) == set()
    assert files_of(stores, heat) == before
    assert call("sql", "SELECT id FROM sentence ORDER BY id", "--json") == rows
    assert stores.catalog.lineage.of([zircon.id]) == untouched


def test_a_new_index_gets_a_damaged_document_once_that_is_rebuilt(stores, heat):
    (stores.artifact(heat.id, "linked_document") / "compact.zip").unlink()
    stores.search.delete([heat.id])
    call("reindex", code=1)
    call("verify", "--repair")
    finish(stores, [heat.id])
    assert stores.search.holds([heat.id]) == {heat.id}


def test_computing_again_replaces_the_damaged_copy(stores, heat):
    before = files_of(stores, heat)
    (stores.artifact(heat.id, "html") / "document.html").write_bytes(b"")
    stores.catalog.documents.mark_stale([heat.id], ["html"])
    assert not finish(stores, [heat.id]).errors
    assert files_of(stores, heat) == before


def test_a_damaged_input_fails_its_document_alone_until_it_is_repaired(stores, heat, zircon):
    max(stores.artifact(heat.id, "page_images").iterdir()).unlink()
    (stores.artifact(heat.id, "table_cells") / "compact.zip").write_bytes(b"")
    ids = [heat.id, zircon.id]
    stores.catalog.documents.mark_stale(ids, ["html"])
    stores.catalog.documents.mark_stale([zircon.id], ["table_cells"])  # whose preview would be of heat-flow
    assert not finish(stores, ids).errors
    (failure,) = call("status", "--json")["failures"]
    assert (failure["name"], "page_images is damaged" in failure["cause"]) == ("heat-flow", True)
    call("verify", "--repair")
    finish(stores, ids)
    assert call("status", "--json")["done"] == 2


def test_without_its_pdf_a_document_keeps_what_is_left(stores, heat):
    stores.artifacts.pdf(heat.id).unlink()
    (stores.artifact(heat.id, "html") / "document.html").write_bytes(b"")
    before = files_of(stores, heat)
    assert "Missing: heat-flow" in call("verify", "--repair", code=1)
    assert files_of(stores, heat) == before


def test_figure_paths_hold_after_a_retry_and_a_clean(stores, heat):
    (before,) = figures()
    fail_once(stores, heat, "html")
    assert faults(code=0) == set()
    finish(stores, [heat.id])
    call("clean", "--older-than", 0)
    assert figures() == [before] and before.is_file()


def test_clean_spares_the_folder_of_the_figures_and_repair_mends_dead_paths(stores, heat):
    """The same result under a new name, while the rows still name the old one, as an earlier version left it."""
    (before,) = figures()
    old = stores.artifact(heat.id, "html")
    shutil.copytree(old, old.with_name("html-0123"))
    stores.catalog.database.rows("UPDATE lineage SET artifact = 'html-0123' WHERE artifact = :old", old=old.name)
    assert "Deleted 0" in call("clean", "--older-than", 0) and before.is_file()

    shutil.rmtree(old)
    assert faults() == {("heat-flow", "fonduer_tables", "missing")}
    call("verify", "--repair")
    assert figures() == [old.with_name("html-0123") / before.relative_to(old)]
    assert call("backfill", "--dry-run", "--json")["documents"] == 0


def test_clean_looks_only_at_documents_that_runs_have_changed(stores, heat, zircon):
    assert "Deleted 0" in call("clean", "--older-than", 0)
    for entry in (heat, zircon):
        (stores.artifacts.folder(entry.id) / ".left.partial").mkdir()
    stores.artifacts.pdf(heat.id).with_name(".left.partial").touch()
    stores.catalog.documents.mark_stale([heat.id], ["text_layer"])
    finish(stores, [heat.id])
    assert "Deleted 0" in call("clean") and "Would delete 2" in call("clean", "--older-than", 0, "--dry-run")
    assert "Deleted 2" in call("clean", "--older-than", 0)
    assert stores.catalog.database.rows("SELECT * FROM changed_documents") == []
    assert "Deleted 1" in call("clean", "--older-than", 0, "--all")


def test_figure_paths_follow_a_moved_home(stores, home, tmp_path, monkeypatch):
    (before,) = figures()
    monkeypatch.setenv("COSMOS_HOME", str(home.rename(tmp_path / "moved 100%_")))
    (after,) = figures()
    assert after == tmp_path / "moved 100%_" / before.relative_to(home) and after.is_file()
