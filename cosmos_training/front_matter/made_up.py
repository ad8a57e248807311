"""Made-up first pages in the designs of old and new journals, set straight as `PageWords`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

from cosmos_extract.article.front_features import Usage, usage_of
from cosmos_extract.article.front_network import Role
from cosmos_extract.model.core import Box
from cosmos_extract.model.frame import Frame
from cosmos_extract.model.words import Font, Line, PageWords, PrintedWord
from cosmos_training.front_matter.wording import DATES, IMPRINTS, KINDS, NOTES, Wording

FONTS = [Font("Text"), Font("Bold", bold=True), Font("Italic", italic=True), Font("Sans"), Font("Heavy", bold=True)]
TEXT, BOLD, ITALIC, SANS, HEAVY = range(5)
NAME_FORMS = ("{initials} {family}", "{tight} {family}", "{given} {family}", "{given} {middle} {family}")
OPENINGS = ("Introduction", "INTRODUCTION", "1. Introduction", "I. INTRODUCTION", "Background", "1. Introducción")


@dataclass
class Column:
    x0: float
    x1: float
    y: float
    bottom: float

    def split(self, count: int) -> list[Column]:
        step = (self.x1 - self.x0 + 16) / count
        return [replace(self, x0=self.x0 + at * step, x1=self.x0 + (at + 1) * step - 16) for at in range(count)]


@dataclass(frozen=True)
class Face:
    size: float
    font: int = TEXT
    align: Literal["left", "centre", "full"] = "left"
    capitals: bool = False


class FirstPage:
    """`roles` has the role of each of the page's lines. One page in ten is a later one, without front matter."""

    def __init__(self, wording: Wording) -> None:
        self.wording, self.random = wording, wording.random
        random = self.random
        self.is_typed = self.chance(0.1)  # a typewriter has one face
        count = 1 if self.is_typed else random.choice((1, 1, 2, 2, 2, 2, 3))
        width, height = (random.uniform(430, 600), random.uniform(660, 800)) if count == 1 else (600, 790)
        self.page = PageWords(1, Frame(width, height), fonts=FONTS)
        self.roles: list[Role] = []
        self.body, self.leading = Face(random.choice((8.5, 9, 9.5, 10, 10, 11)), align="full"), random.uniform(1.1, 1.3)
        self.leading *= random.uniform(1, 1.5) if self.is_typed else 1
        self.align: Literal["left", "centre"] = "centre" if self.chance(0.55) else "left"
        self.title, self.names = wording.title(), [""]
        area = Column(margin := random.uniform(35, 70), width - margin, random.uniform(25, 60), height - 55)
        self.measure = (area.x1 - area.x0) / count
        self._imprint(area)
        self._imprint(replace(area, y=area.bottom + 12, bottom=height))
        if self.chance(0.1):
            self._text(area.split(count), ends=self.chance(0.3))
        elif count > 1 and self.chance(0.12):
            self._within_a_column(area.split(count))
        elif count == 1 and not self.is_typed and self.chance(0.35):
            self._across(self._beside_notes(area), 1)
        else:
            self._across(area, count)

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def usage(self) -> Usage:
        """Made-up evidence from later pages, which use most words of the title and may have a running head."""
        usage = usage_of([self.page])
        if self.chance(0.9):
            usage.types[FONTS[TEXT].name, self.body.size] += 2000
            usage.lower.update(word for word in self.wording.prose(400, 900).split() if word.islower())
            usage.lower.update(word for word in self.title.lower().split() if self.chance(0.75))
            heads = self.title.split()[: self.random.choice((0, 0, 5, 9))] + self.names[0].split() * self.chance(0.6)
            usage.heads[2] = {word.lower() for word in heads}
        return usage

    def put(self, column: Column, role: Role, text: str, face: Face, gap: float = 0, lead: int = 0) -> None:
        """The first `lead` words are bold. `gap` is the space below, in ems."""
        if self.is_typed:
            face, lead = (
                replace(face, size=self.body.size, font=TEXT, align=face.align if role != "body" else "left"),
                0,
            )
        letter = face.size * (0.62 if face.capitals or self.is_typed else 0.45)
        rows: list[list[str]] = [[]]
        for word in (text.upper() if face.capitals else text).split():
            if rows[-1] and (len(" ".join(rows[-1])) + len(word)) * letter > column.x1 - column.x0:
                rows.append([])
            rows[-1].append(word)
        for row in rows:
            if not row or column.y + face.size > column.bottom:
                break
            column.y += face.size * self.leading
            width = len(" ".join(row)) * letter
            width = column.x1 - column.x0 if face.align == "full" and row is not rows[-1] else width
            x0 = (column.x0 + column.x1 - width) / 2 if face.align == "centre" else column.x0
            indent = face.size * (face.align == "full" and row is rows[0] and not lead and self.chance(0.6))
            is_broken = self.chance(
                (0.1 + 0.5 * self.is_typed) * (role in ("author", "affiliation")) + 0.01
            )  # by icons, or by wide spaces
            cuts = sorted({0, len(row), *(self.random.randrange(len(row)) for _ in range(3 * is_broken))})
            for first, stop in pairwise(cuts):
                left, right = (x0 + indent + (width - indent) * at / len(row) for at in (first, stop))
                box = Box(left + face.size * bool(first), column.y - face.size, max(right, left + face.size), column.y)
                self._line(row[first:stop], box, face, lead * (row is rows[0] and not first))
                self.roles.append(role)
        column.y += gap * face.size

    def _line(self, row: list[str], box: Box, face: Face, lead: int) -> None:
        words, lines = self.page.words, self.page.lines
        for at, word in enumerate(row):
            plain, _, raised = word.partition("^")
            scripts = " " * len(plain) + "^" * len(raised) if raised else ""
            font = BOLD if at < lead else face.font
            words.append(PrintedWord(plain + raised or word, box, box.y1, face.size, font, len(lines), scripts))
        lines.append(Line(box, len(words) - len(row), len(words), box.y1, face.size, face.font))

    def _face(self, least: float, most: float, *fonts: int, capitals: float = 0) -> Face:
        size = round(2 * self.body.size * self.random.uniform(least, most)) / 2
        return Face(size, self.random.choice(fonts), self.align, self.chance(capitals))

    def _gap(self) -> float:
        return self.random.choice((0.2, 0.5, 1, 1, 1.5, 2.5)) * self.random.uniform(0.7, 1.3)

    def _imprint(self, area: Column) -> None:
        parts = area.split(self.random.choice((1, 1, 2, 3)))
        face = self._face(0.7, 1, TEXT, ITALIC, SANS, capitals=0.3)
        for part in parts:
            for _ in range(self.random.choice((0, 1, 1, 1, 2))):
                self.put(part, "other", self.wording.fill(self.random.choice(IMPRINTS)), face)
        area.y = max(part.y for part in parts) + self.random.uniform(8, 45)

    def _across(self, area: Column, count: int) -> None:
        if self.chance(0.12):  # the article before ends here
            columns = replace(area, bottom=area.y + self.random.uniform(80, 380)).split(count)
            self._text(columns, ends=True)
            area.y = columns[0].bottom + self.random.uniform(15, 50)
        elif self.chance(0.25):
            banner = self._face(1.2, 2.8, BOLD, SANS, HEAVY, ITALIC, capitals=0.4)
            self.put(area, "other", self.wording.fill("{journal}"), banner, self._gap() + 0.5)
        has_addresses = self._head(area)
        in_column = count > 1 and self.chance(0.3)
        if count == 2 and not in_column and self.chance(0.15):
            self._abstract(*(halves := area.split(2)))
            area.y = halves[0].y + self.random.uniform(15, 30)
        elif not in_column:
            inset = self.random.choice((0, self.random.uniform(0, 70)))
            self._abstract(narrow := replace(area, x0=area.x0 + inset, x1=area.x1 - inset * self.chance(0.8)))
            area.y = narrow.y + self.random.uniform(0, 20)
        columns = area.split(count)
        if in_column:
            self._abstract(columns[0], *columns[1:2] * self.chance(0.2))
        self._notes(columns[0], has_addresses)
        self._open(columns)

    def _beside_notes(self, area: Column) -> Column:
        """Fills a side column, and returns the rest."""
        width, face = self.random.uniform(100, 150), Face(self.body.size - 2.5, self.random.choice((TEXT, SANS)))
        side = replace(area, x1=area.x0 + width, y=area.y + self.random.uniform(40, 300))
        for note in self.random.sample(NOTES + DATES, self.random.randint(3, 7)):
            self.put(side, "other", self.wording.fill(note), face, 1, 1)
        self.put(side, "other", "Funding: " + self.wording.prose(10, 70), face, 1, 1)
        return replace(area, x0=side.x1 + 15)

    def _within_a_column(self, columns: list[Column]) -> None:
        at = self.random.randrange(len(columns))
        before = replace(columns[at], bottom=columns[at].y + self.random.uniform(0, 450))
        self._text([*columns[:at], before], ends=True)
        columns[at].y = before.bottom + 25
        has_addresses = self._head(columns[at])
        self._abstract(columns[at])
        self._notes(columns[-1], has_addresses)
        self._open(columns[at:])

    def _head(self, area: Column) -> bool:
        """Returns whether the addresses were printed."""
        if self.chance(0.3):
            kind = self.random.choice(KINDS) if self.chance(0.7) else self.wording.fill("{subject}")
            self.put(area, "other", kind, self._face(0.9, 1.5, BOLD, SANS, ITALIC, capitals=0.5), self._gap() + 0.3)
        self.put(area, "other", "." * 60 * self.chance(0.02), self.body)
        names_first = self.chance(0.08)
        has_addresses = names_first and self._byline(area)
        face = self._face(1.3, 2.3, BOLD, BOLD, TEXT, SANS, HEAVY, capitals=0.15)
        face = self._face(1, 1.3, BOLD, BOLD, TEXT, HEAVY, capitals=0.7) if self.chance(0.35) else face
        title = self.title.title() if self.chance(0.4) else self.title
        inset = (area.x1 - area.x0) * self.random.uniform(0, 0.12) * (self.align == "centre")
        own = replace(area, x0=area.x0 + inset, x1=area.x1 - inset)
        self.put(own, "title", title + self.random.choice(("", "", "", "", "*", "^1")), face)
        if self.chance(0.1):
            part = self.random.choice(("", "", "II. ", "Part 1: ", "2. ")) + " ".join(self.wording.title().split()[:7])
            own.y += self.random.uniform(0, 6)
            self.put(own, "title", part, replace(face, size=face.size * self.random.choice((1, 0.85, 0.75))))
        area.y = own.y + self.body.size * (self._gap() + 0.3)
        has_addresses = has_addresses if names_first else self._byline(area)
        if self.chance(0.55):
            dates = self.wording.fill(self.random.choice(DATES))
            self.put(area, "other", dates, self._face(0.8, 1, TEXT, TEXT, ITALIC), self._gap())
        area.y += self.random.uniform(0, 16)
        return has_addresses

    def _byline(self, area: Column) -> bool:
        random, wording = self.random, self.wording
        face = self._face(0.85, 1.35, TEXT, TEXT, TEXT, BOLD, SANS, ITALIC, capitals=0.35)
        place = self._face(0.75, 1, ITALIC, ITALIC, TEXT, TEXT, SANS, capitals=0.06)
        form = random.choice(NAME_FORMS) + random.choice([""] * 12 + [", M.D.", ", PhD"])
        self.names = [wording.person(form) for _ in range(random.choice((1, 1, 2, 2, 2, 3, 3, 4, 5, 7, 12)))]
        design = random.choices(("list", "stack", "side by side", "beside", "run in"), (10, 4, 3, 1, 2))[0]
        has_addresses = design != "list" or self.chance(0.7)
        if design == "list":
            self._list(area, face, place, has_addresses)
        elif design == "side by side" and area.x1 - area.x0 > 300:
            parts = area.split(min(len(self.names), random.choice((2, 3, 4))))
            for at, name in enumerate(self.names[:6]):
                self.put(parts[at % len(parts)], "author", name, replace(face, align="centre"), 0.2)
                for line in wording.address().split(", ", 2):
                    self.put(parts[at % len(parts)], "affiliation", line, replace(place, align="centre"))
                self.put(parts[at % len(parts)], "other", wording.fill("{mail}") * (len(form) % 2), place, 0.7)
            area.y = max(part.y for part in parts)
        elif design == "beside":
            left, right = area.split(3)[0], replace(area, x0=area.split(3)[1].x0)
            for at, name in enumerate(self.names[:6]):
                right.y = left.y = max(left.y, right.y)
                self.put(left, "author", name, replace(face, align="left", size=self.body.size))
                if not at or self.chance(0.5):
                    self.put(right, "affiliation", wording.address(), replace(place, align="left"))
            area.y = max(left.y, right.y)
        elif design == "run in":
            for name in self.names[:4]:
                name, first = name.upper() if self.chance(0.7) else name, len(self.roles)
                self.put(area, "affiliation", f"{name}, {wording.address()}", replace(face, capitals=False), 0.2)
                self.roles[first : first + 1] = ["author" for _ in self.roles[first : first + 1]]
        else:
            names, gap, joined = self.names[:6], random.uniform(0, 1.2), self.chance(0.3)
            while names:
                own, names = names[: (count := random.choice((1, 1, 2)))], names[count:]
                self.put(area, "author", " and ".join(own), face, gap / 3)
                self.put(area, "affiliation", wording.address(), place, gap)
                self.put(area, "other", "and" * (joined and bool(names)), face, gap)
        area.y += self._gap() * self.body.size
        return has_addresses

    def _list(self, area: Column, face: Face, place: Face, has_addresses: bool) -> None:
        random = self.random
        marks = random.choice(([""], [""], ["^1", "^2", "^3"], ["^a", "^b"], ["*", "†"]))[: len(self.names)]
        form = "{1} {0}" if self.chance(0.1) else "{0}{1}"
        *names, last = [form.format(name, random.choice(marks)) for name in self.names]
        last = self.wording.fill("the {name} Collaboration") if names and self.chance(0.04) else last
        text = random.choice((", ", ", ", ", ", " · ")).join(names) + random.choice((" and ", ", and ", " & ", ", "))
        if self.chance(0.05):
            self.put(area, "other", "by", face, self._gap() / 2)
        self.put(area, "author", "By " * self.chance(0.12) + text * bool(names) + last, face, self._gap() / 2)
        for mark in marks if has_addresses else ():
            text = f"{mark} {self.wording.address()}"
            lines = text.split(", ", 2) if self.chance(0.15) else [f"({text})" if self.chance(0.05) else text]
            for line in lines:
                self.put(area, "affiliation", line, place)

    def _abstract(self, column: Column, *second: Column) -> None:
        """With a second column, it is shared between the two."""
        if self.chance(0.12):
            return
        random = self.random
        face = replace(self._face(0.8, 1.08, TEXT, TEXT, TEXT, TEXT, BOLD, ITALIC, SANS, SANS, HEAVY), align="full")
        is_apart = face != self.body or column.x1 - column.x0 > 1.2 * self.measure or bool(second)
        word = random.choice(("Abstract", "ABSTRACT", "Abstract", "Summary", "SUMMARY", "Resumen"))
        opening = random.choice(("heading", "run in", "none" if is_apart and not self.is_typed else "heading"))
        if opening == "heading":
            self.put(column, "other", word, self._face(0.9, 1.2, BOLD, TEXT, HEAVY), self._gap() / 2)
        leads = [word + random.choice((".", ":", "—")) if opening == "run in" else ""]
        leads += random.choice(([], [], [], [], [""], ["", ""], ["Methods:", "Results:", "Conclusions:"]))
        parts = len(leads) + len(second)
        for lead in leads:
            text = self.wording.prose(30 // parts, 340 // parts)
            self.put(column, "abstract", f"{lead} {text}", face, lead=bool(lead))
        for other in second:
            rest = replace(other, bottom=column.y + 1)
            self.put(rest, "abstract", "and " + self.wording.prose(30, 300), face)
            other.y = rest.y + 2 * face.size
        column.y += face.size * (self._gap() + 0.3)
        if self.chance(0.4):
            words = ", ".join(self.wording.title().split()[-1].lower() for _ in range(random.randint(3, 8)))
            self.put(column, "other", f"{random.choice(('Keywords:', 'Key words:', 'PACS:'))} {words}", face, 1.5, 1)

    def _notes(self, column: Column, has_addresses: bool) -> None:
        if column.bottom - column.y < 130 or (has_addresses and self.chance(0.3)):
            return
        column.bottom -= (height := self.random.uniform(35, 110))
        foot = Column(column.x0, column.x1, column.bottom + 10, column.bottom + height)
        face = Face(self.body.size - self.random.choice((1, 1.5, 2)), align="full")
        names_apart = self.chance(0.2)
        for number, name in enumerate(() if has_addresses else self.names[:2], 1):
            lead = self.random.choice((f"^{number} ", f"^{number} ", f"{name}, ", f"{name} is with the ", "From the "))
            if names_apart:
                self.put(foot, "other", " · ".join(self.names[number - 1 :: 2]), face)
            self.put(foot, "affiliation", lead * (not names_apart) + self.wording.address(), face, names_apart / 2)
        for note in self.random.sample(NOTES, self.random.randint(1, 3)):
            self.put(foot, "other", self.wording.fill(note), face, self.random.uniform(0, 0.5))

    def _open(self, columns: list[Column]) -> None:
        if self.chance(0.7):
            opening = self.random.choice(OPENINGS) if self.chance(0.8) else " ".join(self.wording.title().split()[:4])
            self.put(columns[0], "body", opening, self._face(1, 1.25, BOLD, HEAVY, TEXT), self._gap() / 2)
        if self.chance(0.25):  # a short paper, or a figure, ends the text early
            columns = [replace(columns[0], bottom=min(columns[0].y + self.random.uniform(25, 250), columns[0].bottom))]
        self._text(columns, ends=False)
        if len(columns) == 1 and self.chance(0.3):
            self._text([replace(columns[0], bottom=min(columns[0].y + 70, self.page.height - 55))], ends=True)

    def _text(self, columns: list[Column], *, ends: bool) -> None:
        """With `ends`, the last column has references."""
        heading, gap = self._face(1, 1.4, BOLD, HEAVY, ITALIC, capitals=0.3), self.random.choice((0, 0, 0, 0.6))
        for column in columns:
            cites = ends and column is columns[-1]
            self.put(column, "body", "References" * (cites and self.chance(0.5)), heading)
            while column.y + 2 * self.body.size < column.bottom:
                if cites:
                    self.put(column, "body", self.random.choice(self.wording.references), Face(self.body.size - 1.5))
                    continue
                self.put(column, "body", self.wording.prose(30, 160), self.body, gap)
                if self.chance(0.2):
                    column.y += self.body.size
                    self.put(column, "body", " ".join(self.wording.title().split()[:5]), heading, 0.4)
