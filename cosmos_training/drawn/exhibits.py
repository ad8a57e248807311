"""Charts, pictures and tables as office programs set them, with their captions and sources."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from cosmos_extract.model.core import Box
from cosmos_training.drawn.canvas import Canvas, Column
from cosmos_training.drawn.style import SANS, WHITE, Align, Colour, Design, Type
from cosmos_training.drawn.tables import TableStyle
from cosmos_training.drawn.words import Words

GREY = (0.75,) * 3
LEAST_FIGURE_ROOM, LEAST_TABLE_ROOM = 130, 110  # points


class Exhibits:
    def __init__(self, canvas: Canvas, design: Design, words: Words, panels: Sequence[Path]) -> None:
        self.canvas, self.design, self.words, self.panels = canvas, design, words, panels
        self.random, self.chance = design.random, design.chance

    def figure(self, column: Column) -> None:
        if column.room < LEAST_FIGURE_ROOM:
            return
        place = self.random.choices(["above", "below", "none"], [0.1, 4, 0] if self._is_paper() else [3, 4, 2.5])[0]
        if column.width > 330 and self.chance(0.15):
            halves = column.split(2, self.random.uniform(12, 30))
            for half in halves:
                self._captioned_figure(half, "below" if place == "none" else place)
            column.y = max(half.y for half in halves)
        else:
            self._captioned_figure(column, place)
        column.y += self.random.uniform(8, 24)

    def _is_paper(self) -> bool:
        return self.design.kind == "paper"

    def _captioned_figure(self, column: Column, place: str) -> None:
        random = self.random
        if place == "above":
            self._caption(column, "figure")
        width = column.width * random.choice([1, 1, random.uniform(0.45, 1), random.uniform(0.6, 1)])
        height = min(width * random.uniform(0.4, 0.95), column.room - 35)
        if height < 45:
            return
        left = column.x0 + (column.width - width) * random.choice([0.5, 0.5, 0.5, 0])
        box = Box(left, column.y, left + width, column.y + height)
        self.canvas.mark("figure", self._chart(box) if width > 170 and self.chance(0.45) else self._pictures(box))
        column.y = box.y1 + random.uniform(4, 14)
        if place == "below":
            self._caption(column, "figure")
        if self.chance(0.5 if place == "above" else 0.12):
            self._source(column, "footnote")

    def _pictures(self, box: Box) -> Box:
        count = self.random.choice([1] * 6 + [2, 2, 3, 4]) if box.width > 220 else 1
        height = min(box.height, 1.3 * box.width / count)
        cells = Column(box.x0, box.x1, 0, 0).split(count, self.random.uniform(0, 14))
        frames = [Box(cell.x0, box.y1 - height, cell.x1, box.y1) for cell in cells]
        return Box.around(self.canvas.picture(frame, self.random.choice(self.panels)) for frame in frames)

    def _chart(self, box: Box) -> Box:
        random, canvas = self.random, self.canvas
        face = Type(random.choice(SANS), round(random.uniform(6, 10), 1), colour=self.design.body.colour)
        colours = [tuple(random.random() for _ in range(3)) for _ in range(random.randint(1, 4))]
        parts: list[Box | None] = []
        if self.chance(0.4):
            parts.append(canvas.block(box, None if self.design.dark else random.choice([None, (0.96,) * 3]), GREY))
        area = Column(box.x0 + 6, box.x1 - 6, box.y0 + 5, box.y1 - 5)
        if box.height > 110 and self.chance(0.35):
            parts.append(canvas.text(area, [(self.words.title(7), face.scaled(random.uniform(1.1, 1.7)))], "centre"))
            area.y += 5
        if self.chance(0.6):
            x, area.bottom = area.x0 + area.width * random.uniform(0, 0.25), area.bottom - random.uniform(14, 26)
            for colour in colours:
                if x + face.width(name := self.words.name()) + 10 < area.x1:
                    parts.append(canvas.block(Box(x, box.y1 - 11, x + 5, box.y1 - 6), colour))
                    parts.append(label := canvas.put(x + 8, box.y1 - 6, name, face))
                    x = label.x1 + random.uniform(8, 25)
        parts += random.choice([self._bars, self._columns, self._columns, self._pie])(area, face, colours)
        return Box.around(part for part in parts if part)

    def _bars(self, area: Column, face: Type, colours: list[Colour]) -> list[Box]:
        count = max(1, min(self.random.randint(3, 12), int(area.room / (1.5 * face.size))))
        step, axis, parts = area.room / count, area.x0 + area.width * self.random.uniform(0.2, 0.45), []
        for row in range(count):
            y, name = area.y + (row + 0.5) * step, self.words.name(4)[: int((axis - area.x0) / face.size * 1.6)]
            parts.append(self.canvas.put(axis - 4 - face.width(name), y + 0.3 * face.size, name, face))
            end = axis + (area.x1 - axis - 24) * self.random.uniform(0.03, 1)
            parts.append(self.canvas.block(Box(axis, y - 0.3 * step, end, y + 0.3 * step), colours[row % len(colours)]))
            parts.append(self.canvas.put(end + 4, y + 0.3 * face.size, f"{self.random.randint(1, 99)}%", face))
        return parts

    def _columns(self, area: Column, face: Type, colours: list[Colour]) -> list[Box]:
        random, canvas, parts = self.random, self.canvas, []
        floor, left = area.bottom - 2 * face.size, area.x0 + 3 * face.size
        for tick in range(6 * self.chance(0.75)):
            y = floor - (floor - area.y - face.size) * tick / 5
            parts += [canvas.put(area.x0, y + 2, str(20 * tick), face), canvas.rule(left, area.x1, y, GREY, 0.4)]
        count, year, valued = random.randint(3, 8), self.words.year(), self.chance(0.5)
        step = (area.x1 - left) / count
        for index in range(count):
            x, top = left + (index + 0.2) * step, floor
            name = str(year + index) if year % 2 else self.words.name(1)[: int(step / face.size * 1.4)]
            parts.append(canvas.put(x, floor + 1.4 * face.size, name, face))
            for colour in colours:
                height = (floor - area.y - face.size) / len(colours) * random.uniform(0.15, 1)
                parts.append(canvas.block(Box(x, top - height, x + 0.55 * step, top), colour))
                top -= height
                if valued and height > face.size:
                    parts.append(canvas.put(x + 2, top + height / 2 + 3, str(random.randint(1, 99)), face))
        return parts

    def _pie(self, area: Column, face: Type, colours: list[Colour]) -> list[Box]:
        radius = max(10, min(area.room / 2, area.width / 4))
        x, y = area.x0 + area.width * self.random.uniform(0.26, 0.36), area.y + area.room / 2
        parts, point = [self.canvas.disc(x, y, radius, colours[0])], (x + radius, y)
        for index in range(self.random.randint(2, max(2, min(6, int(radius / face.size))))):
            colour, row = tuple(self.random.random() for _ in range(3)), y - radius + (index + 1) * 1.7 * face.size
            point = self.canvas.shape.draw_sector((x, y), point, self.random.uniform(15, 55))
            self.canvas.shape.finish(color=None, fill=colour)
            left = area.x0 + area.width * 0.68
            parts.append(self.canvas.block(Box(left, row - 6, left + 6, row), colour))
            parts.append(self.canvas.put(left + 9, row, self.words.name()[: int(area.width / face.size / 2)], face))
        if self.chance(0.4):
            self.canvas.disc(x, y, radius * 0.55, WHITE)
        return parts

    def table(self, column: Column) -> None:
        """One table, two side by side, or several in a stack with a line of text between them."""
        if column.room < LEAST_TABLE_ROOM:
            return
        random, style = self.random, TableStyle(self.canvas, self.design, self.words)
        weights = [9, 1, 0.3, 0.1] if self._is_paper() else [4, 1.2, 3, 1.2]
        place = random.choices(["above", "below", "none", "title"], weights)[0]
        if column.width > 380 and self.chance(0.1):
            halves = column.split(2, random.uniform(16, 40))
            for half in halves:
                self._captioned_table(half, style, "above" if place == "none" else place, 10)
            column.y = max(half.y for half in halves)
        elif self.chance(0.08 if self._is_paper() else 0.3):
            for _ in range(random.randint(2, 4)):
                if column.room > LEAST_TABLE_ROOM:
                    self._captioned_table(column, style, "line" if place == "none" else place, 8)
                    column.y += random.uniform(0, 12)
        else:
            self._captioned_table(column, style, place, 60)
        column.y += random.uniform(6, 22)

    def _captioned_table(self, column: Column, style: TableStyle, place: str, most_rows: int) -> None:
        random, body = self.random, self.design.body
        if place == "above":
            self._caption(column, "table")
        elif place in ("title", "line"):
            face = replace(body, weight="Bold") if place == "title" else body
            text = self.words.title() if place == "title" else self.words.phrase(2, 12) + random.choice(":.")
            self.canvas.mark(
                "table_caption" if place == "title" else "body_text", self.canvas.text(column, [(text, face)])
            )
            column.y += random.uniform(1, 12)
        if box := style.draw(replace(column, bottom=column.bottom - 28), most_rows):
            self.canvas.mark("table", box)
            column.y = box.y1 + random.uniform(2, 10)
        if place == "below":
            self._caption(column, "table")
        elif box and self.chance(0.4 if most_rows > 10 else 0.15):
            for _ in range(random.choice([1, 1, 2, 3])):
                self._source(column, "table_note")

    def _caption(self, column: Column, kind: str) -> None:
        random, face = self.random, self.design.caption
        name = random.choice(["Figure"] * 5 + ["Fig.", "FIGURE", "Chart", "Diagram", "Photo"])
        name = random.choice(["Table"] * 4 + ["TABLE"]) if kind == "table" else name
        number = random.choice([str(random.randint(1, 30)), f"{random.randint(1, 9)}.{random.randint(1, 12)}"])
        number = random.choice(["I", "II", "IV", "A.2", "B-1"]) if kind == "table" and self.chance(0.15) else number
        label = replace(face, weight=random.choice(["Bold", face.weight]), colour=self.design.emphasis)
        long = self.chance(0.6 if self._is_paper() else 0.2)
        text = self.words.one_of(self.words.corpus.captions) if long else self.words.phrase(3, 14)
        opening = [(f"{name} {number}{random.choice(['.', '.', ':', ''])}", label)]
        first = None
        centred = self.design.old and kind == "table"
        if self.chance(0.7 if centred else 0.12):
            first, opening = self.canvas.text(column, opening, "centre" if centred else "left"), []
            column.y += random.uniform(0, 5)
        align: Align = "centre" if centred or (not first and not long and self.chance(0.4)) else "left"
        rest = Column(column.x0, column.x1, column.y, min(column.bottom, column.y + 6 * face.step))
        self.canvas.mark(f"{kind}_caption", first, self.canvas.text(rest, [*opening, (text, face)], align))
        column.y = rest.y + random.choice([random.uniform(0, 3), random.uniform(3, 12), random.uniform(3, 12)])

    def _source(self, column: Column, label: str) -> None:
        words = self.words
        source = self.random.choice([f"{words.title(5)} ({words.year()}).", words.address(), words.prose(1, 1)])
        text = self.random.choice(["Source: ", "Source: ", "Note: ", "* "]) + source
        self.canvas.mark(label, self.canvas.text(column, [(text, self.design.small)]))
