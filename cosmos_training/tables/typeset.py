"""Setting made-up tables with pdfLaTeX in many styles. Each cell gets its own colour, which tells its words later."""

from __future__ import annotations

import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from random import Random

import numpy as np

from cosmos_extract.model.words import Glyphs
from cosmos_extract.reading.glyphs import Recording
from cosmos_extract.reading.pdf import Pdf
from cosmos_extract.reading.recording import record_pages
from cosmos_extract.reading.wording import read_glyphs
from cosmos_training.tables.compose import BREAK, Content
from cosmos_training.tables.truth import Example, TrueCell

COMPILE_SECONDS = 900
PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath,amssymb,array,booktabs,multirow,graphicx}\usepackage[table]{xcolor}
\pdfcompresslevel=0 \hoffset=-1in \voffset=-1in \hbadness=10000 \hfuzz=99pt
\newcommand\ship[1]{\setbox0\hbox{\kern20pt#1\kern20pt}\pdfpagewidth\wd0
\pdfpageheight\dimexpr\ht0+\dp0+40pt\shipout\vbox{\kern20pt\box0}}
\begin{document}
"""
RULINGS = {"booktabs": 6, "three": 3, "grid": 5, "rows": 2, "columns": 2.5, "some": 2, "bare": 1, "striped": 1}
FAMILIES = ("cmr", "cmr", "ptm", "ptm", "phv", "ppl", "bch")
RAGGED = {"l": r"\raggedright", "c": r"\centering", "r": r"\raggedleft", "j": ""}


def typeset(contents: list[Content], random: Random) -> Iterator[Example]:
    """One example for each table that LaTeX set in full."""
    if not shutil.which("pdflatex"):
        raise FileNotFoundError("pdflatex is missing: install texlive-latex-extra and texlive-fonts-recommended")
    source = "\n".join(_Setter(content, random).page(number) for number, content in enumerate(contents))
    with tempfile.TemporaryDirectory() as name:
        Path(name, "tables.tex").write_text(f"{PREAMBLE}{source}\n\\end{{document}}")
        command = ["pdflatex", "-interaction=batchmode", "-no-shell-escape", "tables.tex"]
        subprocess.run(command, cwd=name, capture_output=True, timeout=COMPILE_SECONDS, check=False)
        with Pdf(Path(name, "tables.pdf")) as pdf:
            pages = enumerate(record_pages(pdf))
            yield from filter(None, (_read(index, recording, contents) for index, recording in pages))


def _read(index: int, recording: Recording, contents: list[Content]) -> Example | None:
    if recording.glyphs is None:
        return None
    page = read_glyphs(index + 1, recording).page
    origins = map(tuple, recording.glyphs.origin.astype(np.float32).tolist())
    colour_at = dict(zip(origins, recording.glyphs.colour.tolist(), strict=True))
    colours = [colour_at[tuple(page.glyphs.origin[word.first_glyph].tolist())] for word in page.words]
    content = contents[min(colours[0] >> 16, len(contents) - 1)]
    if len({colour >> 16 for colour in colours}) > 1 or {c & 0xFFFF for c in colours} != set(
        range(1, len(content.cells) + 1)
    ):
        return None
    page.glyphs = Glyphs()
    cell_of = {word: (colour & 0xFFFF) - 1 for word, colour in enumerate(colours)}
    return Example(
        "generated", page, content.cells, cell_of, header_rows=content.header_rows if content.header_known else None
    )


class _Setter:
    """One table in one random style."""

    def __init__(self, content: Content, random: Random) -> None:
        self.content, self.random, self.head = content, random, content.header_rows
        self.ruling = random.choices(list(RULINGS), list(RULINGS.values()))[0]
        self.level = random.choices("tcb", [6, 3.5, 0.5])[0]
        self.head_level = random.choice([self.level, "b", "c"])
        self.centred_spans, self.bold = random.random() < 0.7, random.random() < 0.5
        self.underlined, self.hanging = random.random() < 0.65, random.random() < 0.2
        self.group_rules, self.title_align = random.random() < 0.5, random.choice("llc")
        self.wrap_at, self.wrap_headers = random.choice([14, 20, 28, 40, 60]), random.random() < 0.4
        values, texts = random.choice("lcccr"), random.choice("lllcj")
        self.head_align = random.choice([None, None, "c", "c", "l"])
        self.span_align = random.choices("cl", [5, 1])[0]
        self.slots = {(r, c): i for i, cell in enumerate(content.cells) for r in cell.tracks(0) for c in cell.tracks(1)}
        self.longest = [self._longest(column) for column in range(content.columns)]
        self.widths = [min(length, self.wrap_at * random.uniform(0.8, 1.3)) for length in self.longest]
        self.aligns = [texts if length > 24 else values for length in self.longest]
        self.aligns[0] = random.choices([self.aligns[0], "l"], [1, 3])[0]
        share = {"grid": 1, "columns": 1, "some": 0.3}.get(self.ruling, 0)
        splits = {cell.column for cell in content.cells if cell.row == 0} if self.ruling == "some" else set()
        self.bars = ["|" * (c in splits - {0} or random.random() < share**2) for c in range(content.columns + 1)]

    def _longest(self, column: int) -> int:
        body = (c for c in self.content.cells if c.column == column and c.column_span == 1 and c.row >= self.head)
        return max((_length(line) for cell in body for line in cell.text.split(BREAK)), default=4)

    def page(self, number: int) -> str:
        random = self.random
        size, gap = random.choice([7, 8, 9, 10]), random.choice([2, 3, 4, 6, 6, 6, 9, 14, 22])
        gap = max(gap, 3) if self.ruling != "grid" else gap
        font = rf"\fontfamily{{{random.choice(FAMILIES)}}}\fontsize{{{size}}}{{{size * random.uniform(1.08, 1.4):.1f}}}"
        stretch = random.choice([1, 1, 1, 1.1, 1.2, 1.4, 1.7])
        spec = self.bars[0] + "".join("l" + bar for bar in self.bars[1:])
        padding = f"[{random.choice([0, 0, 0, 1, 2, 4]) * (self.level == 't')}pt]"
        rows = "".join(f"{self._above(row)}{self._row(number, row)}\\\\{padding}\n" for row in range(self.content.rows))
        bottom = {"booktabs": r"\bottomrule", "bare": "", "striped": ""}.get(self.ruling, r"\hline")
        return (
            rf"{{{font}\selectfont\def\arraystretch{{{stretch}}}\tabcolsep={gap}pt"
            rf"\ship{{\begin{{tabular}}{{{spec}}}{rows}{bottom}\end{{tabular}}}}}}"
        )

    def _above(self, row: int) -> str:
        """The rules or the shading that open a row."""
        ruling, full = self.ruling, r"\midrule " if self.ruling == "booktabs" else r"\hline "
        if ruling == "striped":
            return r"\rowcolor{black!10}" if row < self.head or (row - self.head) % 2 else ""
        if ruling == "bare":
            return full if row == self.head and self.underlined else ""
        if row in (0, self.head):
            return full
        columns = range(self.content.columns)
        if ruling in ("grid", "rows") or (row in self.content.groups and self.group_rules):
            parted = [c for c in columns if self.slots.get((row - 1, c), -1) != self.slots.get((row, c))]
            return full if len(parted) == len(columns) else "".join(rf"\cline{{{c + 1}-{c + 1}}}" for c in parted)
        if row < self.head and self.underlined:
            line = r"\cmidrule(lr)" if ruling in ("booktabs", "three") else r"\cline"
            spans = (c for c in self.content.cells if c.row + c.row_span == row and c.column_span > 1)
            return "".join(f"{line}{{{c.column + 1}-{c.column + c.column_span}}}" for c in spans)
        return ""

    def _row(self, number: int, row: int) -> str:
        pieces, column = [], 0
        while column < self.content.columns:
            index = self.slots.get((row, column))
            cell = TrueCell(row, column) if index is None else self.content.cells[index]
            align = self._align(cell)
            text = (
                self._text(cell, align, f"{number},{(index + 1) // 256},{(index + 1) % 256}")
                if index is not None and cell.row == row
                else ""
            )
            spec = (
                (self.bars[0] if column == 0 else "") + align.replace("j", "l") + self.bars[column + cell.column_span]
            )
            pieces.append(rf"\multicolumn{{{cell.column_span}}}{{{spec}}}{{{text}}}")
            column += cell.column_span
        return "&".join(pieces)

    def _align(self, cell: TrueCell) -> str:
        if cell.column_span > 1:
            return self.title_align if cell.column == 0 and cell.row >= self.head else self.span_align
        return (cell.row < self.head and cell.column > 0 and self.head_align) or self.aligns[cell.column]

    def _text(self, cell: TrueCell, align: str, colour: str) -> str:
        in_head = cell.row < self.head
        level = self.head_level if in_head else self.level
        style = rf"\color[RGB]{{{colour}}}" + r"\bfseries " * (self.bold and (in_head or cell.column_span > 2))
        lines = cell.text.split(BREAK)
        width = sum(self.widths[column] + 2 for column in cell.tracks(1)) - 2
        width = max(width, 9, *(_length(word) + 1 for word in re.findall(r"(?:\$.*?\$|\S)+", cell.text)))
        if max(map(_length, lines)) > max(width, 0 if self.wrap_headers or not in_head else self.wrap_at):
            hang = r"\hangindent=1em " if self.hanging and align == "l" else ""
            body = r"\par ".join(hang + line for line in lines)
            text = rf"\parbox[{level}]{{{width * 0.52:.1f}em}}{{{RAGGED[align]}\leavevmode\strut {body}\strut}}"
        elif len(lines) > 1:
            body = r"\\{}".join(lines)
            spec = f"@{{}}{align.replace('j', 'l')}@{{}}"
            text = rf"\def\arraystretch{{1}}\begin{{tabular}}[{level}]{{{spec}}}{body}\end{{tabular}}"
        else:
            text = cell.text
        shown_across = align == "c" or self.ruling in ("grid", "columns") or (in_head and self.underlined)
        shown_down = self.centred_spans or self.ruling in ("grid", "rows")
        if (cell.column_span > 1 and not shown_across) or (cell.row_span > 1 and not shown_down):
            cell.sure = False
        text = rf"{{\leavevmode{style}{text}}}"
        return (
            rf"\multirow{{{cell.row_span}}}{{*}}{{{text}}}"
            if cell.row_span > 1 and self.centred_spans and _fits(cell, width)
            else text
        )


def _fits(cell: TrueCell, width: float) -> bool:
    """Whether the text stays within its rows, which `multirow` does not make taller."""
    return sum(_length(line) // width + 1 for line in cell.text.split(BREAK)) <= cell.row_span


def _length(latex: str) -> int:
    return len(re.sub(r"\\[A-Za-z]+", "x", re.sub(r"[${}^_]", "", latex)))
