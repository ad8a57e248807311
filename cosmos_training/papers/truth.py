"""Read region boxes from a compiled paper's colours and annotations, then remove both."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import pymupdf

from cosmos_training.papers.classes import LatexPaper

FIRST_COLOUR = 0x010000
MARGIN_SHARE = 0.17  # of the page's height: where running heads and folios may stand

_COLOUR = re.compile(rb"0\.00392 (\S+) (\S+) rg 0\.00392 \S+ \S+ RG")
_EQUATION_NUMBER = re.compile(r"\([A-Z]?[\d.]+[a-z]?\)")
_CAPTION_LABEL = re.compile(r"(table|fig|chart|exhibit)", re.IGNORECASE)
_NUMERAL = re.compile(r"[\dIVX.:]{1,5}")
_CLASS_HEADING = re.compile(r"(references|bibliography|abstract)$", re.IGNORECASE)


@dataclass
class _Span:
    text: str
    box: pymupdf.Rect
    size: float
    baseline: float
    region: int | None


def read_page(page: pymupdf.Page, paper: LatexPaper) -> list[dict[str, Any]]:
    """The page's regions, as in a gold file."""
    floats = [(annot.info["content"], annot.rect) for annot in page.annots([pymupdf.PDF_ANNOT_SQUARE])]
    spans = [
        span for span in _spans(page, paper) if not any((span.box.tl + span.box.br) / 2 in box for _, box in floats)
    ]
    _adopt_neighbours(spans, paper.labels)
    regions = floats + _marked_regions(spans, paper.labels)
    content = pymupdf.Rect()
    for _, box in regions:
        content |= box
    for span in _joined([span for span in spans if span.region is None]):
        regions.append((_unmarked_label(span, content, page), span.box))
    return [{"label": label, "bbox": [round(value, 2) for value in box]} for label, box in regions]


def restore_page(page: pymupdf.Page, paper: LatexPaper) -> None:
    """Print the page in its real colours, without the annotations."""

    def ink(found: re.Match[bytes]) -> bytes:
        index = round(float(found[1]) * 255) * 256 + round(float(found[2]) * 255)
        colour = paper.inks.get(paper.labels[index], "0 0 0")
        return f"{colour} rg {colour} RG".encode()

    for xref in page.get_contents():
        page.parent.update_stream(xref, _COLOUR.sub(ink, page.parent.xref_stream(xref)))
    page.parent.xref_set_key(page.xref, "Annots", "[]")


def _spans(page: pymupdf.Page, paper: LatexPaper) -> list[_Span]:
    spans = []
    for block in page.get_text("dict", flags=pymupdf.TEXT_MEDIABOX_CLIP)["blocks"]:
        for span in (span for line in block["lines"] for span in line["spans"] if span["text"].strip()):
            index = span["color"] - FIRST_COLOUR
            marked = 0 <= index < len(paper.labels)
            if marked and page.number and paper.labels[index] in ("title", "author"):
                marked = False  # the class has copied it into a running head
            size, baseline = span["size"], span["origin"][1]
            box = pymupdf.Rect(span["bbox"])
            if not marked or paper.labels[index] != "equation":
                box.y0, box.y1 = baseline - 0.8 * size, baseline + 0.22 * size
            spans.append(_Span(span["text"].strip(), box, size, baseline, index if marked else None))
    return spans


def _adopt_neighbours(spans: list[_Span], labels: list[str]) -> None:
    """Give what the class printed (numbers, bullets, "Figure 1.") to the marked text that follows it."""
    for span, after in zip(spans[-2::-1], spans[:0:-1], strict=True):
        if span.region is not None or after.region is None or labels[after.region] == "equation":
            continue
        beside = abs(span.baseline - after.baseline) < 0.6 * after.size and -2 < after.box.x0 - span.box.x1 < 30
        above = labels[after.region].endswith("caption") and 0 < after.baseline - span.baseline < 3 * after.size
        numeral = bool(_NUMERAL.fullmatch(span.text))
        if beside or (above and (numeral or _CAPTION_LABEL.match(span.text))):
            span.region = after.region
    for before, span in pairwise(spans):
        if before.region is None or labels[before.region] == "equation":
            continue
        if abs(span.baseline - before.baseline) < 0.6 * before.size and -2 < span.box.x0 - before.box.x1 < 12:
            run_in = labels[before.region] == "section_header" and span.region not in (None, before.region)
            if span.region is None:
                span.region = before.region
            elif run_in:
                heading = before.region
                for each in spans:
                    each.region = span.region if each.region == heading else each.region


def _marked_regions(spans: list[_Span], labels: list[str]) -> list[tuple[str, pymupdf.Rect]]:
    """One box for each colour, and another wherever its text goes on in the next column or below a float."""
    boxes: dict[int, list[pymupdf.Rect]] = {}
    for span in spans:
        if span.region is None:
            continue
        parts = boxes.setdefault(span.region, [])
        reach = span.size * (6 if labels[span.region] == "equation" else 2)
        last = parts[-1] if parts else None
        next_column = last is not None and span.box.x0 > last.x1 and span.box.y1 < last.y1 - reach
        if last is None or span.box.y0 > last.y1 + reach or (next_column and labels[span.region] != "equation"):
            parts.append(pymupdf.Rect(span.box))
        else:
            last.include_rect(span.box)
    return [(labels[index], box) for index, parts in boxes.items() for box in parts]


def _joined(spans: list[_Span]) -> list[_Span]:
    lines: list[_Span] = []
    for span in spans:
        last = lines[-1] if lines else None
        if last and abs(last.baseline - span.baseline) < 4 and -2 < span.box.x0 - last.box.x1 < span.size:
            last.text += span.text
            last.box |= span.box
        else:
            lines.append(span)
    return lines


def _unmarked_label(span: _Span, content: pymupdf.Rect, page: pymupdf.Page) -> str:
    if _EQUATION_NUMBER.fullmatch(span.text):
        return "equation_label"
    if _CLASS_HEADING.match(span.text.replace(" ", "")):
        return "section_header"
    if span.box.y1 < min(content.y0 + 1, page.rect.height * MARGIN_SHARE):
        return "page_header"
    low = span.box.y0 > page.rect.height * (1 - MARGIN_SHARE)
    if span.box.y0 > content.y1 - 1 and (span.text.isdigit() or (low and (page.number or len(span.text) < 60))):
        return "page_footer"
    return "other"
