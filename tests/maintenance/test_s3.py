"""A home moves to a real S3 server, and is then ingested into, served, checked, cleaned and backed up."""

import json
import shutil
from pathlib import Path

import pytest

from cosmos_assets.launch import finish
from cosmos_assets.resources.stores import CorpusResource
from cosmos_corpus.artifact_store.bucket import Bucket
from cosmos_corpus.artifact_store.home import artifact_key, pdf_key
from cosmos_corpus.errors import StoreError
from cosmos_corpus.intake import take_in
from cosmos_corpus.stores import Stores
from tests.acquire.papers import pdf
from tests.pipeline.helpers import call
from tests.web.helpers import client_of

pytestmark = pytest.mark.slow

TASK = 'version = "1"\ninputs = ["html"]\ncommand = ["sh", "-c", "ls {html}/crops > {output}/crops.txt"]\n'


def replies(stores, entry):
    parts = ("pdf", "document.json", "html", "pages/1.png", "crops/p1-r1.png", "images/fig1.png", "tables")
    client = client_of(stores)
    return [client.get(f"/api/documents/{entry.id}/{part}").raise_for_status().content for part in parts]


def faults(code):
    return {(each["name"], each["step"], each["problem"]) for each in call("verify", "--json", code=code)["faults"]}


def key_of(stores, entry, step):
    return artifact_key(entry.id, stores.catalog.lineage.statuses([entry.id])[entry.id][step].artifact)


@pytest.fixture
def moved(stores, bucket, home):
    bucket.use()
    call("storage", "move")
    with Stores() as opened:
        yield opened


def test_a_move_is_resumed_and_the_home_works_throughout(stores, bucket, home, heat, monkeypatch):
    before, put, sent = replies(stores, heat), Bucket.put, []
    assert "set s3_url" in call("storage", "move", code=2)
    bucket.use()

    def all_but_one_file(self, key, file):
        if heat.id in key and "/page_words-" in key:
            raise StoreError("cut off")
        put(self, key, file)

    monkeypatch.setattr(Bucket, "put", all_but_one_file)
    assert "cut off" in call("storage", "move", code=1)
    assert faults(0) == set()
    monkeypatch.setattr(Bucket, "put", lambda self, key, file: (sent.append(key), put(self, key, file)))
    assert "Moved 1 document" in call("storage", "move")
    assert all(heat.id in key for key in sent)

    assert not [*(home / "pdfs").iterdir(), *(home / "artifacts").iterdir()]
    assert faults(0) == set() and call("backfill", "--dry-run", "--json")["documents"] == 0
    with Stores() as moved:
        assert replies(moved, heat) == before
    (figure,) = call("sql", "SELECT url FROM figure", "--json")
    assert bucket.read(figure["url"].removeprefix(f"{bucket.url}/")).startswith(b"\x89PNG")
    assert json.loads(Path(call("lineage", "heat-flow", "--json")["json"]).read_bytes())["source"]["sha256"] == heat.id
    monkeypatch.delenv("COSMOS_S3_URL")
    assert "Set COSMOS_S3_URL" in call("verify", "--repair", code=1)


def test_an_outage_fails_nothing_for_good(moved, bucket, home, heat, tmp_path):
    (home / "tasks").mkdir()
    (home / "tasks" / "crops.toml").write_text(TASK)
    (tmp_path / "new.pdf").write_bytes(pdf("Counting Varves"))
    ids = [heat.id, *(taken.document_id for taken in take_in(moved, [tmp_path / "new.pdf"]))]
    lineage = moved.catalog.lineage.of(ids)
    with bucket.server.down():
        assert "it gave no answer" in finish(moved, ids[1:]).errors[0]
        for command in (["verify", "--repair"], ["clean"], ["remove", "heat-flow"]):
            assert "it gave no answer" in call(*command, code=1)
        assert client_of(moved).get(f"/api/documents/{heat.id}/pdf").status_code == 503
    now = moved.catalog.lineage.of(ids)
    assert now[heat.id] == lineage[heat.id] and all(each.outcome == "done" for each in now[ids[1]].values())

    shutil.rmtree(home / "cache")
    assert not finish(moved, ids).errors
    assert call("status", "--json")["done"] == 3 and faults(0) == set()
    assert b"p1-r1.png" in bucket.read(f"{key_of(moved, heat, 'crops')}/crops.txt")
    assert not [path for name in ("pdfs", "artifacts") for path in (home / name).rglob("*")]
    runs = moved.server.dagster.rows("SELECT run_body FROM runs UNION ALL SELECT event FROM event_logs")
    shown = CorpusResource._shown(moved.settings)
    assert shown["s3_url"] == bucket.url and "it gave no answer" in str([tuple(row) for row in runs])
    assert "of-the-tests" not in str([shown, moved.settings, *map(tuple, runs)])


def test_repair_clean_and_remove_act_on_the_bucket(moved, bucket, home, heat, zircon):
    replies(moved, heat)  # the cache's sound copies must not hide the damage
    keys = bucket.keys()
    bucket.write(f"{key_of(moved, heat, 'linked_document')}/compact.zip", b"")
    bucket.delete(f"{key_of(moved, heat, 'html')}.files")
    bucket.write(artifact_key(heat.id, "table_cells-0123/compact.zip"), b"left by a killed run")
    assert faults(1) == {("heat-flow", "linked_document", "damaged"), ("heat-flow", "html", "missing")}
    call("verify", "--repair")
    assert not finish(moved, [heat.id]).errors
    assert "Deleted 0" in call("clean") and "Deleted 1 artifact" in call("clean", "--older-than", 0)
    assert faults(0) == set() and bucket.keys() == keys

    call("remove", "heat-flow")
    assert bucket.keys() == {key for key in keys if zircon.id in key} and not list(home.rglob(f"{heat.id}*"))


@pytest.mark.skipif(not shutil.which("borg"), reason="needs the package borgbackup")
def test_a_backup_says_that_the_bucket_is_not_in_it(moved, bucket, heat, tmp_path, new_database_url, monkeypatch):
    monkeypatch.setenv("COSMOS_BACKUP_REPOSITORY", str(tmp_path / "backups"))
    before = replies(moved, heat)
    assert f"artifacts in {bucket.url} are not in this backup" in call("backup")
    monkeypatch.setenv("COSMOS_HOME", str(tmp_path / "second"))
    monkeypatch.setenv("COSMOS_DATABASE_URL", new_database_url())
    assert "2 documents" in call("restore")
    with Stores() as restored:
        assert replies(restored, heat) == before
    bucket.delete(pdf_key(heat.id))
    assert faults(1) == {("heat-flow", None, "missing")}
