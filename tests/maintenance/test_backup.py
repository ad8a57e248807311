"""A backup holds every document, wherever its files lie, or it fails and prunes nothing."""

import os
import shutil
import subprocess

import pytest

from cosmos_corpus.accounts import Accounts
from cosmos_corpus.stores import Stores
from tests.pipeline.helpers import call

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("borg"), reason="needs the package borgbackup")]


@pytest.fixture(autouse=True)
def repository(stores, tmp_path, monkeypatch):
    monkeypatch.setenv("COSMOS_BACKUP_REPOSITORY", str(tmp_path / "borg"))
    return tmp_path / "borg"


@pytest.fixture
def new_home(tmp_path, new_database_url, monkeypatch):
    def switch():
        monkeypatch.setenv("COSMOS_HOME", str(tmp_path / "new"))
        monkeypatch.setenv("COSMOS_DATABASE_URL", new_database_url())
        (tmp_path / "new").mkdir()
        return tmp_path / "new"

    return switch


def move_and_link(path, target):
    target.parent.mkdir(exist_ok=True)
    shutil.move(path, target)
    path.symlink_to(target)


def contents(home):
    found = [path for name in ("pdfs", "artifacts") for path in (home / name).rglob("*") if path.is_file()]
    return {path.relative_to(home): path.read_bytes() for path in found}


def test_files_behind_links_are_backed_up_and_restored(stores, home, heat, zircon, tmp_path, new_home):
    before, disk = contents(home), tmp_path / "other disk"
    (home / "cosmos.toml").write_text("batch_size = 7\n")
    for path in (home / "pdfs", home / "artifacts", home / "cosmos.toml"):
        move_and_link(path, disk / path.name)
    move_and_link(stores.artifacts.pdf(heat.id), disk / "one.pdf")
    move_and_link(stores.artifacts.folder(zircon.id), disk / "one folder")
    (home / "pdfs" / "circle").symlink_to(disk / "pdfs")
    call("backup")

    disk.rename(tmp_path / "broken disk")
    assert "pdfs is a link to" in call("backup", code=1)
    assert "Is its disk mounted?" in call("verify", "--repair", code=1)
    complete = call("backup", "--list").splitlines()[1].split()[0]

    restored = new_home()
    (tmp_path / "third disk").mkdir()
    (restored / "pdfs").symlink_to(tmp_path / "third disk")
    call("token", "add", "first")
    call("token", "restrict", "trials")
    call("restore", complete)
    assert contents(restored) == before and (restored / "pdfs").is_symlink()
    assert (restored / "cosmos.toml").read_text() == "batch_size = 7\n"
    assert call("token", "list", "--json")["restricted_corpora"] == ["trials"]
    with Stores() as opened:
        assert Accounts(opened.catalog.database).tokens_required()


def test_a_backup_that_lacks_documents_fails_and_prunes_nothing(stores, home, heat, zircon, repository, new_home):
    def archives():
        return [line.split()[0] for line in call("backup", "--list").splitlines()[1:]]

    sound = stores.artifacts.pdf(heat.id).read_bytes()
    call("backup")
    (first,) = archives()
    variables = os.environ | {"BORG_BASE_DIR": str(home / "borg"), "BORG_UNKNOWN_UNENCRYPTED_REPO_ACCESS_IS_OK": "yes"}
    for hour in ("01", "02", "03"):  # of one day's old backups, pruning spares the first and the last at most
        old = ["borg", "create", f"--timestamp=2020-01-01T{hour}:00:00", f"{repository}::{first}-{hour}"]
        subprocess.run([*old, os.devnull], env=variables, check=True)

    stores.artifacts.pdf(heat.id).write_bytes(sound[:1000])
    shutil.rmtree(stores.artifact(zircon.id, "html"))
    output = call("backup", code=1)
    assert "the PDF of heat-flow is missing or cut short" in output and "zircon lacks html" in output
    assert len(archives()) == 5

    restored = new_home()
    assert "Run `cosmos backfill`" in call("restore")
    assert next(restored.rglob(f"{heat.id}.pdf")).read_bytes() == sound


def test_a_restore_names_the_pdfs_that_no_backup_holds(home, tmp_path, new_home, monkeypatch):
    """Earlier versions stored a link as a link."""
    move_and_link(home / "pdfs", tmp_path / "disk" / "pdfs")
    monkeypatch.setattr("cosmos_corpus.maintenance.links.FOLLOWED_THROUGHOUT", ())
    assert call("backup", code=1).count("is missing") == 2
    shutil.rmtree(tmp_path / "disk")
    new_home()
    output = call("restore", code=1)
    assert "this backup holds only a link" in output and "no backup holds a sound PDF of zircon" in output
