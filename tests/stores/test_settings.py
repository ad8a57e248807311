import codecs
import subprocess
import sys

import pytest

from cosmos_corpus.errors import UsageError
from cosmos_corpus.settings import Settings, load_settings
from tests.pipeline.helpers import CHECKOUT, call

TEXT = 'Image_DPI = 150\r\ninbox = "Größe"\r\ncompute = "HTCondor"\r\n[batch]\r\nsize = 7\r\n'


@pytest.fixture
def toml(home, tmp_path):
    return tmp_path / "empty.toml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_a_file_reads_the_same_however_it_was_saved(toml, encoding):
    toml.write_bytes(TEXT.encode(encoding))
    settings = load_settings()
    assert (settings.image_dpi, settings.batch_size, settings.compute) == (150, 7, "htcondor")
    assert settings.inbox_folder == toml.parent / "Größe"


def test_options_beat_variables_beat_the_local_file_beats_the_homes(home, toml, monkeypatch):
    home.mkdir()
    (home / "cosmos.toml").write_text("max_runs = 1\nworkers = 1\nbatch_size = 1\nmax_attempts = 1")
    toml.write_text("workers = 2\nbatch_size = 2\nmax_attempts = 2")
    monkeypatch.setenv("COSMOS_BATCH_SIZE", "3")
    monkeypatch.setenv("COSMOS_MAX_ATTEMPTS", "3")
    monkeypatch.setenv("COSMOS_FETCH_ALLOW_HOSTS", "a.example; b.example")
    settings = load_settings(max_attempts=4, workers=None)
    assert (settings.max_runs, settings.workers, settings.batch_size, settings.max_attempts) == (1, 2, 3, 4)
    assert list(settings.fetch_allow_hosts) == ["a.example", "b.example"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"batchsize = 3", "no setting 'batchsize'. Did you mean 'batch_size'"),
        (b"batch_size = 0", "empty.toml: batch_size: Input should be greater than or equal to 1"),
        (b"batch_size: 3", "not valid TOML.*line 1"),
        (b'fonduer_url = "mysql://me:secret@host/db"', "fonduer_url: expected a URL such as"),
        (b'backfill_cron = "nightly"', "backfill_cron: expected"),
        (codecs.BOM_UTF16_LE + b"\0\0\xd8", "not text in UTF-8"),
        ('inbox = "Статьи"'.encode("cp1251"), "not text in UTF-8"),
    ],
)
def test_a_wrong_file_is_named_with_its_fault(toml, content, message):
    toml.write_bytes(content)
    with pytest.raises(UsageError, match=message) as caught:
        load_settings()
    assert "secret" not in str(caught.value)


def test_commands_explain_wrong_settings(home, monkeypatch):
    monkeypatch.setenv("COSMOS_BATCHSIZE", "5")
    assert "Did you mean COSMOS_BATCH_SIZE?" in call("status")
    monkeypatch.setenv("COSMOS_DATABASE_URL", f"postgresql://me:secret@/cosmos?host={home}")
    output = call("status", code=1)
    assert "Cannot use the database" in output and "secret" not in output
    monkeypatch.setenv("COSMOS_WORKERS", "many")
    assert "COSMOS_WORKERS: Input should be a valid integer" in call("status", code=2)


@pytest.mark.parametrize(("command", "unwanted"), [("--help", "pydantic sqlalchemy"), ("status", "alembic numpy")])
def test_quick_commands_import_nothing_heavy(stores, command, unwanted):
    stores.catalog.documents.counts()
    code = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); from cosmos_cli.main import main; main()"
    done = subprocess.run([sys.executable, "-c", code, command], capture_output=True, text=True, check=True)
    assert not set(done.stdout.splitlines()[-1].split()) & {"dagster", "torch", "pandas", "pymupdf", *unwanted.split()}


def test_every_setting_is_in_the_manual():
    manual = "".join(path.read_text() for path in (CHECKOUT / "docs").glob("*.md")).lower()
    assert [name for name in Settings.model_fields if name not in manual] == []
