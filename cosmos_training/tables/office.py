"""Setting made-up tables with Chromium, in the styles of word processors, spreadsheets and slides."""

from __future__ import annotations

import re
import shutil
import tempfile
from collections.abc import Iterator
from html import escape
from pathlib import Path
from random import Random

from cosmos_training.tables.coloured import colour_of, read_coloured
from cosmos_training.tables.compose import BREAK, BULLETS, INDENT, Content, is_group_name
from cosmos_training.tables.truth import Example, TrueCell

FAMILIES = (
    "Liberation Sans", "Liberation Sans", "Liberation Serif", "Liberation Serif", "Carlito", "Caladea", "DejaVu Sans",
    "Nimbus Sans Narrow", "Liberation Mono",
)  # fmt: skip
LOOKS = {"grid": 8, "tiles": 2.5, "striped": 2, "rows": 2, "three": 3, "boxed": 1, "columns": 1.5, "bare": 1}
_SIGNS = {"pm": "±", "times": "×", "bullet": "•", "circ": "◦", "surd": "√", "leq": "≤", "geq": "≥", "mu": "μ"}
_RULE, _FILL = "0.6pt solid #000", "background:#cde;"


def set_in_browser(contents: list[Content], random: Random) -> Iterator[Example]:
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium")):
        raise FileNotFoundError("Chromium is missing: install the package chromium")
    tables = "".join(_Styler(content, random, number).table() for number, content in enumerate(contents))
    with tempfile.TemporaryDirectory() as name:
        with sync_playwright() as playwright:
            page = playwright.chromium.launch(executable_path=chromium).new_page()
            page.set_content(f"<!doctype html><body style='margin:20pt;width:1100pt'>{tables}")
            page.pdf(path=Path(name, "tables.pdf"), width="16in", height="16in", print_background=True)
        yield from read_coloured(Path(name, "tables.pdf"), contents)


def as_html(latex: str) -> str:
    """A rough conversion, in which an unknown command becomes its first letter."""
    text = escape(latex, quote=False).replace("\\hphantom{0}", "<span style='padding-left:1ch'></span>")
    text = re.sub(r"\\([A-Za-z]+)", lambda found: _SIGNS.get(found[1], found[1][0]), text)
    for sign, tag in ((r"\^", "sup"), (r"(?<!\\)_", "sub")):
        text = re.sub(sign + r"(?:\{([^{}]*)\}|(\w))", rf"<{tag}>\1\2</{tag}>", text)
    return re.sub(r"(?<!\\)\$|[\\{}]", "", text).replace("--", "–").replace("~", " ")


class _Styler:
    """One table in one random style."""

    def __init__(self, content: Content, random: Random, number: int) -> None:
        self.content, self.random, self.number, self.head = content, random, number, content.header_rows
        self.look = random.choices(list(LOOKS), list(LOOKS.values()))[0]
        self.level = random.choices(["top", "middle", "bottom"], [5, 4, 1.5])[0]
        self.head_level = random.choice([self.level, "middle", "bottom"])
        self.values = random.choice(["left", "center", "center", "right", "right"])
        self.texts = random.choice(["left", "left", "left", "justify", "center"])
        self.head_align = random.choice([None, "center", "center"])
        self.bold, self.shaded_head, self.open_sides = (random.random() < share for share in (0.7, 0.45, 0.15))
        self.turned = random.random() < 0.05 and self.head > 0
        self.is_enclosed = self.look in ("grid", "tiles")
        self.paragraph_space = random.choice([0, 0, 2, 6, 12] if self.is_enclosed else [0, 0, 2])
        self.hang, self.wrap_at = random.choice([0.8, 1.2, 1.8, 2.5]), random.choice([9, 12, 16, 22, 30])
        down = random.choice([0, 0, 1, 2, 3, 5])
        self.padding = f"{down}pt {random.choice([1.2, 2, 3, 5.4, 5.4, 5.4, 8, 14])}pt"
        self.slots = {(r, c): i for i, cell in enumerate(content.cells) for r in cell.tracks(0) for c in cell.tracks(1)}
        self.longest = [self._longest(column) for column in range(content.columns)]
        self.spare: float = random.choice([0, 0, 1, 3, 6])
        self.is_tight = not self.is_enclosed and random.random() < 0.25  # headings stand hardly a space apart
        if self.is_tight:
            self.padding, self.spare = f"{down}pt {random.uniform(1.1, 2.2):.1f}pt", -0.8

    def _longest(self, column: int) -> int:
        body = (c for c in self.content.cells if c.column == column and c.column_span == 1 and c.row >= self.head)
        lines = (re.sub("<.*?>", "", as_html(line)) for cell in body for line in cell.text.split(BREAK))
        return max(map(len, lines), default=4)

    def table(self) -> str:
        random, columns = self.random, range(self.content.columns)
        leading = random.choice([1.15, 1.15, 1.2, 1.35, 1.6, 2] if self.is_enclosed else [1.15, 1.15, 1.2, 1.35])
        style = f"font:{random.choice([8, 9, 10, 11, 12])}pt/{leading} '{random.choice(FAMILIES)}';break-after:page;"
        style += "font-variant-ligatures:none;"
        style += (
            "border-spacing:2pt;" if self.look == "tiles" and random.random() < 0.4 else "border-collapse:collapse;"
        )
        if self.look in ("boxed", "columns"):
            style += f"border:{_RULE}"
        widths = (min(0.55 * each + 0.5, self.wrap_at * random.uniform(0.7, 1.3)) + self.spare for each in self.longest)
        group = "".join(f"<col style='width:{width + 0.8:.1f}em'>" for width in widths)
        rows = ("".join(self._cell(row, column) for column in columns) for row in range(self.content.rows))
        return f'<table style="{style}">{group}{"".join(f"<tr>{row}</tr>" for row in rows)}</table>'

    def _cell(self, row: int, column: int) -> str:
        index = self.slots.get((row, column))
        cell = TrueCell(row, column) if index is None else self.content.cells[index]
        if (cell.row, cell.column) != (row, column):
            return ""
        in_head, align = row < self.head, self._align(cell)
        level = self.head_level if in_head else self.level
        if level == "bottom" and not in_head and cell.row_span > 1 and not self.is_enclosed:
            level = "top"
        style = f"padding:{self.padding};text-align:{align};vertical-align:{level};{self._frame(cell)}"
        style += f"color:rgb({colour_of(self.number, index or 0)});"
        style += "white-space:nowrap;" * (self.is_tight and in_head and len(cell.text) < 24)
        style += "font-weight:bold;" * (self.bold and (in_head or cell.column_span > 2))
        shown_across = align == "center" or self.is_enclosed or self.look == "columns" or in_head
        is_ruled = self.is_enclosed or self.look == "rows"
        shown_down = level == "middle" or is_ruled or in_head or is_group_name(cell, self.head)
        cell.sure = (cell.column_span == 1 or shown_across) and (cell.row_span == 1 or shown_down)
        text = "".join(self._paragraph(*each) for each in enumerate(cell.text.split(BREAK)))
        if self.turned and in_head and column and cell.column_span == 1:
            text = f"<div style='writing-mode:vertical-rl;rotate:180deg;max-height:8em;margin:auto'>{text}</div>"
        return f'<td rowspan={cell.row_span} colspan={cell.column_span} style="{style}">{text}</td>'

    def _paragraph(self, position: int, line: str) -> str:
        style = f"margin-top:{self.paragraph_space * bool(position)}pt;" + "margin-left:1em;" * line.startswith(INDENT)
        first, _, rest = line.removeprefix(INDENT).partition(" ")
        if first in BULLETS and rest:
            bullet = f"<span style='flex:0 0 {self.hang}em'>{as_html(first)}</span>"
            return f"<div style='{style}display:flex;text-align:left'>{bullet}<span>{as_html(rest)}</span></div>"
        return f"<div style='{style}'>{as_html(line.removeprefix(INDENT))}</div>"

    def _align(self, cell: TrueCell) -> str:
        if cell.column_span > 1:
            return "left" if cell.column == 0 and cell.row >= self.head and self.texts != "center" else "center"
        own = self.texts if self.longest[cell.column] > 24 else self.values if cell.column else "left"
        return (cell.row < self.head and self.head_align) or own

    def _frame(self, cell: TrueCell) -> str:
        """The cell's rules and shading."""
        look, end, in_head = self.look, cell.row + cell.row_span, cell.row < self.head
        closes = end in (self.head, self.content.rows) or (in_head and cell.column_span > 1)
        style = _FILL * (in_head and self.shaded_head)
        if look == "tiles":
            return f"{_FILL}border:1pt solid #fff;"
        if look == "striped":
            return _FILL * (in_head or (cell.row - self.head) % 2)
        if look in ("grid", "rows") or (look != "bare" and closes):
            style += f"border-bottom:{_RULE};"
        if look != "bare" and not cell.row:
            style += f"border-top:{_RULE};"
        if look in ("grid", "columns"):
            style += f"border-left:{_RULE};" * (cell.column > 0 or not self.open_sides)
            style += f"border-right:{_RULE};" * (not self.open_sides)
        return style
