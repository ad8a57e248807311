"""The contents of made-up tables: published cells, or random ones in the shapes that papers use."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from cosmos_training.papers.text import Corpus, escape
from cosmos_training.tables.truth import TrueCell

BREAK = "\n"  # a line break within a cell's LaTeX
MOST_ROWS, MOST_CHARACTERS = 16, 220
UNITS = ("(\\%)", "(mg/L)", "[m]", "(n = 42)", "(s)", "(years)", "n (\\%)", "(95\\% CI)", "(kg m$^{-3}$)", "[MeV]")
MEASURES = ("n", "\\%", "Mean", "SD", "OR", "95\\% CI", "p", "Acc.", "F1", "Min", "Max", "Before", "After", "$R^2$")
SHORT_WORDS = ("Yes", "No", "--", "n/a", "ND", "+", "$-$", "$\\surd$", "$\\times$", "yes", "no", "NS", "High", "low")


@dataclass
class Content:
    """Each cell's `text` is LaTeX. `groups` holds the rows at which a group of rows starts."""

    cells: list[TrueCell]
    header_rows: int
    groups: set[int]
    header_known: bool = True

    @property
    def rows(self) -> int:
        return max(cell.row + cell.row_span for cell in self.cells)

    @property
    def columns(self) -> int:
        return max(cell.column + cell.column_span for cell in self.cells)


def published(random: Random, table: list[TrueCell]) -> Content:
    """The header of a published table, and a stretch of its rows."""
    top = [cell for cell in table if cell.row == table[0].row]
    head = top[0].row + max(max(cell.row_span, 1 + (cell.column_span > 1)) for cell in top)
    rows = max(cell.row for cell in table) + 1
    skipped = random.randint(0, max(rows - head - MOST_ROWS, 0))
    end = head + random.randint(3, MOST_ROWS)
    cells = []
    for cell in table:
        row = cell.row if cell.row < head else cell.row - skipped
        if (cell.row < head or head <= row < end) and (text := escape(" ".join(cell.text.split())[:MOST_CHARACTERS])):
            span = min(cell.row_span, (head if cell.row < head else end) - row)
            cells.append(TrueCell(row, cell.column, span, cell.column_span, text))
    groups = {
        cell.row for cell in cells if cell.row >= head and cell.column == 0 and cell.row_span + cell.column_span > 2
    }
    return Content(cells, head, groups, header_known=False)


class Composer:
    """Makes one random table."""

    def __init__(self, random: Random, corpus: Corpus) -> None:
        self.random, self.corpus = random, corpus
        self.cells: list[TrueCell] = []
        cases: list[Callable[[str], str]] = [str.capitalize, str.title, str.lower, str]
        self.case = random.choices(cases, [6, 2, 1.5, 1])[0]
        self.stubs = random.choices([0, 1, 2], [1, 6, 3])[0]
        levels = random.choices([0, 1, 2, 3], [0.5, 5, 4, 1])[0]
        each = random.choice([2, 2, 2, 3, 3, 4])
        widths = [1] * random.randint(1 + (not self.stubs), 6)
        if levels > 1:
            widths = [each, *(random.choice([each, each, each, 1, 2, 3]) for _ in range(random.randint(0, 3)))]
            random.shuffle(widths)
        self.widths, self.levels, self.columns = widths, levels, self.stubs + sum(widths)

    def content(self) -> Content:
        head = self._header()
        return Content(self.cells, head, self._body(head))

    def _chance(self, share: float) -> bool:
        return self.random.random() < share

    def _name(self, most: int = 3) -> str:
        return self.case(" ".join(self.random.choice(self.corpus.keywords).split()[:most])) or "x"

    def _symbol(self) -> str:
        letter = self.random.choice([r"\alpha", "N", r"\sigma", "E", r"\chi", "m", "T", r"\Delta t", r"\lambda"])
        return f"${letter}{self.random.choice(['', '_0', '_{max}', '^2', '_i^{(1)}', '_{ij}'])}$"

    def _sentence(self) -> str:
        words = self.random.choice(self.corpus.sentences).split()
        return " ".join(words[: self.random.choice([2, 4, 6, 9, 14, 22])])

    def _heading(self, broken: bool, with_unit: float) -> str:
        name = self._symbol() if self._chance(0.12) else self._name()
        if self._chance(with_unit):
            return name + (BREAK if broken else " ") + self.random.choice(UNITS)
        return name.replace(" ", BREAK, 1) if broken else name

    def _header(self) -> int:
        levels, random = self.levels, self.random
        if not levels:
            return 0
        broken, with_unit, repeated = self._chance(0.35), random.choice([0, 0.2, 0.8]), self._chance(0.7)
        lone = random.choices(["span", "top", "bottom"], [5, 1, 2])[0]

        def add_lone(column: int) -> None:
            row, span = {"span": (0, levels), "top": (0, 1), "bottom": (levels - 1, 1)}[lone]
            self.cells.append(TrueCell(row, column, span, 1, self._heading(broken, with_unit), levels == span))

        for column in range(self.stubs):
            if self._chance(0.8):
                add_lone(column)
        measures, column = random.sample(MEASURES, 4), self.stubs
        if levels == 3:
            self.cells.append(TrueCell(0, column, 1, sum(self.widths), self._name(5)))
        for width in self.widths:
            if width == 1 and levels < 3:
                add_lone(column)
            elif width == 1:
                self.cells.append(TrueCell(1, column, 2, 1, self._name()))
            else:
                self.cells.append(TrueCell(levels - 2, column, 1, width, self._heading(broken, with_unit)))
                for step in range(width):
                    text = measures[step] if repeated else self._heading(broken, with_unit / 2)
                    self.cells.append(TrueCell(levels - 1, column + step, text=text))
            column += width
        return levels

    def _value_maker(self) -> Callable[[], str]:
        random, scale, places = self.random, 10 ** self.random.randint(0, 3), self.random.randint(0, 3)

        def number() -> str:
            return f"{random.uniform(0, scale):.{places}f}"

        makers: list[tuple[float, Callable[[], str]]] = [
            (8, number),
            (2, lambda: f"${random.choice(['-', ''])}{number()}$"),
            (2, lambda: f"{number()} $\\pm$ {number()}"),
            (1, lambda: f"${number()}\\pm{number()}$"),
            (0.4, lambda: f"${number()}^{{+{number()}}}_{{-{number()}}}$"),
            (2.5, lambda: f"{random.randint(0, 300)} ({number()})"),
            (1, lambda: f"{number()} ({number()}, {number()})"),
            (0.7, lambda: f"{number()} -- {number()}"),
            (0.8, lambda: f"{number()}{BREAK}({number()})"),
            (1, lambda: f"{number()}\\%"),
            (1, lambda: f"{random.randint(0, 900 * scale):,}".replace(",", "," if places % 2 else "~")),
            (0.7, lambda: f"${number()}\\times10^{{-{random.randint(2, 12)}}}$"),
            (0.8, lambda: random.choice([f"{random.random():.3f}", "$<$ 0.001", "0.02$^{*}$", "0.4$^{a}$"])),
            (0.5, lambda: f"{number()} {random.choice(['mg', 'ms', 'GB', 'K', 'a', 'ab'])}"),
            (1.5, lambda: random.choice(SHORT_WORDS)),
            (2, self._name),
            (1.6 if self.columns < 6 else 0, self._sentence),
            (0.6 if self.columns < 5 else 0, lambda: f"${random.choice(self.corpus.inline_formulas)}$"),
            (0.4, lambda: BREAK.join(self._name() for _ in range(random.choice([1, 1, 2, 3])))),
        ]
        return random.choices([maker for _, maker in makers], [weight for weight, _ in makers])[0]

    def _body(self, row: int) -> set[int]:
        random = self.random
        kinds = [self._value_maker() for _ in range(random.choice([1, 1, 2, 3, 5]))]
        makers = [random.choice(kinds) for _ in range(self.columns)]
        stub = random.choices([self._name, lambda: self._name(8), self._symbol, self._sentence], [5, 3, 1, 0.7])[0]
        makers[: self.stubs] = [stub] * self.stubs
        titled = self.stubs == 1 and self._chance(0.3)
        grouped = titled or self.stubs == 2
        shared = [0] * (self.stubs == 2) + [self.columns - 1] * (grouped and self.columns > 3 and self._chance(0.25))
        missing, merged = random.choice([0, 0, 0, 0.05, 0.3]), random.choice([0, 0, 0, 0, 0.15])
        indent = "\\quad " if titled and self._chance(0.6) else ""
        groups = set()
        for _ in range(random.randint(2, 4) if grouped else 1):
            groups.add(row)
            if titled:
                self.cells.append(TrueCell(row, 0, 1, self.columns, self._name(6)))
                row += 1
            count = random.choice([1, 2, 2, 3, 3, 4, 5]) if grouped else random.choice([1, 2, 3, 4, 5, 6, 8, 11])
            self.cells += [TrueCell(row, column, count, 1, makers[column]()) for column in shared]
            for _ in range(count):
                self._row(
                    row, [None if c in shared else maker for c, maker in enumerate(makers)], missing, merged, indent
                )
                row += 1
        if self.stubs == 2 and self._chance(0.2):
            groups.add(row)
            self.cells.append(TrueCell(row, 0, 1, 2, "Total"))
            self._row(row, [None, None, *makers[2:]], 0, 0, "")
        return groups

    def _row(
        self, row: int, makers: list[Callable[[], str] | None], missing: float, merged: float, indent: str
    ) -> None:
        column = 0
        while column < self.columns:
            span, is_value = 1, column >= max(self.stubs, 1)
            while is_value and column + span < self.columns and makers[column + span] and self._chance(merged):
                span += 1
            if (maker := makers[column]) and not (is_value and self._chance(missing)):
                self.cells.append(TrueCell(row, column, 1, span, ("" if is_value else indent) + maker()))
            column += span
