import pytest

from cosmos_corpus.errors import UsageError
from cosmos_corpus.settings import load_settings


@pytest.mark.parametrize(
    "text",
    [
        "+Project = 7\n# a comment\nrank = Memory",
        '["+Project = 7", "rank=Memory"]',
        '{"+Project": 7, "rank": "Memory"}',
    ],
)
def test_extra_submit_lines_are_text_a_list_or_a_table(monkeypatch, text):
    monkeypatch.setenv("COSMOS_HTCONDOR_SUBMIT", text)
    assert load_settings().submit_commands == {"+Project": "7", "rank": "Memory"}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("COSMOS_HTCONDOR_SUBMIT", "queue 5", "expected lines of the form `name = value`"),
        ("COSMOS_HTCONDOR_SUBMIT", "Executable = /bin/true", "COSMOS sets `Executable` itself"),
        ("COSMOS_HTCONDOR_STAGES", '{"tables": {"cpus": 2}}', "'tables' is not a stage"),
    ],
)
def test_a_wrong_value_is_named(monkeypatch, name, text, message):
    monkeypatch.setenv(name, text)
    with pytest.raises(UsageError, match=f"{name}: {message}"):
        load_settings()
