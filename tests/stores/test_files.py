"""The contract of the file store, which the home's folders and a bucket on a real S3 server both keep."""

import hashlib
import json
import os
import shutil
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosmos_corpus.artifact_store import DamagedArtifactError, cache, open_store
from cosmos_corpus.artifact_store.home import artifact_key, pdf_key
from cosmos_corpus.artifact_store.s3 import _names
from cosmos_corpus.catalog import StepStatus
from cosmos_corpus.errors import StoreError, UsageError
from cosmos_corpus.settings import Settings, load_settings
from cosmos_corpus.stores import Stores
from cosmos_extract.storage import artifacts

pytestmark = pytest.mark.slow

PDF = b"%PDF-1.4 a paper"
ID = hashlib.sha256(PDF).hexdigest()
FILES = {"counts.json": b"{}", "deep/er/größe 100%.csv": b"1,2", os.fsdecode(b"not \xff\ntext"): b"3", "empty": b""}


@pytest.fixture(scope="module")
def catalog(postgres, tmp_path_factory):
    url = f"postgresql://postgres@/files?host={postgres.socket_folder}"
    with Stores(Settings(home=tmp_path_factory.mktemp("files"), database_url=url)) as stores:
        yield stores.catalog.database


@pytest.fixture
def opened(catalog, home):
    """Opens the store that the environment names, as a new process would."""
    catalog.rows("UPDATE file_store SET url = NULL")
    home.mkdir()
    return lambda: open_store(load_settings(), catalog)


@pytest.fixture(params=["home", "s3"])
def place(request, home):
    """The stored bytes themselves, by key."""
    if request.param == "s3":
        (bucket := request.getfixturevalue("bucket")).use()
        return bucket
    return SimpleNamespace(
        url=str(home),
        keys=lambda: {str(path.relative_to(home)) for path in home.rglob("*") if path.is_file()},
        read=lambda key: (home / key).read_bytes(),
        write=lambda key, content: (home / key).write_bytes(content),
        delete=lambda key: (home / key).unlink(),
    )


@pytest.fixture
def store(place, opened):
    return opened()


@pytest.fixture
def paper(tmp_path):
    (tmp_path / "paper.pdf").write_bytes(PDF)
    return tmp_path / "paper.pdf"


def make(store, name, files=FILES, before=None, document=ID):
    output = store.output(document, name)
    (output / "no files").mkdir(parents=True)
    for file, content in files.items():
        (output / file).parent.mkdir(parents=True, exist_ok=True)
        (output / file).write_bytes(content)
    digest = artifacts.digest(output)
    return StepStatus("done", "", digest, store.adopt(document, name, digest, before), False, 1, 0)


def content_of(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def forget_copies(store):
    shutil.rmtree(store.cache.folder, ignore_errors=True)


def test_a_pdf_is_kept_under_its_hash_and_mended_by_the_same_file(store, place, paper):
    assert store.pdf_problem(ID) == "missing" and not store.pdf(ID).exists()
    assert store.put_pdf(paper) == (ID, len(PDF))
    assert place.keys() == {pdf_key(ID)} and store.location(pdf_key(ID)) == f"{place.url}/{pdf_key(ID)}"
    place.write(pdf_key(ID), PDF.upper())
    assert store.pdf_problem(ID, cached=False) == "damaged"
    store.put_pdf(paper)
    forget_copies(store)
    assert store.holds(ID) and store.pdf(ID).read_bytes() == place.read(pdf_key(ID)) == PDF


def test_metadata_is_replaced(store, opened):
    assert not store.metadata_file(ID).exists()
    for year in (2001, 2002):
        opened().put_metadata(ID, {"year": year})
        assert json.loads(store.metadata_file(ID).read_bytes()) == {"year": year}


def test_an_artifact_comes_back_as_it_was_written(store):
    status = make(store, "task-1")
    forget_copies(store)
    assert store.exists(ID, "task-1") and not store.exists(ID, "task")
    folder = store.checked(ID, "task", status)
    assert content_of(folder) == FILES and (folder / "no files").is_dir()
    assert store.listing(ID).names == {"task-1"} and store.size(ID, "task-1") == 6


@pytest.mark.parametrize("harm", ["changed", "deleted"])
def test_damage_is_found_and_the_same_result_mends_it(store, place, harm):
    status, key = make(store, "task-1"), artifact_key(ID, "task-1/counts.json")
    assert make(store, "task-2", before=status).artifact == "task-1"
    place.write(key, b"[]") if harm == "changed" else place.delete(key)
    assert store.problem(ID, status, cached=False) == "damaged"
    forget_copies(store)
    with pytest.raises(DamagedArtifactError, match="its stored task is damaged"):
        store.checked(ID, "task", status)
    assert make(store, "task-3", before=status).artifact == "task-1"
    assert place.read(key) == b"{}" and store.listing(ID).names == {"task-1"}
    assert content_of(store.checked(ID, "task", status)) == FILES


def test_a_new_result_leaves_the_old_one_until_that_is_deleted(store, place, paper):
    old = make(store, "task-1")
    new = make(store, "task-11", {"other": b"4"}, before=old)
    assert store.problem(ID, old) is None
    store.delete_artifacts(ID, "task-1")
    assert [store.problem(ID, each) for each in (old, new)] == ["missing", None]
    store.put_pdf(paper)
    store.put_metadata(ID, {})
    store.delete(ID)
    assert place.keys() == set() and not list(store.home.rglob(f"{ID}*"))


def test_a_disk_that_is_not_mounted_is_not_a_missing_file(store, home):
    (home / "artifacts").symlink_to(home / "elsewhere")
    with pytest.raises(StoreError, match="Is its disk mounted"):
        store.exists(ID, "task-1")


def test_an_artifact_counts_only_once_all_of_it_is_in_the_bucket(bucket, opened, monkeypatch):
    bucket.use()
    store = opened()
    status, put = make(store, "task-1"), store.bucket.put

    def until_the_last_file(key, file):
        if key.endswith("text"):
            raise StoreError("cut off")
        put(key, file)

    monkeypatch.setattr(store.bucket, "put", until_the_last_file)
    for name in ("task-1", "task-2"):
        with pytest.raises(StoreError):
            make(store, name)
        assert artifact_key(ID, f"{name}/counts.json") in bucket.keys() and not store.exists(ID, name)  # noqa: SIM118
        assert store.problem(ID, status._replace(artifact=name), cached=False) == "missing"


def test_a_damaged_copy_in_the_cache_is_fetched_again(bucket, opened, paper):
    bucket.use()
    store = opened()
    status = make(store, "task-1")
    store.put_pdf(paper)
    for path in (store.pdf(ID), store.folder(ID, "task-1") / "counts.json"):
        path.write_bytes(b"")
    assert store.holds(ID) and content_of(store.checked(ID, "task", status)) == FILES


def test_the_cache_keeps_to_its_limit_but_for_what_is_held(bucket, opened, monkeypatch):
    monkeypatch.setattr(cache, "RECENT_SECONDS", 0)
    bucket.use(cache_megabytes=1)
    store, ids, files = opened(), [str(digit) * 64 for digit in range(6)], {"large": bytes(300_000)}
    with opened().holding(ids[:1]):
        statuses = [make(store, "task-1", files, document=each) for each in ids]
        assert {path.name for path in store.cache.folder.iterdir()} == {"holds", ids[0], ids[4], ids[5]}
    for each, status in zip(ids, statuses, strict=True):
        assert content_of(store.checked(each, "task", status)) == files
    assert cache.size_of(store.cache.folder) < 1 << 20


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"s3_url": ""}, "are in s3://.*Set COSMOS_S3_URL"),
        ({"s3_url": "s3://no-such-bucket"}, "there is no such bucket"),
        ({"s3_url": "{}-typo"}, "does not hold the files of this catalog"),
        ({"s3_secret_key": "a-wrong-secret"}, "the keys are wrong|the secret key is wrong"),
    ],
)
def test_a_wrong_setting_is_not_taken_for_missing_files(bucket, opened, change, message):
    bucket.use()
    status = make(opened(), "task-1")
    bucket.use(**{name: value.format(bucket.url) for name, value in change.items()})
    forget_copies(store := opened())
    for ask in (lambda: store.exists(ID, "task-1"), lambda: store.problem(ID, status), lambda: store.holds(ID)):
        with pytest.raises(StoreError, match=message) as caught:
            ask()
        assert "-secret" not in str(caught.value) and "of-the-tests" not in str(caught.value)


def test_another_catalogs_files_are_left_alone(bucket, opened, paper):
    bucket.use()
    bucket.write("catalog-id", b"another")
    store = opened()
    for ask in (lambda: store.put_pdf(paper), lambda: store.delete(ID), lambda: make(store, "task-1")):
        with pytest.raises(StoreError, match="another catalog"):
            ask()
    assert bucket.keys() == set()


@pytest.mark.parametrize(
    "change",
    [{"s3_url": "s3://me:hush@bucket"}, {"s3_endpoint": "http://me:hush@127.0.0.1"}, {"s3_secret_key": "hush"}],
)
def test_keys_in_the_wrong_place_are_refused_and_not_repeated(home, change):
    with pytest.raises(UsageError, match="keys") as caught:
        load_settings(**change)
    assert "hush" not in str(caught.value)


_JSON = st.recursive(st.none() | st.integers() | st.text("./a\0", max_size=6), st.lists, max_leaves=4)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.binary(max_size=8) | _JSON.map(lambda value: json.dumps(value).encode()))
def test_a_damaged_list_of_files_leads_nowhere_else(listed):
    assert all(os.path.normpath(os.path.join("/in", name)).startswith("/in/") for name in _names(listed))  # noqa: PTH118
