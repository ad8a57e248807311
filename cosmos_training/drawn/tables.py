"""The cells, rules and shading of a table, as word processors and old printers set them."""

from __future__ import annotations

from dataclasses import replace

from cosmos_extract.model.core import Box
from cosmos_training.drawn.canvas import Canvas, Column, Run, wrap
from cosmos_training.drawn.style import WHITE, Align, Colour, Design
from cosmos_training.drawn.words import Words, plain
from cosmos_training.papers.tables import some_rows

LOOKS = {"grid": 5, "rows": 2, "open": 3, "bare": 1.2, "columns": 1.2, "striped": 1.5, "filled": 2.5, "patchy": 1}
OLD_LOOKS = {"open": 5, "bare": 1.5, "columns": 2, "grid": 0.5}
SHADED = ("striped", "filled", "patchy")


class TableStyle:
    """One look, in which several tables may be drawn."""

    def __init__(self, canvas: Canvas, design: Design, words: Words) -> None:
        self.canvas, self.design, self.words = canvas, design, words
        random = self.random = design.random
        chance, looks = design.chance, OLD_LOOKS if design.old or design.dark else LOOKS
        self.look = random.choices(list(looks), list(looks.values()))[0]
        self.face = design.caption if chance(0.3) else design.body.scaled(random.uniform(0.72, 1))
        self.face = replace(self.face, leading=1.2, weight="Regular")
        self.padding = random.choice([random.uniform(0.3, 2), random.uniform(1.5, 7)])
        banner = not design.old and chance(0.8 if self.look in SHADED else 0.3)
        self.banner = random.choice([design.accent, design.accent, design.tint, (0.8,) * 3]) if banner else None
        ink = WHITE if self.banner == design.accent else self.face.colour
        self.head = replace(self.face, weight=random.choice(["Bold", "Bold", "Regular", "Italic"]), colour=ink)
        self.align: Align = random.choice(["left", "centre", "right"])
        self.top_rule, self.stub = chance(0.65), self.banner and chance(0.3)
        self.leaders = self.look in ("open", "bare", "columns") and chance(0.25)
        self.spare, self.centred = random.choice([0, 0, random.uniform(0, 0.45)]), chance(0.7)
        self.seam, strength = random.choice([0, 0.5, 1.5]), random.uniform(0.15, 0.55)
        self.fill: Colour = tuple(1 - (1 - value) * strength for value in design.accent)

    def draw(self, column: Column, most_rows: int = 60) -> Box | None:
        """As many rows as there is room for, if that is two or more."""
        spare = column.width * self.spare * (column.width > 200)
        area = column.inset(spare / 2, spare / 2) if self.centred else column.inset(0, spare)
        rows = self._rows(area.width)[:most_rows]
        shares = [max(7, min(30, max(map(len, cells)))) for cells in zip(*rows, strict=True)]
        edges = [area.x0 + area.width * sum(shares[:index]) / sum(shares) for index in range(len(shares) + 1)]
        laid = [(row, edges) for row in rows]
        heads = 1 + (len(shares) > 2 and self.design.chance(0.4))
        if heads == 2:
            wide = [*edges[: -1 : self.random.choice([2, 9])], edges[-1]] if self.design.chance(0.4) else []
            wide = wide or [*edges[:2], edges[-1]]
            laid.insert(0, ([self.words.name(4) * bool(at or len(wide) == 2) for at in range(len(wide) - 1)], wide))
        if len(laid) > 7 and self.design.chance(0.25):
            for index in range(heads, len(laid) - 2, self.random.randint(3, 7)):
                laid[index] = ([self.words.name(4)], [edges[0], edges[-1]])
        heights = [self._height(*each) for each in laid]
        fitting = sum(sum(heights[: index + 1]) < area.room for index in range(len(laid)))
        if fitting <= heads:
            return None
        top, inked = area.y, []
        for index, height in enumerate(heights[:fitting]):
            inked += self._row(*laid[index], Box(area.x0, area.y, area.x1, area.y + height), index, heads)
            area.y += height
        if self.look not in ("bare", "filled", "patchy") and (self.look != "open" or self.design.chance(0.85)):
            inked.append(self.canvas.rule(area.x0, area.x1, area.y, self.face.colour))
        return Box.around(inked)._replace(y0=top, y1=area.y + 0.6) if inked else None

    def _rows(self, width: float) -> list[list[str]]:
        random, words = self.random, self.words
        count = max(2, int(width / self.face.size / random.uniform(4.5, 7.5)))
        if self.design.chance(0.75):
            rows = [[plain(cell) for cell in row[:count]] for row in some_rows(random, words.corpus)]
            rows += rows[1:] * random.choice([0] * 6 + [1, 3])
        else:  # a form to fill in, or cells of prose
            count, blank = random.randint(2, min(count, 4)), self.design.chance(0.25)
            rows, bullet = [[words.name() for _ in range(count)]], "• " * self.design.chance(0.25)
            for _ in range(random.randint(2, 7)):
                rows.append([words.name(3), *("" if blank else bullet + words.phrase(2, 22) for _ in range(1, count))])
        count = max(2, *map(len, rows))
        return [(row + [""] * count)[:count] for row in rows]

    def _height(self, row: list[str], edges: list[float]) -> float:
        lines = max(len(wrap([(cell, self.head)], edges[at + 1] - edges[at] - 8)) for at, cell in enumerate(row))
        return max(1, lines) * self.face.step + 2 * self.padding

    def _row(self, row: list[str], edges: list[float], box: Box, index: int, heads: int) -> list[Box]:
        canvas, ink, inked = self.canvas, self.face.colour, []
        for at, text in enumerate(row):
            cell = box._replace(x0=edges[at], x1=edges[at + 1])
            heading = index < heads or bool(self.stub and not at)
            if fill := self.banner if heading else self._fill(index):
                inked.append(canvas.block(cell.padded(-self.seam * (self.look in SHADED)), fill))
            runs: list[Run] = [(text, self.head if heading else self.face)]
            room = Column(cell.x0 + 4, cell.x1 - 4, cell.y0 + self.padding, cell.y1 + 2)
            if printed := canvas.text(room, runs, "centre" if index < heads - 1 else self.align if at else "left"):
                inked.append(printed)
                if self.leaders and not at and not heading and len(row) > 1:
                    dots = "." * int((cell.x1 - printed.x1 - 6) / self.face.width("."))
                    canvas.put(printed.x1 + 2, printed.y1 - 0.22 * self.face.size, dots, self.face)
            if self.look == "grid":
                inked.append(canvas.block(cell, None, ink))
            elif self.look == "columns" and at:
                canvas.block(cell._replace(x1=cell.x0 + 0.5), ink)
        if self.look == "rows" or (self.look in ("open", "columns") and index in (heads, 0 if self.top_rule else -1)):
            inked.append(canvas.rule(box.x0, box.x1, box.y0, ink))
        return inked

    def _fill(self, index: int) -> Colour | None:
        if self.look == "patchy":
            return self.random.choice([self.fill, (0.95, 0.5, 0.4), (0.6, 0.85, 0.5), (1.0, 0.9, 0.4), None])
        if self.look == "filled":
            return self.fill if index % 2 or self.centred else self.design.tint
        return self.design.tint if self.look == "striped" and index % 2 == 0 else None
