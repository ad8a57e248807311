"""Draws tables with PyMuPDF, and reads them with regions that the test marks itself."""

import re

import pymupdf

from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.model.core import Box, Region, region_id
from cosmos_extract.settings import ExtractSettings
from cosmos_extract.tables.stage import read_tables

SIZE, LINE = 9, 10.5
FONTS = {False: pymupdf.Font("helv"), True: pymupdf.Font("hebo")}


def runs(text):
    """`^{...}` is raised and `_{...}` lowered."""
    for piece in filter(None, re.split(r"([\^_]\{.*?\})", text)):
        rise = {"^{": 3.5, "_{": -1.8}.get(piece[:2], 0)
        yield (piece[2:-1], SIZE * 0.7, rise) if rise else (piece, SIZE, 0)


class DrawnPaper:
    def __init__(self, folder):
        self.path, self.pdf, self.marked = folder / "paper.pdf", pymupdf.open(), []
        self.confidence = 0.9
        self.new_page()

    def new_page(self, height=792):
        self.page = self.pdf.new_page(width=612, height=height)
        self.writer = pymupdf.TextWriter(self.page.rect)
        self.marked.append([])

    def mark(self, label, *box):
        self.marked[-1].append((label, Box(*box)))

    def flush(self, colour=(0, 0, 0)):
        self.writer.write_text(self.page, color=colour)
        self.writer = pymupdf.TextWriter(self.page.rect)

    def write(self, x, y, text, align="l", bold=False):
        """`align` is l, c, r, or d for a decimal point at x."""
        font = FONTS[bold]
        for line in text.split("\n"):
            measured = line.partition(".")[0] if align == "d" else line
            width = sum(font.text_length(piece, size) for piece, size, _ in runs(measured))
            left = x - width * {"l": 0, "c": 0.5, "r": 1, "d": 1}[align]
            for piece, size, rise in runs(line):
                self.writer.append((left, y - rise), piece, font, size)
                left += font.text_length(piece, size)
            y += LINE

    def text(self, label, y, text, x=72, right=540):
        self.write(x, y, text)
        self.flush()
        self.mark(label, x - 2, y - SIZE, right, y + LINE * text.count("\n") + 3)

    def rule(self, x0, y0, x1, y1):
        self.page.draw_line((x0, y0), (x1, y1), width=0.5)

    def table(self, rows, xs, top, *, style="three", aligns=None, head=1, padding=4, mark=True):
        """`xs` are the edges of the columns. A cell is a text, None where it is covered, or (text, rows, columns)."""
        cells = [
            (r, c, *(cell if isinstance(cell, tuple) else (cell, 1, 1)))
            for r, row in enumerate(rows)
            for c, cell in enumerate(row)
            if cell is not None
        ]
        lines = [1] * len(rows)
        for r, _, text, down, _ in cells:
            lines[r] = max(lines[r], (text.count("\n") + 1) // down)
        ys = [top]
        for count in lines:
            ys.append(ys[-1] + count * LINE + padding)
        if style == "shaded":
            for r in range(0, len(rows), 2):
                self.page.draw_rect((xs[0], ys[r], xs[-1], ys[r + 1]), color=None, fill=(0.85, 0.85, 0.85))
        for r, c, text, down, across in cells:
            left, right, upper, lower = xs[c], xs[c + across], ys[r], ys[r + down]
            align = "c" if across > 1 and c else (aligns or "l" * len(xs))[c]
            align = "c" if align == "d" and r < head else align
            x = {"l": left + 4, "r": right - 4}.get(align, (left + right) / 2)
            spare = (lower - upper - padding - LINE * (text.count("\n") + 1)) / 2 if down > 1 else 0
            self.write(x, upper + padding / 2 + 8 + spare, text, align, bold=r < head)
            if style == "grid":
                self.page.draw_rect((left, upper, right, lower), width=0.5)
            elif style == "three" and across > 1 and r < head - 1:
                self.rule(left + 4, lower, right - 4, lower)
        self.flush()
        if style == "three":
            for y in {ys[0], ys[head], ys[-1]}:
                self.rule(xs[0], y, xs[-1], y)
        if mark:
            self.mark("table", xs[0] - 1, top - 1, xs[-1] + 1, ys[-1] + 1)
        return ys[-1]

    def inputs(self):
        """The stage's arguments."""
        self.pdf.save(self.path)
        pipeline = Pipeline({"fetched_pdf": self.path}, ExtractSettings())
        regions = []
        for page, marked in zip(pipeline["page_words"], self.marked, strict=True):
            regions.append([])
            for position, (label, box) in enumerate(marked):
                words = [index for index, word in enumerate(page.words) if box.holds(*word.bbox.centre)]
                place = {"page": page.number, "bbox": box, "words": words, "text": page.text_of(words)}
                regions[-1].append(
                    Region(id=region_id(page.number, position), label=label, confidence=self.confidence, **place)
                )
        artifacts = {name: pipeline[name] for name in ("page_words", "page_images", "fetched_pdf")}
        return artifacts | {"classified_regions": regions, "settings": ExtractSettings()}

    def read(self):
        return read_tables(**self.inputs())


def grid(table):
    """The table in the form that `DrawnPaper.table` takes."""
    rows = [[None] * table.column_count for _ in range(table.row_count)]
    for cell in table.cells:
        spans = (cell.row_span, cell.column_span)
        rows[cell.row][cell.column] = cell.text if spans == (1, 1) else (cell.text, *spans)
    return rows


def unwrapped(rows):
    def flat(cell):
        return (flat(cell[0]), *cell[1:]) if isinstance(cell, tuple) else cell and cell.replace("\n", " ")

    return [[flat(cell) for cell in row] for row in rows]


def assert_tiled(table):
    slots = [
        (cell.row + down, cell.column + across)
        for cell in table.cells
        for down in range(cell.row_span)
        for across in range(cell.column_span)
    ]
    assert sorted(slots) == [(r, c) for r in range(table.row_count) for c in range(table.column_count)]
