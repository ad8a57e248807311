import hashlib

import pytest

from cosmos_corpus.catalog import Arrival, StepRecord
from cosmos_corpus.errors import UsageError
from cosmos_corpus.intake import take_in
from cosmos_corpus.settings import load_settings
from cosmos_corpus.stores import Stores
from cosmos_extract.execution.inputs import find_pdfs


def arrival(content, name="paper.pdf", **more):
    return Arrival(hashlib.sha256(content.encode()).hexdigest(), len(content), f"/{content}/{name}", name, **more)


def test_same_name_is_two_documents_and_same_bytes_are_one(stores, tmp_path):
    for name, content in {
        "a/x.pdf": "one",
        "b/deep/x.PDF": "two",
        "b/y.pdf": "one",
        "b/._y.pdf": "",
        "c.txt": "",
    }.items():
        (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "in" / name).write_text(content)
    (tmp_path / "in/b/loop").symlink_to(tmp_path / "in")

    taken = list(take_in(stores, find_pdfs([tmp_path / "in"])))

    one, two = stores.catalog.documents.get(each.document_id for each in taken)
    assert len(taken) == 3
    assert (one.name, two.name) == ("x", f"x-{two.id[:8]}")
    assert stores.artifacts.pdf(two.id).read_text() == "two"
    assert stores.catalog.documents.sources([one.id])[one.id] == [
        str(tmp_path / "in/a/x.pdf"),
        str(tmp_path / "in/b/y.pdf"),
    ]
    assert stores.catalog.documents.find("y.pdf") == stores.catalog.documents.find(one.id[:8]) == one
    with pytest.raises(UsageError, match="No document"):
        stores.catalog.documents.find("z.pdf")


def test_a_sealed_batch_never_grows(home):
    with Stores(load_settings(batch_size=2)) as stores:
        documents, batches = stores.catalog.documents, stores.catalog.batches
        documents.register([arrival(text) for text in "abc"])
        batches.seal(if_waited=True)
        assert [number for number, _ in batches.sealed_after(0, 10)] == [1]
        batches.seal()
        documents.register([arrival(text) for text in "cd"])
        assert [entry.batch[-4:] for entry in next(documents.each())] == ["0001", "0001", "0002", "0003"]
        assert [batch.key[-4:] for batch in batches.due(10)] == ["0001", "0002"]


def test_a_new_corpus_or_metadata_makes_only_the_record_stale(stores):
    documents = stores.catalog.documents
    first = arrival("a", "odd::\udcff.pdf", metadata={"title": "T\0\\u0000"})
    assert documents.register([first]) == {first.id}
    assert documents.register([first]) == set()
    assert documents.get([first.id])[0].revisions == {}

    documents.register([arrival("a", corpus="rocks", metadata={"year": 2020})])

    (entry,) = documents.get([first.id])
    assert (entry.name, entry.corpora) == ("odd__?", ["default", "rocks"])
    assert entry.metadata == {"title": "T\\u0000", "year": 2020}
    assert entry.revisions == {"fetched_pdf": 1, "metadata_records": 1}


def test_counts_follow_every_change(stores):
    catalog = stores.catalog
    a, b, c = (arrival(text, f"{text}.pdf") for text in "abc")
    catalog.documents.register([a, b, c])
    catalog.batches.seal()
    batch = catalog.documents.get([a.id])[0].batch
    assert list(catalog.lineage.outdated_batches(["v1"])) == [batch]
    catalog.lineage.record(
        StepRecord(document_id=b.id, step="s", outcome="failed", fingerprint="f", version="1", error="no")
    )
    catalog.lineage.update_states(batch, lambda entry, statuses: ("failed" if statuses else "done", "v1"))
    catalog.database.rows("UPDATE documents SET duplicate_of = :a WHERE id = :c", a=a.id, c=c.id)

    assert catalog.documents.counts(["v1"]) == (3, 2, 1, 0, 1, 0)
    assert catalog.documents.counts(["v2"]).stale == 3  # a backfill would try the failed one too
    assert catalog.documents.failures(["s"]) == [(b.id, "b", ["/b/b.pdf"], "s", "no")]
    assert list(catalog.lineage.outdated_batches(["v1", "v1-x"])) == []
    assert list(catalog.lineage.outdated_batches(["v0", "v0-x"])) == [batch]
    assert catalog.batches.due(10) == []

    catalog.documents.delete(a.id)
    catalog.documents.mark_stale([c.id], ["s"])
    assert catalog.documents.counts(["v1"]) == (2, 0, 1, 1, 0, 0)
    assert [due.key for due in catalog.batches.due(10)] == [batch]
