"""Page truth for an aligned article: its text regions, and the figures and tables grown from their captions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any

from cosmos_extract.layout.context import Context, graphic_key
from cosmos_extract.layout.proposals import PageProposals
from cosmos_extract.model.core import Box
from cosmos_extract.model.words import PageWords
from cosmos_training.layout.align import EDGE, Span, XmlPassage, align
from cosmos_training.layout.marks import ANY_GRAPHIC, ANY_TEXT, UNKNOWN, Mark, PageTruth, classes

ROW_GAP, PANEL_GAP, CAPTION_GAP = 28.0, 36.0, 70.0  # points
SIDE_MARGIN = 0.07  # of the page's width
LEAST_CELLS, LEAST_CONTINUED_CELLS = 4, 12
SHORT_HEADING = 70  # letters; the XML gives some minor headings as paragraphs
SHORT_PARAGRAPH = 350  # letters; the XML gives a list's items as paragraphs


def article_truth(
    gold: Mapping[str, Any], pages: Sequence[tuple[PageWords, PageProposals]], context: Context
) -> dict[int, PageTruth]:
    spans = align(gold, pages, context)
    front = next((span.page for span in spans if span.label == "title"), 1)
    truths, open_table = {}, None
    for page, proposals in pages:
        graphics = [Box(*box) for box in proposals.graphics.tolist()]
        own = [box for box in graphics if context.repetition(graphic_key(list(box))) < 0.6 or box.height > 60]
        labeller = _Page(page, [span for span in spans if span.page == page.number], own, page.number <= front)
        labeller.mark_text(context.spacing)
        open_table = labeller.mark_tables(open_table)
        labeller.mark_figures()
        labeller.mark_the_rest()
        truths[page.number] = PageTruth(labeller.marks)
    return truths


def _gap(a: Box, b: Box) -> float:
    return max(-a.shared_width(b), -a.shared_height(b))


class _Page:
    def __init__(self, page: PageWords, spans: list[Span], graphics: list[Box], front: bool) -> None:
        self.page, self.graphics, self.front = page, graphics, front
        self.known = [span for span in spans if span.entry]
        self.free = [span for span in spans if not span.entry]
        self.marks: list[Mark] = []
        self.numbers = count()
        self.captions: dict[XmlPassage, Box] = {}
        self.obstacles = [span.box for span in self.known if len(span.text) > 30 or span.label == "page_footer"]

    def mark_text(self, spacing: float) -> None:
        last: dict[XmlPassage, tuple[Span, int]] = {}
        for span in self.known:
            assert span.entry
            before, region = last.get(span.entry, (None, UNKNOWN))
            roomy = span.label not in ("abstract", "body_text", "back")
            caption = span.entry.label.endswith("caption")
            beside_label = before is not None and caption and _gap(span.box, before.box) < 2 * span.size
            if not beside_label and (before is None or not span.follows(before, 1.5 if roomy else spacing - 0.65)):
                region = next(self.numbers)
            last[span.entry] = span, region
            if caption and (span.entry not in self.captions or beside_label):
                self.captions[span.entry] = Box.around([self.captions.get(span.entry, span.box), span.box])
            self.marks.append(Mark(span.box, self._allowed(span.entry), region if span.sure else UNKNOWN))
        self.obstacles += self.captions.values()

    def _allowed(self, entry: XmlPassage) -> int:
        if entry.label == "back":
            return classes("other", "footnote") if self.front else classes("body_text", "list")
        if entry.label == "body_text" and len(entry.text) < SHORT_PARAGRAPH:
            return classes("body_text", "list", "code") | classes("section_header") * (len(entry.text) < SHORT_HEADING)
        return classes(entry.label)

    def _grow(self, seed: Box, pieces: list[Box], gap: float, sideways: float) -> Box:
        """Add pieces, the nearest first, while the box takes in no running text or caption."""
        box, left = seed, list(pieces)
        while near := [p for p in left if -p.shared_height(box) < gap and -p.shared_width(box) < sideways]:
            for piece in sorted(near, key=lambda each: _gap(each, box)):
                left.remove(piece)
                grown = Box.around([box, piece])
                if grown != box and not any(grown.shared_area(each) > 0.1 * each.area for each in self.obstacles):
                    box = grown
        return box

    def _claim(self, box: Box, label: str) -> None:
        self.marks = [mark for mark in self.marks if box.shared_area(mark.box) < 0.7 * mark.box.area]
        self.marks.append(Mark(box, classes(label), next(self.numbers)))
        self.free = [span for span in self.free if not box.holds(*span.box.centre)]
        self.graphics = [each for each in self.graphics if box.padded(4).shared_area(each) < 0.65 * each.area]
        self.obstacles.append(box)

    def mark_tables(self, continued: XmlPassage | None) -> XmlPassage | None:
        """Returns the table that the next page may continue."""
        tables = [(entry, box) for entry, box in self.captions.items() if entry.label == "table_caption"]
        last = None
        for entry, caption in [*tables, *([(continued, None)] if continued else [])]:
            run = entry.cells.replace("|", "")
            cells = [span.box for span in self.free if span.text and span.text in run and not self._at_edge(span.box)]
            if len(cells) < (LEAST_CELLS if caption else LEAST_CONTINUED_CELLS):
                continue
            start = caption or min(cells, key=lambda each: each.y0)
            seed = min(cells, key=lambda each: _gap(each, start) + 20 * (each.y0 < start.y0))
            box = self._grow(seed, cells, ROW_GAP, self.page.width)
            held = sum(box.holds(*cell.centre) for cell in cells)
            if _gap(seed, start) < CAPTION_GAP and held >= (LEAST_CELLS if caption else LEAST_CONTINUED_CELLS):
                rules = [each for each in self.graphics if _gap(each, box) < 9 and each.shared_width(box) > 0]
                self._claim(self._grow(box, rules, 9, 9), "table")
                self._mark_notes(self.marks[-1].box)
                last = entry if caption or not tables else last
        return last

    def _mark_notes(self, table: Box) -> None:
        bottom, region = table.y1, next(self.numbers)
        for span in sorted(self.free, key=lambda each: each.box.y0):
            if -3 < span.box.y0 - bottom < (14 if bottom == table.y1 else 6) and span.box.shared_width(table) > 0:
                plain = len(span.text) > 25 or bottom > table.y1 or ":" in span.raw or "*" in span.raw
                self.marks.append(
                    Mark(span.box, classes("table_note") if plain else ANY_TEXT, region if plain else UNKNOWN)
                )
                self.free.remove(span)
                self.obstacles.append(span.box)
                bottom = span.box.y1

    def mark_figures(self) -> None:
        for entry, caption in self.captions.items():
            art = [
                box
                for box in self.graphics
                if box.shared_area(caption) < 0.3 * caption.area and min(box.width, box.height) > 5
            ]
            near = [box for box in art if _gap(box, caption) < CAPTION_GAP and min(box.width, box.height) > 25]
            if entry.label != "figure_caption" or not near:
                continue
            seed = min(
                near,
                key=lambda box: _gap(box, caption) + 30 * (box.y0 > caption.y1) + 30 * (box.shared_width(caption) < 0),
            )
            labels = [span.box for span in self.free if len(span.text) < 60 and not self._at_edge(span.box)]
            box = self._grow(
                self._grow(seed, art, PANEL_GAP, 2 * PANEL_GAP), art + labels, PANEL_GAP / 2, PANEL_GAP / 2
            )
            self._claim(box, "figure")

    def _at_edge(self, box: Box) -> bool:
        return box.y1 < 0.5 * EDGE * self.page.height or box.y0 > (1 - 0.5 * EDGE) * self.page.height

    def mark_the_rest(self) -> None:
        """What the XML lacks is, on the first page, publication details; elsewhere it can be many things."""
        for span in self.free:
            top, bottom = span.box.y1 < EDGE * self.page.height, span.box.y0 > (1 - EDGE) * self.page.height
            if self.front:
                allowed = classes("other") if len(span.text) > 4 else ANY_TEXT
                allowed |= classes("footnote") if span.box.y0 > 0.7 * self.page.height else 0
                for known in self.known:
                    if known.entry and (span.follows(known, 0.5) or known.follows(span, 0.5)):
                        allowed |= self._allowed(known.entry)
            else:
                allowed = ANY_TEXT & ~classes("title", "abstract", "page_header", "page_footer")
            side = span.box.x1 < SIDE_MARGIN * self.page.width or span.box.x0 > (1 - SIDE_MARGIN) * self.page.width
            allowed |= classes("page_header") * (top or side) | classes("page_footer") * bottom
            self.marks.append(Mark(span.box, allowed))
        for box in self.graphics:
            around_text = sum(box.shared_area(span.box) for span in self.known) > 0.2 * box.area
            around_text |= any(box.shared_area(caption) > 0.9 * caption.area for caption in self.captions.values())
            if not around_text and not (self.front and box.height < 120):
                self.marks.append(Mark(box, ANY_GRAPHIC))
