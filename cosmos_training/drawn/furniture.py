"""Running heads, feet and folios, with the bands, rules and logos that go with them."""

from __future__ import annotations

from dataclasses import dataclass, replace

from cosmos_extract.model.core import Box
from cosmos_training.drawn.canvas import Canvas, Column, wrap
from cosmos_training.drawn.style import WHITE, Align, Design, Type
from cosmos_training.drawn.words import Words

FOLIO = "§"  # stands for the page's number
ROMAN = ("ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii", "xiv")
SLOTS: tuple[Align, ...] = ("left", "centre", "right")


@dataclass
class _Edge:
    label: str
    texts: dict[Align, list[str]]
    face: Type
    gap: float  # as a share of the margin's free room
    trim: str


class Furniture:
    """Chosen once for a design, and drawn on each of its pages."""

    def __init__(self, design: Design, words: Words) -> None:
        self.design, self.words, self.random = design, words, design.random
        self.first_page, self.roman = self.random.randint(1, self.random.choice([9, 60, 400])), design.chance(0.06)
        head, foot = self.random.choices([(1, 1), (1, 0), (0, 1), (0, 0)], [36, 18, 38, 8])[0]
        folio_at_foot = bool(foot and (not head or design.chance(0.8)))
        self.edges = [self._edge("page_header", not folio_at_foot)] if head else []
        self.edges += [self._edge("page_footer", folio_at_foot)] if foot else []
        self.side = self._edge("page_header", numbered=False) if design.chance(0.18) else None

    def _text(self) -> list[str]:
        words, random = self.words, self.random
        author, journal = words.one_of(words.corpus.authors), words.one_of(words.corpus.journals)
        issue = f"{journal} {words.year()}, {random.randint(1, 60)}: {random.randint(1, 900)}"
        options = {
            (words.title(),): 8.0,
            (f"Chapter {random.randint(1, 20)}. {words.title(5)}",): 1,
            (f"{words.title(5)} {words.year()}",): 1.5,
            (author,): 1,
            (words.name(1),): 1,
            (issue,): 6 if self.design.kind == "paper" else 1,
            (f"© {words.year()} {words.title(3)}. All rights reserved.",): 0.6,
            (words.address(),): 0.6,
            (words.title(), f"DOI: https://doi.org/10.0000/{random.randint(100, 99999)}"): 0.6,
            (words.title(5), words.title(6)): 0.7,
        }
        return list(random.choices(list(options), list(options.values()))[0])

    def _edge(self, label: str, numbered: bool) -> _Edge:
        random, design = self.random, self.design
        slots = random.sample(SLOTS, 3)
        count = random.choice([0, 0, 1, 1, 1, 2] if numbered else [1, 1, 1, 2])
        texts = {slot: self._text() for slot in (SLOTS[::2] if count == 2 else slots[:count])}
        if numbered and texts and design.chance(0.45):
            slot, joint = next(iter(texts)), random.choice([" | ", " | ", " • ", " ", " – ", " / "])
            texts[slot] = [joint.join([texts[slot][0], FOLIO] if slot == "right" else [FOLIO, texts[slot][0]])]
        elif numbered:
            folio = random.choice([FOLIO] * 7 + [f"Page {FOLIO}", f"- {FOLIO} -", f"Page {FOLIO} of 400"])
            texts[next(slot for slot in slots if slot not in texts)] = [folio]
        elif label == "page_footer" and design.chance(0.2):
            texts = {"centre": [self.words.prose(1, 1)]}
        face = Type(
            random.choice([design.body.family, design.display]),
            round(min(12, design.body.size * random.uniform(0.62, 1.05)), 1),
            random.choice(["Regular"] * 4 + ["Italic", "Italic", "Bold"]),
            random.choice([design.body.colour, design.emphasis, WHITE if design.dark else (0.5,) * 3]),
            capitals=design.chance(0.22),
        )
        trim = random.choices(["none", "rule", "band", "tab", "logo"], [12, 4, 1, 1, 1])[0]
        return _Edge(label, texts, face, random.uniform(0.1, 0.9), trim)

    def draw(self, canvas: Canvas, page: int, *, opening: bool) -> None:
        """The `opening` page of a chapter has no running head."""
        number = self.first_page + page
        folio = ROMAN[number % len(ROMAN)] if self.roman else str(number)
        for edge in self.edges:
            if not opening or edge.label == "page_footer":
                self._draw_edge(canvas, edge, folio)
        if self.side:
            self._draw_side(canvas, self.side)

    def _draw_side(self, canvas: Canvas, edge: _Edge) -> None:
        """A running head in a side margin: turned on its side, or upright where the margin is wide."""
        design, text, left = self.design, next(iter(edge.texts.values()))[0][:70], "right" not in edge.texts
        x0, x1 = (8, design.left - 8) if left else (design.right + 8, design.width - 8)
        y = design.top + (design.height / 3) * edge.gap**2
        if x1 - x0 > 55:
            canvas.mark(edge.label, canvas.text(Column(x0, x1, y, y + 60), [(text, edge.face)]))
            return
        face = edge.face.scaled(
            1 + 0.4 * (edge.trim != "none"), colour=WHITE if edge.trim == "tab" else edge.face.colour
        )
        box = canvas.sideways((x0 + x1 - face.size) / 2, y, text, face, upwards=left or edge.gap < 0.3)
        if edge.trim == "tab":
            canvas.block(box.padded(4), design.accent)
        canvas.mark(edge.label, box)

    def _draw_edge(self, canvas: Canvas, edge: _Edge, folio: str) -> None:
        design, head = self.design, edge.label == "page_header"
        face = replace(edge.face, colour=WHITE) if edge.trim == "band" else edge.face
        crowded = "centre" in edge.texts or len(edge.texts) == 2
        widest = (design.right - design.left) * (1 if len(edge.texts) == 1 else 0.48 if crowded else 0.3)
        texts = {
            slot: [line for text in each for line in wrap([(text.replace(FOLIO, folio), face)], widest)][:2]
            for slot, each in edge.texts.items()
        }
        height = face.step * max(map(len, texts.values()))
        free = (design.top if head else design.height - design.bottom) - height - 20
        if free < 0:
            return
        y = design.top - 10 - free * edge.gap - height if head else design.bottom + 12 + free * edge.gap
        if edge.trim == "band":
            canvas.block(Box(0, y - 5, design.width, y + height + 3), design.accent)
        elif edge.trim == "rule":
            canvas.rule(design.left, design.right, y + height + 2 if head else y - 5, face.colour)
        elif edge.trim == "tab":
            canvas.block(Box(0, y - 4, design.left - 10, y + height + 2), design.accent)
        elif edge.trim == "logo" and "right" not in texts:
            canvas.disc(design.right - 10, y + height / 2, 11, design.accent)
        for slot, lines in texts.items():
            column = Column(design.left, design.right, y, design.height)
            canvas.mark(edge.label, *[canvas.text(column, line, slot) for line in lines if line])
