"""The one module that finds, reads and links DOIs."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosmos_extract.text.doi import doi_to_look_up, doi_url, find_doi, is_doi, is_doi_prefix, parse_doi


@pytest.mark.parametrize(
    ("text", "doi"),
    [
        ("Sample Letters (doi:10.5555/Ab(1)2).", "10.5555/Ab(1)2"),
        ("https://doi.org/10.5555/j.sample. 2019.04.001", "10.5555/j.sample.2019.04.001"),
        ("doi: 10.5555/ab. PMID: 123", "10.5555/ab"),
        ("D103, doi:10.5555/2003AB0042, 2004", "10.5555/2003AB0042"),
        ("doi:10.5555/2003AB0042,2004.", "10.5555/2003AB0042"),
        ("10.5555/0022(2005)069[0849:AB]2.0.CO;2 URL", "10.5555/0022(2005)069[0849:AB]2.0.CO;2"),
        ("DOI: 10.5555/d0ab06044e example.org/sample-2", "10.5555/d0ab06044e"),
        ("a ratio of 10.5/12", None),
    ],
)
def test_a_printed_doi_is_found(text, doi):
    assert find_doi(text) == doi


def test_a_lookup_takes_every_usual_form_and_keeps_other_text():
    forms = [" DOI: 10.5555/A<b>", "https://dx.doi.org/10.5555/a%3Cb%3E", "doi.org/10.5555/a<b>.", "10.5555/A<B>"]
    assert set(map(doi_to_look_up, forms)) == {"10.5555/a<b>"}
    assert doi_to_look_up(" Heat ") == "heat"
    assert is_doi_prefix("10.5555") and not is_doi_prefix("10.5555/a") and not is_doi("doi:10.5555/a")


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    st.lists(st.sampled_from(["10.", "5555", "/", "doi:", "https://doi.org/", *" .a%#<>()]\0é", "%20"])).map("".join)
)
def test_any_text_gives_a_doi_or_none(text):
    if doi := parse_doi(text):
        assert is_doi(doi) and "#" not in doi_url(doi)
    if doi := find_doi(text):
        assert doi.startswith("10.") and " " not in doi
