"""Running matter: headings, paragraphs, lists, boxes, contents, references and footnotes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from cosmos_extract.model.core import Box
from cosmos_training.drawn.canvas import Canvas, Column, Run, wrap
from cosmos_training.drawn.exhibits import Exhibits
from cosmos_training.drawn.style import WHITE, Align, Design, Type
from cosmos_training.drawn.words import Words

CHAPTER, SECTION, SUBSECTION = range(3)
MOST_BLOCKS = 30  # in a column
CONTENTS = ("Contents", "Contents", "Table of Contents", "CONTENTS", "List of Figures", "Index")


class Blocks:
    def __init__(self, canvas: Canvas, design: Design, words: Words, panels: Sequence[Path]) -> None:
        self.canvas, self.design, self.words, self.panels = canvas, design, words, panels
        self.random, self.chance = design.random, design.chance
        self.exhibits = Exhibits(canvas, design, words, panels)

    def fill(self, column: Column, *, continued: bool) -> None:
        """`continued` text starts in the middle of a paragraph."""
        kind = self.design.kind
        busy = {"book": 0.5, "report": 1.3, "slides": 3.0, "paper": 0.5}[kind] * self.random.choice([0.3, 1, 2])
        informal = kind != "paper"
        blocks: dict[Callable[[Column], None], float] = {
            self.paragraph: 5,
            self.section: 1.8 + busy / 2,
            self.items: busy * (1 if informal else 0.3),
            self.exhibits.figure: 1.3 * busy,
            self.exhibits.table: 1.3 * busy,
            self.display: 1.5 * self.design.maths,
            self.boxed: 0.3 * busy * informal,
            self.quotation: 0.25 * informal,
            self.aside: 0.15 * informal,
            self.beside_picture: 0.3 * busy * informal,
            self.with_icons: 0.12 * busy * informal,
            self.side_heading: 0.25 * informal,
            self.cards: 0.2 * busy * informal,
            self.call_out: 0.2 * informal,
        }
        if continued:
            tail = self.words.prose(1, 4).split()[self.random.randint(1, 5) :]
            self._prose(column, [(" ".join(tail), self.design.body)], 0)
        for _ in range(MOST_BLOCKS):
            if column.room > self.design.body.step:
                self.random.choices(list(blocks), list(blocks.values()))[0](column)

    def _prose(self, column: Column, runs: list[Run], indent: float) -> None:
        self.canvas.mark("body_text", self.canvas.text(column, runs, self.design.align, indent))
        column.y += self.design.skip

    def paragraph(self, column: Column) -> None:
        body, words = self.design.body, self.words
        runs = [(words.prose(1, 2 if self.design.kind == "slides" else 6), body)]
        if self.chance(0.1):
            lead = words.title(5) + self.random.choice(".:")
            runs.insert(0, (lead, replace(body, weight=self.random.choice(["Bold", "Bold", "Italic"]))))
        elif self.chance(0.1):
            runs += [(words.phrase(2, 16), replace(body, weight=self.random.choice(["Bold", "Italic"]))), runs[0]]
        elif self.chance(0.06):
            runs += [(words.address(), replace(body, colour=(0.1, 0.2, 0.8)))]
        elif self.chance(0.08):
            runs = [(words.phrase(3, 12) + self.random.choice(".:?"), body)]
        self._prose(column, runs, self.design.indent)

    def display(self, column: Column) -> None:
        """A formula set without a mathematical font, between two pieces of a sentence."""
        random, design, words = self.random, self.design, self.words
        if column.room < 7 * design.body.step or column.width < 170:
            return
        self._prose(column, [(words.phrase(4, 22) + random.choice([":", ",", " is", " by"]), design.body)], 0)
        face, numbered = replace(design.body, weight=random.choice(["Regular"] * 3 + ["Italic"])), self.chance(0.7)
        form = random.choice(["({})"] * 6 + ["[{}]", "(3.{})", "({}a)", "(A{})", "Eq. {}"])
        gap, first = face.step * random.uniform(0.25, 1), random.randint(1, 20)
        for number in range(first, first + random.choice([1, 1, 1, 2, 3])):
            indent, tag = design.display_indent, form.format(number)
            line = column.inset(30 if indent is None else indent * face.size, 40)
            line.y += gap
            if box := self.canvas.text(line, [(words.formula(), face)], "centre" if indent is None else "left"):
                self.canvas.mark("equation", box)
                if numbered:
                    x, baseline = column.x1 - design.body.width(tag), box.y1 - 0.22 * face.size
                    self.canvas.mark("equation_label", self.canvas.put(x, baseline, tag, design.body))
                column.y = line.y
        column.y += gap
        self._prose(column, [(random.choice(["where ", "and ", ""]) + words.prose(1, 2), design.body)], 0)

    def heading(self, column: Column, level: int, text: str = "") -> None:
        random, design, canvas = self.random, self.design, self.canvas
        face = design.headings[level]
        if not text and design.numbered:
            number = ".".join(str(random.randint(1, 9)) for _ in range(max(1, level + self.chance(0.5))))
            number = random.choice([number, number, number + ".", number + ".", "B.", "IV.", f"Activity {number}:"])
            text = f"{number} {self.words.heading()}"
            if design.tabbed and design.heading_align == "left" and column.room > 4 * face.step:
                hang = face.width(number) + face.size * random.uniform(0.8, 2.5)
                self._item(column, "section_header", number, [(self.words.heading(), face)], 0, hang)
                column.y += design.body.size * random.uniform(0.1, 1)
                return
        runs = [(text or self.words.heading(), face)]
        height = len(wrap(runs, column.width - 8)) * face.step
        if column.room < height + design.body.step:
            return
        if design.kind != "paper" and self.chance(0.06):
            canvas.block(Box(column.x0 - 4, column.y - 4, column.x1, column.y + height + 2), design.accent)
            runs = [(runs[0][0], replace(face, colour=WHITE))]
        box = canvas.text(column, runs, design.heading_align if level < 2 else "left")
        canvas.mark("section_header", box)
        if box and self.chance(0.05):
            canvas.rule(box.x0, box.x1, box.y1, face.colour)
        elif self.chance(0.12 if level < SUBSECTION else 0.02):
            canvas.rule(column.x0, column.x1, column.y + 1, face.colour, random.uniform(0.4, 2))
            column.y += 5
        column.y += design.body.size * random.uniform(0.1, 1.3 if design.kind != "paper" else 0.6)

    def section(self, column: Column) -> None:
        if column.y > self.design.top + 1:
            column.y += self.design.body.size * self.random.uniform(0.5, 1.8)
        self.heading(column, self.random.choice([SECTION, SUBSECTION]))
        if self.chance(0.15):
            self.heading(column, SUBSECTION)
        following = [self.paragraph, self.items, self.exhibits.figure, self.exhibits.table]
        self.random.choices(following, [10, 2, 1, 0.7])[0](column)

    def chapter(self, column: Column) -> None:
        random, face = self.random, self.design.headings[CHAPTER]
        if self.design.kind != "slides":
            column.y += random.choice([0, 0, random.uniform(0, 0.2 * column.room)])
        if self.chance(0.25):
            number = random.choice(["Chapter ", "CHAPTER ", "Part ", ""]) + str(random.randint(1, 20))
            runs = [(number, face.scaled(random.uniform(0.6, 1.3)))]
            self.canvas.mark("section_header", self.canvas.text(column, runs, self.design.heading_align))
            column.y += random.uniform(4, 22)
        self.heading(column, random.choice([CHAPTER, CHAPTER, CHAPTER, SECTION]))
        if self.chance(0.25):
            self.canvas.rule(column.x0, column.x1, column.y + random.uniform(0, 12), self.design.body.colour, 0.4)
            column.y += 14
        column.y += random.uniform(2, 20 if self.design.kind == "slides" else 60)
        if self.chance(0.15):
            self._drop_capital(column)

    def _drop_capital(self, column: Column) -> None:
        body = self.design.body
        if column.room > 8 * body.step:
            letter = self.random.choice("AITWS")
            capital = self.canvas.put(column.x0, column.y + 2.6 * body.step, letter, body.scaled(3.6))
            beside = Column(capital.x1 + 3, column.x1, column.y, column.y + 3 * body.step)
            opening = self.canvas.text(beside, [(self.words.prose(5, 6).lower(), body)], self.design.align)
            column.y = beside.y
            rest = self.canvas.text(column, [(self.words.prose(1, 3).lower(), body)], self.design.align)
            self.canvas.mark("body_text", capital, opening, rest)
            column.y += self.design.skip

    def items(self, column: Column) -> None:
        random, body = self.random, self.design.body
        marker = random.choice(["•", "•", "•", "–", "{}.", "{}.", "({})", "{})", "a."])
        short, gap, first = self.chance(0.4), random.choice([0, 0.3, 0.7]) * body.step, random.choice([1, 1, 4])
        margin, hang = random.uniform(0, 2) * body.size, random.uniform(1.5, 2.6) * body.size
        lead = replace(body, weight="Bold") if self.chance(0.2) else None
        for number in range(first, first + random.randint(2, 7)):
            runs = [(self.words.phrase(2, 9) if short else self.words.prose(1, 2), body)]
            if lead:
                runs.insert(0, (self.words.name() + ":", lead))
            self._item(column, "list", marker.format(number), runs, margin, hang)
            column.y += gap
        column.y += max(self.design.skip, 0.4 * body.step)

    def _item(self, column: Column, label: str, marker: str, runs: list[Run], margin: float, hang: float) -> None:
        face, text = runs[-1][1], column.inset(margin + hang)
        if column.room >= face.size:
            bullet = self.canvas.put(column.x0 + margin, column.y + 0.8 * face.size, marker, face)
            self.canvas.mark(label, bullet, self.canvas.text(text, runs))
            column.y = text.y

    def quotation(self, column: Column) -> None:
        body, margin = self.design.body, column.width * self.random.uniform(0.04, 0.12)
        inner = column.inset(margin, margin)
        inner.y += 0.5 * body.step
        face = body.scaled(self.random.uniform(0.88, 1.1), weight=self.random.choice(["Regular", "Italic"]))
        self._prose(inner, [(self.words.prose(1, 3), face)], 0)
        column.y = inner.y + 0.5 * body.step

    def call_out(self, column: Column) -> None:
        """Sentences that stand out as a heading does."""
        face = self.design.body.scaled(self.random.uniform(1, 1.5), colour=self.design.emphasis)
        face = replace(face, weight=self.random.choice(["Bold", "Bold", "Italic", "Regular"]))
        column.y += 0.5 * face.step
        self._prose(column, [(self.words.prose(1, 2), face)], 0)
        column.y += 0.5 * face.step

    def side_heading(self, column: Column) -> None:
        """A heading in a column of its own, beside its text."""
        if column.width < 320 or column.room < 120:
            return
        narrow = column.width * self.random.uniform(0.25, 0.4)
        side, text = column.inset(0, column.width - narrow), column.inset(narrow + 16)
        self.heading(side, self.random.choice([CHAPTER, SECTION]), self.words.title(4))
        for _ in range(self.random.randint(1, 4)):
            self.paragraph(text)
        column.y = max(side.y, text.y) + self.design.body.step

    def cards(self, column: Column) -> None:
        """Short texts side by side, each under its heading."""
        if column.width < 380 or column.room < 140:
            return
        cards, boxed = column.split(self.random.randint(2, int(column.width / 140)), 20), self.chance(0.3)
        for card in cards:
            self.heading(card, SUBSECTION, self.words.title(4))
            self.random.choice([self.paragraph, self.paragraph, self.items, self.exhibits.figure])(card)
            if boxed:
                self.canvas.block(Box(card.x0 - 6, column.y - 6, card.x1 + 6, card.y), None, self.design.emphasis)
        column.y = max(card.y for card in cards) + 2 * self.design.body.step

    def boxed(self, column: Column) -> None:
        if column.room < 90:
            return
        padding = self.random.uniform(6, 20)
        inner = Column(column.x0 + padding, column.x1 - padding, column.y + padding + 4, column.bottom - padding)
        if self.chance(0.5):
            self.heading(inner, SUBSECTION)
        for _ in range(self.random.randint(1, 4)):
            self.random.choice([self.paragraph, self.paragraph, self.items])(inner)
        box = Box(column.x0, column.y + 4, column.x1, min(inner.y + padding, column.bottom))
        fill = None if self.design.dark else self.random.choice([None, self.design.tint, (0.93,) * 3])
        self.canvas.block(box, fill, self.design.emphasis if fill is None or self.chance(0.3) else None)
        column.y = box.y1 + self.design.body.step

    def _sides(self, column: Column) -> tuple[Column, Column]:
        narrow = column.width * self.random.uniform(0.3, 0.48)
        if self.chance(0.5):
            return column.inset(0, column.width - narrow), column.inset(narrow + 14)
        return column.inset(column.width - narrow), column.inset(0, narrow + 14)

    def aside(self, column: Column) -> None:
        self._beside(column, self.boxed)

    def beside_picture(self, column: Column) -> None:
        self._beside(column, self.exhibits.figure)

    def _beside(self, column: Column, block: Callable[[Column], None]) -> None:
        if column.width > 280:
            side, text = self._sides(column)
            block(side)
            text.bottom = min(side.y, column.bottom)
            while text.room > self.design.body.step:
                self.paragraph(text)
            column.y = max(side.y, text.y)

    def with_icons(self, column: Column) -> None:
        side = self.random.uniform(14, 42)
        for _ in range(self.random.randint(1, 5)):
            if column.room < side + 30:
                return
            if self.chance(0.5):
                self.canvas.disc(column.x0 + side / 2, column.y + side / 2, side / 2, self.design.accent)
            else:
                icon = Box(column.x0, column.y, column.x0 + side, column.y + side)
                self.canvas.picture(icon, self.random.choice([each for each in self.panels if each.suffix != ".pdf"]))
            text = column.inset(side + 12)
            if side > 24:
                self.heading(text, SUBSECTION)
            self._prose(text, [(self.words.prose(1, 2), self.design.body)], 0)
            column.y = max(text.y, column.y + side) + self.random.uniform(8, 24)

    def contents(self, column: Column) -> None:
        random, body = self.random, self.design.body
        if self.chance(0.7):
            self.heading(column, CHAPTER, random.choice(CONTENTS))
            column.y += random.uniform(5, 40)
        dots, numbered, step = self.chance(0.5), self.chance(0.6), body.size * random.uniform(1.3, 2.6)
        page, nested, boxes = random.randint(1, 60), self.chance(0.5), []
        for number in range(1, min(random.randint(7, 40), int(column.room / step))):
            minor = nested and self.chance(0.65)
            face = replace(body, weight="Bold") if nested and not minor else body
            text = (f"{number}. " * numbered + self.words.heading())[: int(column.width / body.size * 1.3)]
            column.y, page = column.y + step, page + random.randint(0, 14)
            boxes.append(self.canvas.put(column.x0 + 16 * minor, column.y, text, face))
            folio = "." * int((column.x1 - boxes[-1].x1 - 3 * body.size) / face.width(".")) * dots + str(page)
            boxes.append(self.canvas.put(column.x1 - face.width(folio), column.y, folio, face))
        self.canvas.mark("list", *boxes)
        column.y = column.bottom

    def references(self, column: Column, *, titled: bool) -> None:
        face = self.design.small if self.design.kind == "paper" else self.design.body
        if titled:
            self.heading(column, SECTION, self.random.choice(["References", "Bibliography", "Works Cited"]))
        number, gap = self.random.randint(1, 30), face.step * self.random.choice([0, 0.3, 0.8])
        form, hang = self.random.choice([("{}.", 2), ("{}.", 3.5), ("[{}]", 3), ("{}", 2.5), ("[{key}{}]", 6)])
        while column.room > face.step:
            runs = [(self.words.one_of(self.words.corpus.references), face)]
            if self.design.numbered:
                self._item(column, "reference", form.format(number, key=runs[0][0][:3]), runs, 0, hang * face.size)
            else:
                text = column.inset(1.5 * face.size)
                self.canvas.mark("reference", self.canvas.text(text, runs, "left", -1.5 * face.size))
                column.y = text.y
            number, column.y = number + 1, column.y + gap

    def footnotes(self, column: Column) -> None:
        """Set footnotes at the foot of the column, and shorten the column to make room."""
        words, face, first = self.words, self.design.small, self.random.randint(1, 90)
        look, notes = self.random.choice(["raised", "raised", "hung", "plain"]), []
        for _ in range(self.random.choice([1, 1, 1, 2, 2, 3, 5])):
            reference = words.one_of(words.corpus.references)
            short = f"Ibid., {self.random.randint(1, 300)}."
            notes.append(self.random.choice([words.prose(1, 2), reference, reference, words.address(), short]))
        height = sum(len(wrap([(note, face)], column.width - 3 * face.size)) for note in notes) * face.step
        if height > 0.45 * column.room:
            return
        foot = Column(column.x0, column.x1, column.bottom - height, column.bottom + face.step)
        column.bottom = foot.y - self.random.uniform(10, 24)
        if self.chance(0.7):
            self.canvas.rule(foot.x0, foot.x0 + self.random.choice([50, 144, foot.width]), foot.y - 5, face.colour, 0.4)
        for number, note in enumerate(notes, first):
            if look == "hung":
                self._item(foot, "footnote", str(number), [(note, face)], 0, 2.2 * face.size)
            else:
                mark = (str(number), face.scaled(0.65, raised=True)) if look == "raised" else (f"{number}.", face)
                self.canvas.mark("footnote", self.canvas.text(foot, [mark, (note, face)]))

    def label(self, column: Column, name: str, text: str, face: Type, align: Align = "left") -> None:
        self.canvas.mark(name, self.canvas.text(column, [(text, face)], align))
