"""Region labels for a journal article, from aligning the text of its publisher's XML to the PDF's spans."""

from __future__ import annotations

import html
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from cosmos_extract.layout.context import Context, margin_key
from cosmos_extract.layout.proposals import PageProposals
from cosmos_extract.model.core import Box
from cosmos_extract.model.words import PageWords

GRAM = 12  # letters and digits
FRONT_PAGES = 2
EDGE = 0.13  # of the page's height, for running heads and feet
_NUMBERING = re.compile(r"^\W*((\d{1,2}|[IVX]+|[A-Z])[.)|\s]+)+(?=\S)")
_STOCK_HEADINGS = {"abstract", "summary", "references", "bibliography", "acknowledgements", "acknowledgments"}


def squeeze(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", text).lower())


@dataclass(eq=False)
class XmlPassage:
    """A piece of the XML: a paragraph, a heading, a caption. `label` may also be `back`, for back matter."""

    label: str
    text: str
    cells: str = ""  # of the table that a caption belongs to, squeezed and joined by bars


@dataclass(eq=False)
class Span:
    page: int
    box: Box
    raw: str
    text: str
    size: float
    font: str
    entry: XmlPassage | None = None
    sure: bool = True  # False where the label is right, but the entry is a guess

    @property
    def label(self) -> str | None:
        return self.entry.label if self.entry else None

    def follows(self, other: Span, ems: float = 1.3) -> bool:
        """Whether this is the next line after `other`, or more of the same line."""
        if self.page != other.page or abs(self.size - other.size) > 0.15 * other.size:
            return False
        if self.box.shared_height(other.box) > 0.5 * self.size:
            return -1 < self.box.x0 - other.box.x1 < 4 * self.size
        return (
            -0.5 * self.size < self.box.y0 - other.box.y1 < ems * self.size and self.box.shared_width(other.box) > -40
        )


def align(gold: Mapping[str, Any], pages: Sequence[tuple[PageWords, PageProposals]], context: Context) -> list[Span]:
    """Every span of the document in the PDF's order, with its entry where one was found."""
    entries = _entries(gold)
    spans = [span for page, proposals in pages for span in _spans(page, proposals, context)]
    free = [span for span in spans if span.entry is None and span.text]
    _match_long(free, [entry for entry in entries if entry.label != "section_header"])
    _match_title(free)
    _drop_quotations(free)
    _match_headings(free, [entry for entry in entries if entry.label == "section_header"], context.body_font)
    _match_short(free)
    _match_authors(free, gold["header"].get("authors", []))
    _fill_references(free)
    return spans


def _entries(gold: Mapping[str, Any]) -> list[XmlPassage]:
    header = gold["header"]
    entries = [
        XmlPassage("title", squeeze(header["title"])),
        XmlPassage("abstract", squeeze(header.get("abstract") or "")),
    ]
    entries += [XmlPassage("affiliation", squeeze(name)) for name in header.get("affiliations", [])]
    entries.append(XmlPassage("other", "keywords" + squeeze("".join(header.get("keywords", [])))))
    for key, label in (("sections", "body_text"), ("back_sections", "back")):
        for section in gold.get(key, []):
            entries.append(XmlPassage("section_header", squeeze(_NUMBERING.sub("", section["heading"]))))
            entries += [XmlPassage(label, squeeze(text)) for text in section["text"].split("\n")]
    for kind in ("figure", "table"):
        for item in gold.get(kind + "s", []):
            cells = re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", item.get("html", ""), re.DOTALL)
            joined = "|".join(squeeze(html.unescape(re.sub("<.*?>", "", cell))) for cell in cells)
            text = squeeze((item.get("label") or "") + (item.get("caption") or ""))
            entries.append(XmlPassage(f"{kind}_caption", text, f"|{joined}|"))
            entries.append(XmlPassage("cell", joined.replace("|", "")))
    entries += [XmlPassage("reference", squeeze(reference["raw"])) for reference in gold.get("references", [])]
    return [entry for entry in entries if entry.text]


def _spans(page: PageWords, proposals: PageProposals, context: Context) -> list[Span]:
    spans = []
    for (index, first, end), box in zip(proposals.spans.tolist(), proposals.span_boxes.tolist(), strict=True):
        line, raw = page.lines[index], page.text_of(range(first, end))
        span = Span(page.number, Box(*box), raw, squeeze(raw), line.size, page.fonts[line.font].name)
        top, bottom = span.box.y1 < EDGE * page.height * 0.8, span.box.y0 > (1 - EDGE) * page.height
        if (top or bottom) and context.repetition(margin_key(page, line)) > 0.45 and not raw.lower().startswith("tab"):
            span.entry, span.sure = XmlPassage("page_header" if top else "page_footer", ""), False
        spans.append(span)
    for span in spans:  # numbers in a table's last rows repeat too, but a running foot has nothing below it
        if span.label == "page_footer":
            beyond = (each for each in spans if each.page == span.page and each.box.y0 > span.box.y1 + 12)
            span.entry = None if any(beyond) else span.entry
    return spans


def _match_long(spans: list[Span], entries: list[XmlPassage]) -> None:
    """Each span goes to the entry that holds most of its n-grams. Neighbours settle ties."""
    index: dict[str, set[int]] = defaultdict(set)
    for number, entry in enumerate(entries):
        for start in range(len(entry.text) - GRAM + 1):
            index[entry.text[start : start + GRAM]].add(number)
    votes: list[dict[int, float]] = []
    for span in spans:
        starts = range(0, len(span.text) - GRAM + 1, 2)
        counts = Counter(number for start in starts for number in index.get(span.text[start : start + GRAM], ()))
        votes.append({number: count / len(starts) for number, count in counts.items()})
    for at, span in enumerate(spans):
        nearby = [votes[other] for other in (at - 2, at - 1, at + 1, at + 2) if 0 <= other < len(spans)]
        scores = {
            number: share + 0.35 * sum(each.get(number, 0) for each in nearby)
            for number, share in votes[at].items()
            if share >= 0.3 and (span.page <= FRONT_PAGES or entries[number].label not in ("title", "abstract"))
        }
        if scores:
            best = max(scores, key=scores.__getitem__)
            entry = entries[best]
            whole = len(span.text) > 0.6 * len(entry.text)
            if (scores[best] > votes[at][best] + 0.1 or whole or len(span.text) > 45) and entry.label != "cell":
                span.entry = entry


def _match_title(spans: list[Span]) -> None:
    """The title is printed largest; elsewhere its words are a citation."""
    titles = [span for span in spans if span.label == "title"]
    largest = max((span.size for span in titles), default=0)
    for span in titles:
        if span.size < 0.9 * largest:
            span.entry = None


def _drop_quotations(spans: list[Span]) -> None:
    """Table notes repeat the body's sentences in smaller type, and some abstracts in the XML end with the keywords."""
    sizes = Counter(round(span.size, 1) for span in spans if span.label == "body_text")
    common = [size for size, count in sizes.items() if count > 0.04 * sizes.total()]
    keywords = XmlPassage("other", "")
    for before, span in pairwise(spans):
        if span.label == "body_text" and all(span.size < 0.93 * size for size in common):
            span.entry = None
        goes_on = before.entry is keywords and span.label == "abstract" and span.follows(before, 0.5)
        if goes_on or (span.page <= FRONT_PAGES and span.text.startswith("keyword")):
            span.entry = keywords


def _match_headings(spans: list[Span], headings: list[XmlPassage], body_font: str) -> None:
    by_text = {entry.text: entry for entry in headings} | {
        text: XmlPassage("section_header", text) for text in _STOCK_HEADINGS
    }
    for at, span in enumerate(spans):
        before = spans[at - 1]
        if span.label in ("title", "section_header") or (
            span.follows(before, 0.5) and span.font == before.font == body_font
        ):
            continue
        for opening in {squeeze(_NUMBERING.sub("", span.raw)), span.text}:
            text, end = opening, at + 1
            while text not in by_text and end < min(len(spans), at + 4) and spans[end].follows(spans[end - 1]):
                text, end = text + spans[end].text, end + 1
            if text in by_text and opening and not span.raw[0].islower():
                numbered = len(before.text) < 4 and before.box.y1 > span.box.y0 + 4 and span.follows(before)
                entry = XmlPassage("section_header", text)
                for each in spans[at - numbered : end]:
                    each.entry = entry


def _match_short(spans: list[Span]) -> None:
    """Last lines, first lines and lines with mathematics, from the lines next to them."""
    prose = ("title", "abstract", "affiliation", "body_text", "back", "figure_caption", "table_caption", "other")
    for before, span, after in zip(spans, spans[1:], spans[2:], strict=False):
        if span.entry is None and before.entry and before.label in prose and span.follows(before):
            between = after.entry is before.entry and after.follows(span) and span.box.x0 < before.box.x0 + span.size
            if between or span.text[:GRAM] in before.entry.text[-len(span.text) - 25 :]:
                span.entry = before.entry
    for span, after in zip(spans[-2::-1], spans[:0:-1], strict=True):
        if span.entry is None and after.entry and after.label in prose:
            caption = after.entry.label.endswith("caption") and re.fullmatch(r"(fig|tab)[a-z]*s?\d+", span.text)
            near = span.page == after.page and span.box.shared_height(after.box) > -1.5 * after.size
            if (caption and near) or (after.follows(span) and after.entry.text.startswith(span.text[:GRAM])):
                span.entry = after.entry


def _match_authors(spans: list[Span], names: list[str]) -> None:
    """Lines made of the authors' names, in the type of the first such line after the title."""
    parts = {part for name in names for word in name.split() if len(part := squeeze(word)) > 2}
    title = next((span for span in spans if span.label == "title"), None)
    if title is None:
        return
    lines = [
        span
        for span in spans
        if span.page == title.page
        and span.label in (None, "reference", "back")
        and span.box.y0 > title.box.y0
        and sum(len(part) for part in parts if part in span.text) > 0.5 * len(re.sub(r"\d", "", span.text)) > 0
    ]
    if lines:
        first, entry = max(lines, key=lambda span: (round(span.size), -span.box.y0)), XmlPassage("author", "")
        for span in lines:
            if span.font == first.font and abs(span.size - first.size) < 0.5 and span.box.y0 < first.box.y0 + 120:
                span.entry = entry


def _fill_references(spans: list[Span]) -> None:
    """The XML's references are not as printed, so only some lines match: take those between them too."""
    found = [at for at, span in enumerate(spans) if span.label == "reference"]
    if not found:
        return
    size = Counter(round(spans[at].size, 1) for at in found).most_common(1)[0][0]
    heading = next((at for at, span in enumerate(spans) if span.text == "references" and span.entry), None)
    for at in found:
        if abs(spans[at].size - size) > 0.4 or (
            heading is not None and at < heading and spans[at].page < spans[heading].page
        ):
            spans[at].entry = None
    found = [at for at in found if spans[at].entry]
    anchors = sorted([*found, *([heading] if heading else [])])
    for start, end in zip(anchors, [*anchors[1:], anchors[-1] + 3], strict=True) if anchors else ():
        for at in range(start + 1, min(end, len(spans))) if end - start < 25 else ():
            span = spans[at]
            if span.label == "section_header" or (start == anchors[-1] and not span.follows(spans[at - 1], 0.5)):
                break
            if span.label in (None, "body_text") and abs(span.size - size) <= 0.4:
                span.entry, span.sure = XmlPassage("reference", ""), False
