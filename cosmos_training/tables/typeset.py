"""Setting made-up tables with pdfLaTeX in many styles."""

from __future__ import annotations

import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from random import Random

from cosmos_training.tables.coloured import colour_of, read_coloured
from cosmos_training.tables.compose import BREAK, INDENT, Content, is_group_name
from cosmos_training.tables.truth import Example, TrueCell
from cosmos_training.tables.worn import as_worn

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


def typeset(contents: list[Content], random: Random, *, worn: bool = False) -> Iterator[Example]:
    """One example for each table that LaTeX set in full. A `worn` one is printed badly and read by OCR."""
    if not shutil.which("pdflatex"):
        raise FileNotFoundError("pdflatex is missing: install texlive-latex-extra and texlive-fonts-recommended")
    source = "\n".join(_Setter(content, random, worn).page(number) for number, content in enumerate(contents))
    with tempfile.TemporaryDirectory() as name:
        Path(name, "tables.tex").write_text(f"{PREAMBLE}{source}\n\\end{{document}}")
        command = ["pdflatex", "-interaction=batchmode", "-no-shell-escape", "tables.tex"]
        subprocess.run(command, cwd=name, capture_output=True, timeout=COMPILE_SECONDS, check=False)
        for example in read_coloured(pdf := Path(name, "tables.pdf"), contents):
            yield as_worn(example, pdf, random) if worn else example


class _Setter:
    """One table in one random style."""

    def __init__(self, content: Content, random: Random, worn: bool) -> None:
        self.content, self.random, self.head = content, random, content.header_rows
        self.ruling = random.choices(list(RULINGS), list(RULINGS.values()))[0]
        if worn and self.ruling in ("striped", "grid", "rows") and random.random() < 0.7:
            self.ruling = "three"
        self.level = random.choices("tcb", [6, 2.5, 1.2])[0]
        self.head_level = random.choice([self.level, "b", "b", "c"])
        self.group_space = random.choice([0, 0, 3, 6])
        self.centred_spans, self.bold = random.random() < 0.5, random.random() < 0.5
        self.underlined, self.hanging = (
            random.random() < 0.65,
            random.random() < (0.7 if self.level == "b" or worn else 0.3),
        )
        self.group_rules, self.title_align = random.random() < 0.5, random.choice("llc")
        self.wrap_at, self.wrap_headers = random.choice([14, 20, 28, 40, 60]), random.random() < 0.5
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
        size, gap = random.choice([7, 8, 9, 10]), random.choice([1.5, 2, 3, 4, 6, 6, 6, 9, 14, 22])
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
        return rf"\noalign{{\vskip{self.group_space}pt}}" if row in self.content.groups else ""

    def _row(self, number: int, row: int) -> str:
        pieces, column = [], 0
        while column < self.content.columns:
            index = self.slots.get((row, column))
            cell = TrueCell(row, column) if index is None else self.content.cells[index]
            align = self._align(cell)
            text = (
                self._text(cell, align, colour_of(number, index))
                if index is not None and self._printed_row(cell) == row
                else ""
            )
            spec = (
                (self.bars[0] if column == 0 else "") + align.replace("j", "l") + self.bars[column + cell.column_span]
            )
            pieces.append(rf"\multicolumn{{{cell.column_span}}}{{{spec}}}{{{text}}}")
            column += cell.column_span
        return "&".join(pieces)

    def _printed_row(self, cell: TrueCell) -> int:
        at_foot = cell.row + cell.row_span <= self.head and self.head_level == "b"
        return cell.row + cell.row_span - 1 if at_foot else cell.row

    def _align(self, cell: TrueCell) -> str:
        if cell.column_span > 1:
            return self.title_align if cell.column == 0 and cell.row >= self.head else self.span_align
        return (cell.row < self.head and cell.column > 0 and self.head_align) or self.aligns[cell.column]

    def _text(self, cell: TrueCell, align: str, colour: str) -> str:
        in_head = cell.row < self.head
        level = self.head_level if in_head else self.level
        style = rf"\color[RGB]{{{colour}}}" + r"\bfseries " * (self.bold and (in_head or cell.column_span > 2))
        lines, indent = cell.text.removeprefix(INDENT).split(BREAK), INDENT * cell.text.startswith(INDENT)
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
            text = lines[0]
        shown_across = align == "c" or self.ruling in ("grid", "columns") or (in_head and self.underlined)
        shown_down = self.centred_spans or self.ruling in ("grid", "rows") or is_group_name(cell, self.head)
        if in_head and self._printed_row(cell) > cell.row:
            shown_down = self.ruling in ("grid", "rows")
        if (cell.column_span > 1 and not shown_across) or (cell.row_span > 1 and not shown_down):
            cell.sure = False
        text = rf"{{\leavevmode{style}{indent}{text}}}"
        if cell.row_span == 1 or not _fits(cell, width):
            return text
        if self._printed_row(cell) > cell.row or not self.centred_spans:
            return rf"\smash{{{text}}}" if level == ("b" if self._printed_row(cell) > cell.row else "t") else text
        return rf"\multirow{{{cell.row_span}}}{{*}}{{{text}}}"


def _fits(cell: TrueCell, width: float) -> bool:
    """Whether the text stays within its rows, which `multirow` does not make taller."""
    return sum(_length(line) // width + 1 for line in cell.text.split(BREAK)) <= cell.row_span


def _length(latex: str) -> int:
    return len(re.sub(r"\\[A-Za-z]+", "x", re.sub(r"[${}^_]", "", latex.replace("\\hphantom", ""))))
