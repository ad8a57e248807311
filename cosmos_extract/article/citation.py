"""From the text of a reference to its fields."""

from __future__ import annotations

import re
from collections.abc import Sequence

from cosmos_extract.article.names import CORPORATE, split_names
from cosmos_extract.article.tagger import Span, trained_tagger
from cosmos_extract.model.article import Reference
from cosmos_extract.text.doi import find_doi

LONGEST = 20_000  # characters

_LABEL = re.compile(r"\[(\d{1,4})\]\.? ?|\((\d{1,3})\) |(\d{1,3})[.)] ")
_URL = re.compile(r"(?:https?://|www\.)\S*[^\s.,;)\]>]")
_YEAR = re.compile(r"(?<!\d)(?:1[5-9]|20)\d\d(?!\d)")
_PAGES = re.compile(r"(\w[\w.]*)(?:\s*[-‐‑–—−]+\s*(\w+))?")
_RANGE_START = re.compile(r"\b\d+ ?[-‐‑–—−] ?$")
_LEAD = re.compile(r"(?:(?:[A-Z][\w’-]+|of|for|and|on) ){1,9}(?:[A-Z]\w+(?=[.,]? \(?\d{4})|(?:Group|Staff)(?=\. ))")
_MONTH = re.compile(
    r"[.,] (?:Jan(?:uary)?|Feb(?:ruary)?|March|April|May|June|July|August|Sept?(?:ember)?|October|November|December)$"
)
_EDGES = " .,;:“”\"‘’'«»"
_BRACKETS = ("()", "[]")


def parse_reference(text: str) -> Reference:
    """Parse one reference string. Fields that it does not print stay None.

    >>> parse_reference("Author F, Writer S. On sediment. J Test Res. 2019;12(3):45-67.").venue
    'J Test Res'
    """
    if not isinstance(text, str):
        raise TypeError(f"a reference must be a string, not {type(text).__name__}")
    text = " ".join(text.split())
    label = _LABEL.match(text)
    reference = parse_references([text[label.end() :] if label else text])[0]
    reference.label = label[label.lastindex or 0] if label else None
    return reference


def parse_references(texts: Sequence[str]) -> list[Reference]:
    """Parse entries that have no labels, in one batch."""
    spans = trained_tagger().tag([text[:LONGEST].replace("−", "–") for text in texts]) if texts else []
    return [_reference(text, own) for text, own in zip(texts, spans, strict=True)]


def _reference(text: str, spans: list[Span]) -> Reference:
    fields: dict[str, str] = {}
    for start, end, tag in spans:
        if tag == "pages" and (first := _RANGE_START.search(text, max(start - 12, 0), start)):
            start = first.start()
        value = text[start:end] if tag in ("author", "editor") else _trimmed(text, start, end)
        longer = tag == "title" and len(value) > 2 * len(fields.get(tag, ""))
        if any(map(str.isalnum, value)) and (tag not in fields or longer):
            fields[tag] = value
    if "venue" in fields:
        fields["venue"] = _MONTH.sub("", fields["venue"])
    if "author" not in fields and (body := _LEAD.match(text)) and CORPORATE.search(body[0]):
        fields["author"] = body[0]
    if "volume" in fields and (pages := re.search(rf"\b{re.escape(fields['volume'])}[,:] ?(\d+[-–−]\d+)", text)):
        fields["pages"] = pages[1]
    first_page, last_page = _page_range(fields.get("pages", ""))
    year, url, doi = _YEAR.search(fields.get("year", "")), _URL.search(text), find_doi(text[:LONGEST])
    return Reference(
        raw=text,
        authors=split_names(fields.get("author") or fields.get("editor") or ""),
        title=fields.get("title"),
        venue=fields.get("venue"),
        year=int(year[0]) if year else None,
        volume=fields.get("volume"),
        issue=fields.get("issue"),
        first_page=first_page,
        last_page=last_page,
        publisher=fields.get("publisher"),
        doi=doi,
        url=url[0] if url and "doi.org" not in url[0] else None,
    )


def _trimmed(text: str, start: int, end: int) -> str:
    """A field without the punctuation around it, but with its own closing bracket or question mark."""
    value = text[start:end]
    following = text[end : end + 1]
    if following == "?" or any(
        following == pair[1] and value.count(pair[0]) > value.count(pair[1]) for pair in _BRACKETS
    ):
        value += following
    return value.strip(_EDGES)


def _page_range(printed: str) -> tuple[str | None, str | None]:
    if not (found := _PAGES.search(printed)):
        return None, None
    first, last = found[1].rstrip("."), found[2]
    if last and first.isdecimal() and last.isdecimal():
        last = first[: max(len(first) - len(last), 0)] + last  # 1753-60
    return first, last
