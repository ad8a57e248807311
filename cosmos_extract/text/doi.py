"""DOIs: finding one in a paper's text, reading one that a person or a service wrote, and linking to one."""

from __future__ import annotations

import re
from collections.abc import Container
from urllib.parse import quote, unquote

MAX_DOI_CHARACTERS = 300

PREFIX_IN_TEXT = r"10\.\d{4,9}/"
"""A pattern for the start of a DOI among other words. Fewer digits would match numbers such as `10.5/12`."""

_PREFIX = re.compile(r"10\.\d+")
_WHOLE = re.compile(rf"{_PREFIX.pattern}(\.\d+)*/[^\s\x00-\x1f]+")
_LABEL = re.compile(r"(?i)^(?:urn:|info:)?doi(?!\.org)\s*[:/]?\s*")
_URL = re.compile(r"(?i)^(?:https?://)?(?:dx\.|www\.)?doi\.org/")
_INVISIBLE = re.compile("[\u200b-\u200d\u2060\ufeff]")
_PRINTED = re.compile(r"\b10\. ?\d{4,9} ?/ ?\S+")
_GOES_ON = re.compile(
    r" (?!PMID|PMC|https?:|www\.|\(\d{4}\)|(?:19|20)\d\d\.?(?: |$)|\d{4}-\d{3}[\dX]/)"  # nor a year, nor an ISSN
    r"(?=[\w./()-]*(?:\d|[a-z]\.[a-z]))[\w./()<>:;-]+(?=,? |,?$)"
)
_HOST = re.compile(r" [a-z.]+\.[a-z]{2,3}/")
_RUNS_ON = re.compile(r"(?:,|;(?!\d)|©|https?:|www\.|PMID|(?<=\d)\.?(?:Received|Published|Copyright|Epub)).*")


def is_doi(text: str) -> bool:
    """Whether the text is a bare DOI and nothing else."""
    return len(text) <= MAX_DOI_CHARACTERS and _WHOLE.fullmatch(text) is not None


def is_doi_prefix(text: str) -> bool:
    """Whether the text is a registrant's prefix, such as `10.5555`."""
    return _PREFIX.fullmatch(text) is not None


def parse_doi(text: str) -> str | None:
    """A DOI in lower case, from any usual way to write one, or None."""
    text = _LABEL.sub("", _INVISIBLE.sub("", text).strip().strip("\"'“”").removeprefix("<"))
    text = text if "<" in text else text.removesuffix(">")
    if _URL.match(text):
        text = unquote(re.split("[?#]", _URL.sub("", text))[0])
    elif "/" not in text:
        text = unquote(text)
    doi = text.rstrip(".,;").lower()
    return doi if is_doi(doi) else None


def doi_to_look_up(text: str) -> str:
    """What to compare with stored DOIs. Text that is no DOI is kept, so that it finds nothing rather than all."""
    return parse_doi(text) or text.strip().lower()


def find_doi(text: str, line_starts: Container[int] = ()) -> str | None:
    """The first DOI as it is printed, mended where a line break left a space in it.

    `line_starts` are the offsets that follow a full line, where a DOI may have been broken at any character.
    """
    if not (found := _PRINTED.search(text)):
        return None
    doi, end = found[0].replace(" ", ""), found.end()
    while more := _GOES_ON.match(text, end):
        may_break = end + 1 in line_starts or not text[more.end() :].strip(". ")
        if doi[-1] not in "./-_:<" and (not may_break or _HOST.match(more[0]) or not re.search(r"\d", more[0])):
            break
        doi, end = doi + more[0][1:], more.end()
    doi = _RUNS_ON.sub("", doi.replace("\u200b", ""))
    doi = (doi if "[" in doi.partition("]")[0] and "CO;" in doi else re.split(r"[\[\]]", doi)[0]).rstrip(".,;:>”\"'")
    while doi.endswith(")") and doi.count(")") > doi.count("("):
        doi = doi[:-1].rstrip(".,;")
    return doi if doi.partition("/")[2] else None


def doi_url(doi: str | None) -> str | None:
    return f"https://doi.org/{quote(doi)}" if doi else None
