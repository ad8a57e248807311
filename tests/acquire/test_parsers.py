"""Reading landing pages, arXiv's ids and records, and the replies of Unpaywall and OpenAlex."""

import html
import json
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosmos_corpus.acquisition.arxiv import ArxivId, parse_arxiv_id, read_record
from cosmos_corpus.acquisition.landing import Landing, read_landing
from cosmos_corpus.acquisition.link_errors import TransientLinkError
from cosmos_corpus.acquisition.open_copies import read_locations
from cosmos_corpus.acquisition.record_files import read_dois
from cosmos_corpus.acquisition.rules import OPENALEX, UNPAYWALL, origin_of
from tests.acquire.fetching import arxiv_record
from tests.acquire.servers import CC_BY

SEEDED = settings(max_examples=150, derandomize=True, deadline=None, database=None)
PAGE = "https://press.test/journal/article?id=1"


def pieces(*words):
    return st.lists(st.sampled_from(words) | st.text(max_size=2), max_size=12).map("".join)


@pytest.mark.parametrize(
    ("markup", "url"),
    [
        ("<META CONTENT='a.pdf?x=1&copy=2&amp;y=>' NAME = 'Citation_PDF_URL'>", "/journal/a.pdf?x=1&copy=2&y=>"),
        ("<meta name=citation_pdf_url content=/a.pdf>", "/a.pdf"),
        ('<meta property="citation_pdf_url"\ncontent=" //press.test/&#x2F;a "/>', "//a"),
        ('<meta name="citation_pdf_url" content=""><meta name="bepress_citation_pdf_url" content="/b">', "/b"),
        ('<base href="/files/"><meta name="citation_pdf_url" content="é.pdf">', "/files/é.pdf"),
        ('<!-- <meta name="citation_pdf_url" content="/a"> -->', None),
        ("""<script>'<meta name="citation_pdf_url" content="/a">'</script>""", None),
        ('<meta name="citation_pdf_url" content="http://[">', None),
    ],
)
def test_the_tag_is_read_as_a_browser_would(markup, url):
    for encoding in ("utf-8", "cp1252"):
        assert read_landing(markup.encode(encoding), PAGE).pdf_url == (url and f"https://press.test{url}")


@SEEDED
@given(
    junk=pieces("<meta ", "<base href=", "<!--", "<![", "<script", '"', "'", "=", ">", "&#x110000;", "name=robots "),
    query=st.text("&;<>\"'=amp sect", min_size=1).map(lambda text: f"{text}1"),
    tail=st.binary(max_size=8),
)
def test_any_page_is_read_and_a_tag_before_the_damage_is_found(junk, query, tail):
    url, damage = f"https://press.test/a?{query}", junk.encode(errors="replace") + tail
    assert isinstance(read_landing(damage, PAGE), Landing)
    tag = f'<meta name="citation_pdf_url" content="{html.escape(url)}">'.encode()
    assert read_landing(tag + damage, PAGE).pdf_url == url


def test_a_page_is_about_its_doi_in_any_version():
    dois = [None, "10.1/a1", "10.1/a1.2", "10.1/a1v2", "10.1/a12", "10.1/a1.g001", "10.1/b"]
    assert [Landing("", doi, True).is_about("10.1/a1") for doi in dois] == [True] * 4 + [False] * 3


def test_arxiv_ids_are_read_as_they_are_written():
    written = {
        "2101.00010": ["2101.00010", "arXiv: 2101.00010 [cs.LG]", "https://doi.org/10.48550/arXiv.2101.00010"],
        "0704.0001v2": ["ARXIV:0704.0001V2.", "http://www.arxiv.org/pdf/0704.0001v2.pdf?download=1"],
        "math/0309136": ["math.GT/0309136", "arxiv.org/abs/math%2F0309136/", "oai:arXiv.org:math/0309136"],
        "None": ["2101.0001", "0704.00001", "2113.00001", "10.5555/2101.00001", "https://press.test/abs/2101.00001"],
    }
    assert {name: {str(parse_arxiv_id(text)) for text in texts} for name, texts in written.items()} == {
        name: {name} for name in written
    }


@SEEDED
@given(pieces("arXiv:", "arxiv.org/abs/", "2101.00001", "hep-th", "/9901001", "v2", "../", "%2e", "?", "٢", "K"))
def test_whatever_is_taken_for_an_arxiv_id_is_safe_in_a_url_and_reads_back(text):
    if paper := parse_arxiv_id(text):
        assert set(str(paper)) <= set("abcdefghijklmnopqrstuvwxyz0123456789./-") and ".." not in str(paper)
        assert parse_arxiv_id(paper.doi + paper.version) == parse_arxiv_id(str(paper)) == paper


def test_lists_and_bibliographies_may_hold_arxiv_ids(tmp_path):
    lines = ["To read", "2101.00001v2", "Melting, arXiv: hep-th/9901001", "10.1/a arXiv:2101.00002", "price 2101.00003"]
    (tmp_path / "list.txt").write_text("\n".join(lines))
    dois, problems = read_dois(tmp_path / "list.txt")
    assert (dois, len(problems)) == (["10.48550/arxiv.2101.00001v2", "10.48550/arxiv.hep-th/9901001", "10.1/a"], 1)
    (tmp_path / "a.bib").write_text(
        "@misc{a, title={A}, eprint={2101.00001}}\n@misc{b, doi={10.1/b}, eprint={2101.00002}}"
    )
    assert read_dois(tmp_path / "a.bib") == (["10.48550/arxiv.2101.00001", "10.1/b"], [])


def test_an_arxiv_record_is_read():
    work = read_record(arxiv_record("hep-th/9901001"), ArxivId("hep-th/9901001"))
    assert (work.doi, work.year, work.title) == ("10.48550/arxiv.hep-th/9901001", 1999, "Melting where p<q")
    assert (work.authors, work.abstract, work.licences[0].url) == (["First Author"], "On basalt.", CC_BY)


@SEEDED
@given(start=st.integers(0, 600), length=st.integers(0, 40), junk=st.binary(max_size=4))
def test_a_damaged_arxiv_record_is_read_or_named(start, length, junk):
    whole = arxiv_record("2101.00001")
    try:
        assert read_record(whole[:start] + junk + whole[start + length :], ArxivId("2101.00001")).year == 2021
    except ValueError as error:
        assert str(error).startswith("arXiv's reply")


FIELDS = ("url", "url_for_pdf", "pdf_url", "landing_page_url", "is_oa", "version", "license", "source", "type")
VALUES = st.sampled_from(
    [None, True, 1, [], {}, {"type": []}, "http://a.test/\0", "http://[", "\ud800", "acceptedVersion"]
)


@SEEDED
@given(st.lists(st.dictionaries(st.sampled_from(FIELDS), VALUES) | VALUES, max_size=3) | VALUES, st.booleans())
def test_any_reply_gives_web_addresses_or_is_named(entries, wrapped):
    body = json.dumps({"oa_locations": entries, "locations": entries} if wrapped else entries).encode()
    for service in (UNPAYWALL, OPENALEX):
        with suppress(*(() if wrapped else (TransientLinkError,))):
            for location in read_locations(service, body):
                assert origin_of(location.copy.url) and b"\0" not in f"{location.copy} {location.copy.url}".encode()
