"""Dictionaries' files, and matching their terms."""

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from cosmos_corpus.errors import CosmosError, UsageError
from cosmos_corpus.knowledge.dictionaries import Dictionaries, Dictionary
from cosmos_corpus.knowledge.mentions import Matcher, find_mentions
from cosmos_corpus.knowledge.term_files import read_terms
from cosmos_extract.model import Box, Document, Page, Region, Word

TERMS = {"SiO₂": ["silica", "silicon dioxide"], "2,4-D": []}


def saved(folder, content, name="terms.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


@pytest.mark.parametrize(
    "content",
    [
        'term,synonyms\nSiO₂,silica; silicon dioxide\n"2,4-D",\n',
        'term,synonyms\nSiO₂,silica,silicon dioxide\n"2,4-D"\n',
        "Our list\r\n\r\nID;Term;Synonyms;\r\n1;SiO₂;silica, silicon dioxide;\r\n2;2,4-D;;\r\n".encode("utf-8-sig"),
        "term\tsynonym 1\tsynonym 2\nSiO₂\tsilica\tsilicon dioxide\n2,4-D\n".encode("utf-16"),
        "term\tsynonym\nSiO₂\tsilica\n2,4-D\t\nSiO₂\tsilicon dioxide\n",
        "| term | synonyms |\n| --- | --- |\n| SiO₂ | silica; silicon dioxide |\n| 2,4-D | |\n",
        '[{"term": "SiO₂", "synonyms": ["silica", "silicon dioxide"]}, "2,4-D"]',
        '{"SiO₂": "silica|silicon dioxide", "2,4-D": null}',
    ],
)
def test_a_table_however_it_is_saved(tmp_path, content):
    assert read_terms(saved(tmp_path, content)) == TERMS


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Term", "Synonyms"], ["SiO₂", "silica\nsilicon dioxide"], [], ["2,4-D"]):
        book.active.append(row)
    book.save(tmp_path / "terms.xlsx")
    assert read_terms(tmp_path / "terms.xlsx") == TERMS


@pytest.mark.parametrize(
    "content",
    ["# weedkillers\n2,4-D\n\n Lößboden \n2,4-D", 'term\n"2,4-D"\nLößboden,\n'.encode("cp1252"), "2,4-D, Lößboden"],
)
def test_a_list(tmp_path, content):
    assert read_terms(saved(tmp_path, content, "terms.txt")) == {"2,4-D": [], "Lößboden": []}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("\n\n", "holds no terms"),
        ("basalt,trap\ngranite,granitoid\n", "line 1: this looks like a table"),
        ("term,synonyms\n,silica\n", "line 2: there are synonyms, but no term"),
        ('[{"term": 3}]', "entry 1: a term and its synonyms must be text"),
        (b"\x00\x01\xff\xfe\x00" * 9, "is not text"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, content, cause):
    with pytest.raises(UsageError, match=f"terms.csv.*{cause}"):
        read_terms(saved(tmp_path, content))


PIECES = ["term", "synonyms", "a", "b c", *'\n\n,;\t|"[]{}: #']


@settings(max_examples=200, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
def test_any_file_gives_terms_or_a_clear_error(tmp_path, content):
    try:
        terms = read_terms(saved(tmp_path, content))
    except UsageError as error:
        assert "terms.csv" in str(error)
    else:
        assert terms and all(term == term.strip() != "" for term in terms)


def test_names_and_damage(tmp_path):
    dictionaries = Dictionaries(tmp_path)
    dictionaries.put("Rocks", {"basalt": []}, False)
    dictionaries.put("rocks", {"granite": []}, False)
    assert (dictionaries.names(), dictionaries.get("ROCKS").terms) == (["Rocks"], {"granite": []})
    with pytest.raises(UsageError, match="cannot name a dictionary"):
        dictionaries.put("../rocks", {"granite": []}, False)
    (tmp_path / "dictionaries" / "Rocks.json").write_text("{")
    with pytest.raises(CosmosError, match=r"Rocks\.json is damaged"):
        dictionaries.all()


def found(text, *terms, case_sensitive=False):
    matcher = Matcher(Dictionary("test", {term: [] for term in terms}, case_sensitive))
    return [text[start:end] for start, end, _ in matcher.matches(text)]


def test_whole_words_only():
    assert found("Basalt, basaltic and meta-basalt¹² but no subbasalt", "basalt") == ["Basalt", "basalt"]
    assert found("SiO₂ and SiO2, with Fe³⁺", "SiO2", "SiO", "Fe3+") == ["SiO₂", "SiO2", "Fe³⁺"]
    assert found("the Hell Creek Formation. In hell. Creek beds", "hell creek", "creek formation") == [
        "Hell Creek", "Creek Formation",
    ]  # fmt: skip
    assert found("𝛼-tocopherol in sand-stone", "α tocopherol", "sandstone") == ["𝛼-tocopherol", "sand-stone"]
    assert found("Co and CO", "Co", case_sensitive=True) == ["Co"]


def test_a_mention_across_a_line_end_has_its_sentence_and_box():
    printed = ["It", "rained.", "We", "saw", "sand-", "stonea", "there.", "Then", "we", "left."]
    words = [Word(text, Box(10 * at, 0, 10 * at + 8, 9), "Times", 9) for at, text in enumerate(printed)]
    words[4].joins, words[5].scripts = "drop", "     ^"
    region = Region(id="p1-r1", label="body_text", page=1, bbox=Box(0, 0, 100, 9), words=list(range(len(words))))
    document = Document(pages=[Page(number=1, width=600, height=800, regions=[region], words=words)])
    (mention,) = find_mentions(document, [Dictionary("rocks", {"arenite": ["sandstone"]})])
    assert (mention.term, mention.text, mention.bbox) == ("arenite", "sandstone", (40, 0, 58, 9))
    assert mention.sentence == "We saw sandstonea there."
