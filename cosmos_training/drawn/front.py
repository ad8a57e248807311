"""The first page of a journal's paper: banner, title, authors, affiliations, abstract and publication details."""

from __future__ import annotations

from dataclasses import replace

from cosmos_extract.model.core import Box
from cosmos_training.drawn.blocks import SECTION, Blocks
from cosmos_training.drawn.canvas import Column, Run, wrap
from cosmos_training.drawn.style import Align, Type

KINDS = ("RESEARCH ARTICLE", "Original Article", "Review", "ORIGINAL RESEARCH", "Case Report", "Short communication")
PARTS = (
    ("Background", "Methods", "Results", "Conclusions"),
    ("Objective", "Design", "Setting", "Results", "Conclusion"),
    ("Aim", "Materials and methods", "Results", "Discussion"),
)


class Front:
    def __init__(self, blocks: Blocks) -> None:
        self.blocks, self.canvas, self.design, self.words = blocks, blocks.canvas, blocks.design, blocks.words
        self.random, self.chance = blocks.random, blocks.chance
        self.align: Align = "centre" if self.chance(0.3) else "left"
        self.raised = self.chance(0.8)

    def draw(self, page: Column) -> list[Column]:
        """Returns the columns that are left for the running text."""
        design = self.design
        details_at = self.random.choices(["side", "foot", "above", "below"], [3, 3, 1.5, 2])[0]
        places_with_details = details_at in ("side", "foot") and self.chance(0.5)
        side = None
        self._banner(page)
        if details_at == "side" and self.chance(0.4):
            side, page = self._side(page)
        self._title(page)
        in_grid = page.width > 330 and self.chance(0.2)
        (self._author_grid if in_grid else self._authors)(page)
        if not places_with_details and not in_grid:
            self._affiliations(page, self.align)
        if details_at == "above":
            self._details(page, 2)
        self._gap(page, ruled=0.35)
        if details_at == "side":
            whole = page
            if side is None:
                side, page = self._side(page)
            self._abstract(page)
            side.bottom = page.y + 30 if whole is not page and design.columns == 2 else side.bottom
            self._notes(side, places_with_details, 6)
            if side.bottom < page.bottom:
                page = replace(whole, y=max(page.y, side.y))
            columns = page.split(design.columns if page.width > 420 else 1, design.gutter)
        else:
            columns = self._abstract_over_columns(page, details_at == "below")
        if details_at == "foot":
            self._foot(columns if self.chance(0.5) else columns[:1], places_with_details)
        return columns

    def _abstract_over_columns(self, page: Column, details: bool) -> list[Column]:
        design = self.design
        if design.columns == 2 and self.chance(0.2):
            columns = page.split(2, design.gutter)
            self._abstract(columns[0])
            return columns
        margin = page.width * self.random.choice([0, 0, self.random.uniform(0, 0.12)])
        narrow = page.inset(margin, margin) if self.chance(0.7) else page.inset(2 * margin)
        self._abstract(narrow)
        page.y = narrow.y
        if details:
            self._details(page, 3)
        self._gap(page, ruled=0.4)
        return page.split(design.columns, design.gutter)

    def _foot(self, columns: list[Column], with_affiliations: bool) -> None:
        height = min(self.random.uniform(50, 130), columns[0].room - 20)
        if height > 25:
            foot = Column(columns[0].x0, columns[-1].x1, columns[0].bottom - height, columns[0].bottom)
            if self.chance(0.7):
                self.canvas.rule(foot.x0, self.random.choice([foot.x1, foot.x0 + 50]), foot.y - 5, self.design.emphasis)
            for column in columns:
                column.bottom = foot.y - 14
            self._notes(foot, with_affiliations, 4)

    def _notes(self, column: Column, with_affiliations: bool, most: int) -> None:
        if with_affiliations:
            self._affiliations(column, "left")
        self._details(column, most)

    def _side(self, page: Column) -> tuple[Column, Column]:
        narrow = page.width * self.random.uniform(0.22, 0.32)
        if self.chance(0.75):
            return page.inset(0, page.width - narrow), page.inset(narrow + 16)
        return page.inset(page.width - narrow), page.inset(0, narrow + 16)

    def _gap(self, column: Column, ruled: float = 0) -> None:
        column.y += self.random.uniform(5, 16)
        if self.chance(ruled):
            self.canvas.rule(column.x0, column.x1, column.y, self.design.emphasis, self.random.uniform(0.4, 1.5))
            column.y += self.random.uniform(6, 14)

    def _display(self, size: float, *weights: str) -> Type:
        design = self.design
        family = self.random.choice([design.display, design.display, design.body.family])
        colour = self.random.choice([design.emphasis, design.body.colour])
        return Type(family, round(size, 1), self.random.choice(weights), colour)

    def _banner(self, page: Column) -> None:
        random, words = self.random, self.words
        if self.chance(0.45):
            align: Align = random.choice(["left", "centre", "right"])
            face = self._display(random.uniform(10, 24), "Regular", "Bold", "Italic")
            if align != "left" and self.chance(0.6):
                self.canvas.block(Box(page.x0, page.y - 8, page.x0 + 40, page.y + face.size + 4), self.design.accent)
            self.blocks.label(page, "page_header", words.one_of(words.corpus.journals), face, align)
            self._gap(page, ruled=0.6)
        if self.chance(0.7):
            face = self._display(random.uniform(8, 14), "Regular", "Bold", "Italic")
            self.blocks.label(page, "other", random.choice(KINDS), face, self.align)
            self._gap(page, ruled=0.25)

    def _title(self, page: Column) -> None:
        face = self._display(self.random.uniform(13, 24), "Bold", "Bold", "Regular")
        face = replace(face, capitals=face.size < 16 and self.chance(0.3), leading=self.random.uniform(1.05, 1.35))
        self.blocks.label(page, "title", self.words.one_of(self.words.corpus.titles), face, self.align)
        self._gap(page)

    def _authors(self, page: Column) -> None:
        face = self._display(self.design.body.size * self.random.uniform(0.95, 1.4), "Regular", "Regular", "Bold")
        face = replace(face, capitals=self.chance(0.1), leading=self.random.uniform(1.15, 1.5))
        count, joint = self.random.choice([1, 2, 3, 4, 5, 6, 8, 13]), self.random.choice([",", ",", ",", " |", " ·"])
        degree, marks = self.random.choice([""] * 5 + [", MD", ", PhD"]), self.random.choice(["1234", "1234", "abcd"])
        runs: list[Run] = []
        for index in range(count):
            name = self.words.one_of(self.words.corpus.authors) + degree
            runs.append(("and " * (0 < index == count - 1) + name + joint * (index < count - 2), face))
            if self.raised:
                runs.append((self.random.choice(marks) + ",*" * self.chance(0.15), face.scaled(0.65, raised=True)))
        self.canvas.mark("author", self.canvas.text(page, runs, self.align))
        self._gap(page)

    def _author_grid(self, page: Column) -> None:
        """Authors side by side, each over an address and an e-mail address."""
        random, words, body = self.random, self.words, self.design.body
        face = self._display(body.size * random.uniform(1, 1.3), "Regular", "Bold")
        small, lines = body.scaled(random.uniform(0.85, 1.1)), random.randint(1, 3)
        for _ in range(random.choice([1, 1, 2])):
            cells = page.split(random.randint(2, 4), 12)
            for cell in cells:
                name, place = words.one_of(words.corpus.authors), words.one_of(words.corpus.affiliations)
                self.blocks.label(cell, "author", name, face, "centre")
                rows = [*place.split(",")[:lines], name.split()[-1].lower() + "@example.org"]
                self.canvas.mark("affiliation", *[self.canvas.text(cell, [(row, small)], "centre") for row in rows])
            page.y = max(cell.y for cell in cells)
            self._gap(page)

    def _affiliations(self, column: Column, align: Align) -> None:
        face = replace(self.design.small, weight=self.random.choice(["Regular", "Regular", "Italic"]))
        places: list[list[Run]] = []
        for number in range(1, self.random.randint(2, 6)):
            mark = [(str(number), face.scaled(0.7, raised=True))] if self.raised else []
            places.append([*mark, (self.words.one_of(self.words.corpus.affiliations), face)])
        if self.chance(0.3):
            places = [[(text, replace(each, raised=False)) for place in places for text, each in place]]
        gap = self.random.choice([0, 0, 3])
        for place in places:
            self.canvas.mark("affiliation", self.canvas.text(column, place, align))
            column.y += gap
        self._gap(column)

    def _details(self, column: Column, most: int) -> None:
        words, face, year = self.words, self.design.small, self.words.year()
        author = words.one_of(words.corpus.authors)
        day = self.random.randint(1, 28)
        details = [
            ("Received:", f"{day} March {year}; Accepted: 2 June {year}; Published: 9 July {year}"),
            ("Correspondence", f"{author}, {words.one_of(words.corpus.affiliations)}. Email: author@example.org"),
            ("Copyright:", f"© {year} {author} et al. Anyone may share this open access article under a Creative "
             "Commons Attribution licence, if they credit its authors and source."),
            ("Citation:", words.one_of(words.corpus.references)),
            ("Editor:", f"{author}, {words.name()} University"),
            ("Funding:", words.prose(1, 2)),
            ("DOI:", f"10.0000/journal.{year}.{self.random.randint(100, 9999)}"),
            ("Competing interests:", "The authors declare none."),
        ]  # fmt: skip
        lead, gap = replace(face, weight=self.random.choice(["Bold", "Bold", "Regular"])), self.random.uniform(0, 9)
        for name, text in self.random.sample(details, self.random.randint(1, most)):
            self.canvas.mark("other", self.canvas.text(column, [(name, lead), (text, face)]))
            column.y += gap

    def _abstract(self, column: Column) -> None:
        random, words, design, top = self.random, self.words, self.design, column.y
        weight = random.choices(["Regular", "Bold", "Italic"], [10, 1.5, 0.6])[0]
        face = design.body.scaled(random.choice([1, random.uniform(0.85, 1.12)]), weight=weight)
        face = replace(face, family=design.display) if self.chance(0.25) else face
        lead, word = replace(face, weight="Bold"), random.choice(["Abstract", "Abstract", "ABSTRACT", "Summary"])
        opening = random.choices(["heading", "run-in", "none"], [6, 2, 2])[0]
        if opening == "heading":
            self.blocks.heading(column, SECTION, word)
        paragraphs = [[(words.prose(5, 11), face)]]
        if self.chance(0.4):
            paragraphs = [[(part + ":", lead), (words.prose(1, 3), face)] for part in random.choice(PARTS)]
            paragraphs = [[run for each in paragraphs for run in each]] if self.chance(0.3) else paragraphs
        if opening == "run-in":
            paragraphs[0].insert(0, (word + random.choice([":", ".", " —"]), lead))
        gap, halves = random.choice([0, 0, 4]), column.width > 430 and len(paragraphs) > 1 and self.chance(0.2)
        parts = column.split(2, design.gutter) if halves else [column]
        for index, runs in enumerate(paragraphs):
            part = parts[index * len(parts) // len(paragraphs)]
            if len(wrap(runs, part.width)) * face.step < part.room:
                self.canvas.mark("abstract", self.canvas.text(part, runs, design.align))
                part.y += gap
        column.y = max(part.y for part in parts) + random.uniform(3, 10)
        if self.chance(0.8):
            keywords = random.choice([", ", "; ", " · "]).join(words.name(3) for _ in range(random.randint(3, 7)))
            runs = [(random.choice(["Keywords:", "Key words:", "KEYWORDS"]), lead), (keywords, face.scaled(0.95))]
            self.canvas.mark("other", self.canvas.text(column, runs))
        if self.chance(0.25):
            fill = random.choice([None, design.tint, design.tint])
            self.canvas.block(
                Box(column.x0 - 5, top - 5, column.x1 + 5, column.y + 4), fill, None if fill else design.emphasis
            )
        column.y += random.uniform(8, 18)
