"""Corpus names: a slip of the hand never puts a restricted paper into an open corpus."""

import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosmos_assets.sensors.inbox import look_in_inbox
from cosmos_corpus import corpus_names
from cosmos_corpus.accounts import Accounts
from cosmos_corpus.catalog import Arrival
from cosmos_corpus.corpora import Corpora
from cosmos_corpus.errors import UsageError
from cosmos_corpus.intake import take_in
from tests.pipeline.helpers import call

COMPOSED, DECOMPOSED = (unicodedata.normalize(form, "études") for form in ("NFC", "NFD"))


@pytest.fixture
def corpora(home, monkeypatch, request):
    monkeypatch.setenv("COSMOS_INBOX_SETTLE_SECONDS", "0")
    corpora = Corpora(request.getfixturevalue("stores").catalog.database)
    for name in ("trials", COMPOSED, "team-a", "cohort-2023"):
        corpora.restrict(name)
    return corpora


def stored(stores):
    return {entry.name: entry.corpora for page in stores.catalog.documents.each() for entry in page}


def drop(stores, name, content=None):
    path = stores.settings.inbox_folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"{content or name} %%EOF")
    return path


def store_as_before(stores, *corpora):
    """Documents whose corpus names no rule has looked at."""
    stores.catalog.documents.register([Arrival(f"{n:064x}", 1, "", f"{n}", name) for n, name in enumerate(corpora)])


def test_the_inbox_refuses_folders_that_may_mean_a_restricted_corpus(corpora, stores):
    doubtful = [
        "trials (2024)",
        "Trials",
        "trails",
        "trials 2024",
        "Copy of trials",
        "2024/trials",
        "etudes",
        "tri\u0430ls",
    ]
    for folder in doubtful:
        drop(stores, f"{folder}/paper.pdf")
    for name in ("trials/a", f"{DECOMPOSED}/b", "team-b/c", "cohort-2024/d", "परीक्षण/e", "f", "trials/more (old)/g"):
        drop(stores, f"{name}.pdf")
    tick = look_in_inbox(stores)
    assert len(tick.refused) == len(doubtful)
    assert "could mean the restricted corpus 'trials'" in str(tick.refused)
    taken = ["trials", COMPOSED, "team-b", "cohort-2024", "परीक्षण", "default", "trials"]
    assert stored(stores) == {name: [corpus] for name, corpus in zip("abcdefg", taken, strict=True)}

    call("token", "declare-open", "trails")
    assert look_in_inbox(stores).taken == 1
    assert stored(stores)["paper"] == ["trails"]


def test_commands_refuse_such_names_before_anything_is_stored(corpora, stores):
    paper = drop(stores, "paper.pdf")
    for command in (["ingest", paper], ["subscribe", "add", "--query", "x"], ["harvest", "--later"]):
        assert "could mean the restricted corpus 'trials'" in call(*command, "--corpus", "Trials", code=2)
    assert corpora.existing() == []


def test_a_restricted_paper_that_comes_again_without_a_corpus_stays_restricted(corpora, stores):
    paper = drop(stores, "trials/paper.pdf", "the same")
    look_in_inbox(stores)
    drop(stores, "paper.pdf", "the same")
    assert look_in_inbox(stores).taken == 1
    call("ingest", paper, code=1)  # it is no real PDF
    assert stored(stores) == {"paper": ["trials"]}
    list(take_in(stores, [paper], "default"))
    assert stored(stores) == {"paper": ["default", "trials"]}


def test_restricting_a_corpus_that_does_not_exist_names_the_near_one(stores):
    store_as_before(stores, "trials", "geology")
    output = call("token", "restrict", "Trails")
    assert "there is no corpus 'Trails' yet. Did you mean 'trials'?" in output
    assert "every account sees 'trials'" in output and "is restricted." not in output
    assert "nothing is hidden until there is an account" in output
    assert "Did you mean 'Trails'?" in call("token", "unrestrict", "trails", code=2)
    call("token", "unrestrict", "Trails")
    assert "no corpus" not in call("token", "restrict", "trials")
    assert "Did you mean 'trials'?" in call("token", "add", "first", "--corpus", "Trials")


def test_stored_names_that_look_alike_stay_apart_and_no_more_open(corpora, stores):
    jamo, syllables = (unicodedata.normalize(form, "시험") for form in ("NFD", "NFC"))
    store_as_before(stores, "trials", "Trials", "TRIALS", "trails", jamo, syllables)
    for name in ("TRIALS", jamo):
        corpora.restrict(name)
    accounts = Accounts(stores.catalog.database)
    member = accounts.by_token(accounts.add("member", "reader", ["trials", syllables]))
    assert {"TRIALS", jamo} <= set(accounts.hidden_from(member))
    assert [corpora.admit(name) for name in ("TRIALS", "trails", jamo, syllables)] == ["TRIALS", "trails", jamo, jamo]
    with pytest.raises(UsageError, match="could mean"):
        corpora.admit("Trials")
    assert "every account sees 'Trials'" in call("token", "list")
    call("token", "restrict", syllables)
    assert {jamo, syllables} <= set(corpora.restricted())


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.text(max_size=12), st.text(max_size=12))
def test_resemblance_is_mutual_and_survives_normalising(one, other):
    assert corpus_names.resemble(one, other) == corpus_names.resemble(other, one)
    assert corpus_names.look_alike(one, unicodedata.normalize("NFD", one))
