import hashlib
import random
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from cosmos_corpus.catalog import Arrival
from cosmos_corpus.database import run
from cosmos_corpus.duplicates import _CANDIDATES, Duplicates, _keys
from cosmos_extract.reading.fingerprints import Fingerprint, fingerprint, prose_words
from tests.acquire.papers import prose, revised

PAPER = prose("paper", 2000)


def test_digits_maths_ligatures_and_line_breaks_do_not_count():
    assert prose_words("The ﬁeld, 𝑎𝑏𝑐 = sin x2 + 1024 ij, is ir-\nregular 玄武岩") == [
        *("the", "field", "irregular"),
        *"玄武岩",
    ]
    numbered = "".join(f"{number} {word.upper()}\n" for number, word in enumerate(PAPER.split()))
    assert fingerprint(numbered) == fingerprint(PAPER) == Fingerprint.from_bytes(fingerprint(PAPER).to_bytes())


def test_an_edited_version_is_found_by_bands_where_the_simhash_is_too_far():
    paper, edited = fingerprint(PAPER), fingerprint(revised(PAPER, 12))
    assert paper.distance(edited) > 3
    assert set(paper.band_keys()) & set(edited.band_keys())
    assert paper.similarity(edited) == pytest.approx(9 / 15, abs=0.08)
    assert paper.matches(edited)
    assert not paper.matches(fingerprint(prose("other", 2000) + " " + PAPER[:3000]))


def test_simhashes_three_bits_apart_share_a_sub_hash():
    paper, chance = fingerprint(PAPER), random.Random(1)
    for _ in range(200):
        near = replace(paper, simhash=paper.simhash ^ sum(1 << bit for bit in chance.sample(range(64), 3)))
        assert set(near.sub_hash_keys()) & set(paper.sub_hash_keys())


def test_scans_with_the_same_cover_sheet_have_no_fingerprint():
    assert fingerprint("") is fingerprint("1 2 3 " * 900) is None
    assert fingerprint(prose("cover", 200) + "\f" + "Downloaded from the archive\f" * 6) is None
    assert fingerprint(prose("letter", 200) + "\f").words == 200


def register(stores, *names):
    ids = [hashlib.sha256(name.encode()).hexdigest() for name in names]
    stores.catalog.documents.register([Arrival(id_, 1, name, name) for id_, name in zip(ids, names, strict=True)])
    return ids


def test_versions_point_to_the_oldest_whatever_the_order_of_linking(stores):
    first, second, third, other = ids = register(stores, "first", "second", "third", "other")
    duplicates = Duplicates(stores.catalog.database)

    def originals():
        return [entry.duplicate_of for entry in stores.catalog.documents.get(ids)]

    assert duplicates.link(third, revised(PAPER, 40)).duplicate_of is None
    assert duplicates.link(other, prose("other")) == (None, None, 600)
    duplicates.link(second, revised(PAPER, 30))
    assert originals() == [None, None, second, None]
    duplicates.link(first, PAPER)
    assert originals() == [None, first, first, None]
    assert duplicates.link(third, revised(PAPER, 40)).duplicate_of == first
    assert [entry.revisions.get("near_duplicates") for entry in stores.catalog.documents.get(ids)] == [None, 1, 2, None]
    assert stores.catalog.documents.counts().near_duplicates == 2

    assert duplicates.unlink(first) == [second, third]
    assert originals() == [None, None, second, None]
    duplicates.link(third, "")
    assert originals() == [None] * 4


def test_both_look_ups_use_their_index(stores):
    explained = _CANDIDATES.replace("(SELECT", "EXPLAIN (SELECT", 1)
    with stores.catalog.database.begin() as connection:
        plan = str(run(connection, explained, **_keys(fingerprint(PAPER)), distance=3, most=500))
    assert "Index Scan on fingerprints_sub_hashes" in plan and "Index Scan on fingerprints_bands" in plan


def test_copies_that_arrive_together_are_all_linked(stores):
    duplicates, copies = Duplicates(stores.catalog.database), 4
    for paper in range(5):
        ids, text = register(stores, *(f"{paper}-{n}" for n in range(copies))), prose(f"paper {paper}")
        together = threading.Barrier(copies)

        def arrive(document_id, text=text, together=together):
            together.wait()
            duplicates.link(document_id, text)

        with ThreadPoolExecutor(copies) as threads:
            list(threads.map(arrive, ids))
        assert [entry.duplicate_of for entry in stores.catalog.documents.get(ids)] == [None, *[ids[0]] * (copies - 1)]


def test_an_unrelated_paper_does_not_wait_for_a_group_that_is_being_linked(stores):
    first, second, other = register(stores, "first", "second", "other")
    duplicates = Duplicates(stores.catalog.database)
    duplicates.link(first, PAPER)
    with ThreadPoolExecutor(2) as threads, duplicates._locked_with_versions(first, fingerprint(PAPER)):
        waiting = threads.submit(duplicates.link, second, PAPER)
        assert threads.submit(duplicates.link, other, prose("other")).result(timeout=60).duplicate_of is None
        assert not waiting.done()
    assert waiting.result().duplicate_of == first
