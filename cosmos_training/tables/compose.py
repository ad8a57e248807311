"""The contents of made-up tables: published cells, or random ones in the shapes that papers use."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from random import Random

from cosmos_training.papers.text import Corpus, escape
from cosmos_training.tables.truth import TrueCell

BREAK = "\n"  # a line break within a cell's LaTeX
INDENT = "\\quad "  # opens a row's name, once for each level
BULLETS = ("$\\bullet$", "$\\bullet$", "$\\circ$", "--", "o")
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
    """Makes one random table. A `wordy` one has a few columns of sentences and lists, as reports do."""

    def __init__(self, random: Random, corpus: Corpus, *, wordy: bool = False) -> None:
        self.random, self.corpus, self.wordy = random, corpus, wordy
        self.long_headings, self.bullet = self._chance(0.3), random.choice(BULLETS)
        self.cells: list[TrueCell] = []
        cases: list[Callable[[str], str]] = [str.capitalize, str.title, str.lower, str]
        self.case = random.choices(cases, [6, 2, 1.5, 1])[0]
        self.stubs = random.choices([0, 1, 2, 3], [0.7, 6, 2.6, 0.5 * (not wordy)])[0]
        levels = random.choices([0, 1, 2, 3], [0.5, 5 + 20 * wordy, 4, 1])[0]
        each = random.choice([2, 2, 2, 3, 3, 4])
        widths = [1] * random.randint(1 + (not self.stubs), 3 if wordy else random.choice([4, 6, 11]))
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

    def _paragraph(self) -> str:
        return " ".join(self.random.choices(self.corpus.sentences, k=self.random.choice([1, 1, 2])))[:260].strip("\\ ")

    def _list(self) -> str:
        items = [f"{self.bullet} {self._sentence()}" for _ in range(self.random.randint(1, 4))]
        return BREAK.join([self._name() + ":"] * self._chance(0.15) + items)

    def _heading(self, broken: bool, with_unit: float) -> str:
        name = self._symbol() if self._chance(0.12) else self._name()
        if self.long_headings and self._chance(0.6):
            name += self.random.choice([" of ", " in ", " ", " per ", " and "]) + self._name(self.random.randint(1, 3))
        if broken and self._chance(0.4):
            name = name.replace(" ", BREAK, 2) if "$" not in name else name
        if self._chance(with_unit):
            return name + (BREAK if broken else " ") + self.random.choice(UNITS)
        return name.replace(" ", BREAK, 1) if broken else name

    def _header(self) -> int:
        levels, random = self.levels, self.random
        if not levels:
            return 0
        broken, with_unit, repeated = self._chance(0.35), random.choice([0, 0.2, 0.8]), self._chance(0.7)

        def add_lone(column: int) -> None:
            self.cells.append(TrueCell(0, column, levels, 1, self._heading(broken, with_unit)))

        for column in range(self.stubs):
            if self._chance(0.8):
                add_lone(column)
        measures, column, year = random.sample(MEASURES, 4), self.stubs, random.randint(1950, 2015)
        series = random.choice(["{}", "{}", "{}--09", "Q{}", "SD-{}", "FY {}"]) if self._chance(0.15) else ""
        if levels == 3:
            self.cells.append(TrueCell(0, column, 1, sum(self.widths), self._name(5)))
        for width in self.widths:
            if series and levels == 1:
                self.cells.append(
                    TrueCell(0, column, text=series.format((year + column) % (100 if "-" in series else 9999)))
                )
            elif width == 1 and levels < 3:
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

        def padded() -> str:
            """As wide as the widest number, so that the signs before it stand in line."""
            text = number()
            return "\\hphantom{0}" * (len(f"{scale:.{places}f}") - len(text)) + text

        few, wordy = [self._name(1)[: random.choice([2, 3, 20])].strip("\\") for _ in range(2)], self.wordy
        makers: list[tuple[float, Callable[[], str]]] = [
            (1.2, lambda: f"{padded()} $\\pm$ {padded()}"),
            (0.6, lambda: f"{padded()} {_bracketed(padded())}"),
            (0.5, lambda: f"\\$ {padded()}"),
            (0.5, lambda: f"({number()})"),
            (2, lambda: random.choice(few)),
            (0.5, lambda: f"{self._name(1).title()} et al. ({random.randint(1950, 2020)})"),
            (14 * wordy, self._sentence),
            (14 * wordy, self._paragraph),
            (14 * wordy, self._list),
            (6 * wordy, lambda: BREAK.join(self._sentence() for _ in range(random.randint(1, 3)))),
            (8, number),
            (2, lambda: f"${random.choice(['-', ''])}{number()}$"),
            (2, lambda: f"{number()} $\\pm$ {number()}"),
            (1, lambda: f"${number()}\\pm{number()}$"),
            (0.4, lambda: f"${number()}^{{+{number()}}}_{{-{number()}}}$"),
            (2.5, lambda: f"{random.randint(0, 300)} ({number()})"),
            (1, lambda: f"{number()} ({number()}, {number()})"),
            (0.7, lambda: f"{number()} -- {number()}"),
            (1.6, lambda: f"{number()}{BREAK}({number()})"),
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
        stub = random.choices([self._name, lambda: self._name(8), self._symbol, self._sentence], [5, 3, 1, 1.5])[0]
        makers[: self.stubs] = [stub] * self.stubs
        if self.stubs and self._chance(0.12):
            numbers = count(random.choice([1, 1, 1990]))
            makers[0] = lambda: str(next(numbers))
        titled = self.stubs == 1 and self._chance(0.35)
        grouped, centred = titled or self.stubs > 1, self._chance(0.15)
        shared = [0] * (self.stubs > 1) + [self.columns - 1] * (grouped and self.columns > 3 and self._chance(0.2))
        missing, merged = random.choice([0, 0, 0, 0.05, 0.3]), random.choice([0, 0, 0, 0, 0, 0.15])
        indent = INDENT if titled and not centred and self._chance(0.7) else ""
        groups, own = set(), [None if c in shared or c < self.stubs - 1 else each for c, each in enumerate(makers)]
        for _ in range(random.randint(2, 5) if grouped else 1):
            groups.add(start := row)
            if titled and (centred or self._chance(0.85)):
                self.cells.append(TrueCell(row, int(centred), 1, self.columns - centred, self._name(6)))
                row += 1
            first = row
            for _ in range(random.randint(1, 3) if self.stubs == 3 else 1):
                length = random.choice(
                    [1, 2, 2, 3, 3, 4, 5] if grouped or self.wordy else [1, 2, 3, 4, 5, 6, 8, 11, 18]
                )
                if self.stubs == 3:
                    self.cells.append(TrueCell(row, 1, length, 1, self._name(2)))
                for step in range(length):
                    self._row(row + step, own, missing, merged, indent * (first > start))
                row += length
            self.cells += [TrueCell(first, column, row - first, 1, makers[column]()) for column in shared]
        if self.stubs > 1 and self._chance(0.2):
            groups.add(row)
            self.cells.append(TrueCell(row, 0, 1, self.stubs, "Total"))
            self._row(row, [*[None] * self.stubs, *makers[self.stubs :]], 0, 0, "")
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


def _bracketed(padded: str) -> str:
    padding, brace, number = padded.rpartition("}")
    return f"{padding}{brace}({number})"


def is_group_name(cell: TrueCell, head: int) -> bool:
    """Whether it names several rows from the left. Such a cell spans them, wherever it stands."""
    return cell.row_span > 1 and cell.column < 2 and cell.row >= head
