"""The parser's working unit: a glyph or a rule at first, and later a whole fraction, root or matrix."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from cosmos_extract.equations import symbols
from cosmos_extract.equations.symbols import UNKNOWN
from cosmos_extract.model.words import PageWords

AXIS = 0.25  # ems above the baseline: where fraction bars lie, and operators and delimiters are centred
SMALLER = 0.87  # a script is at most this share of its base's size
TALL = 1.12  # ems; a taller delimiter has been enlarged
RULE = "rule"
FENCES = frozenset([*symbols.OPENING, *symbols.CLOSING, *symbols.BARS, "⟦", "⟧"])
_CENTRED = FENCES | {"/", "\\"}
_THICKEST_STROKE = 0.12  # ems
_LEAST_HEIGHT = 0.3  # ems; a flatter glyph is no letter or digit, whatever the PDF says


@dataclass(slots=True, eq=False)
class Node:
    """`x0` and `x1` bound the advance, `top` and `bottom` the ink. `text` is a character, a word or a command."""

    text: str
    x0: float
    x1: float
    top: float
    bottom: float
    axis: float
    size: float
    style: str = ""
    centred: bool = False  # placed by its axis; its size says little about its line's
    shape: int = -1
    doubtful: bool = False
    flat: bool = False  # its ink is a level stroke
    bearing: float = 0.0  # of a flat glyph: the room between its ink and its ends
    arguments: list[list[Node]] = field(default_factory=list)
    cells: list[list[list[Node]]] = field(default_factory=list)
    below: list[Node] = field(default_factory=list)
    above: list[Node] = field(default_factory=list)

    @property
    def x(self) -> float:
        return (self.x0 + self.x1) / 2

    @property
    def y(self) -> float:
        return (self.top + self.bottom) / 2

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def is_letter(self) -> bool:
        """Or a digit, or a word."""
        return (self.text.isalnum() and self.text != RULE and self.text not in symbols.ACCENTS) or self.is_accented

    @property
    def is_accented(self) -> bool:
        return self.shape >= 0 and bool(self.arguments)

    @property
    def baseline(self) -> float:
        return self.axis + AXIS * self.size

    @property
    def tall(self) -> bool:
        return self.centred and self.text in FENCES

    def cover(self, others: Iterable[Node]) -> Node:
        for other in others:
            self.x0, self.x1 = min(self.x0, other.x0), max(self.x1, other.x1)
            self.top, self.bottom = min(self.top, other.top), max(self.bottom, other.bottom)
        return self


def left_edge(node: Node) -> float:
    return node.x0


def span(nodes: Sequence[Node]) -> tuple[float, float]:
    return min([node.x0 for node in nodes]), max([node.x1 for node in nodes])


def without(nodes: Iterable[Node], taken: Iterable[Node]) -> list[Node]:
    gone = set(taken)
    return [node for node in nodes if node not in gone]


def leader(nodes: Sequence[Node]) -> Node:
    """The node that sets a row's axis: the first of the largest. Tall delimiters keep their size within scripts."""
    least = SMALLER * max([node.size for node in nodes if not node.tall], default=0)
    return min([node for node in nodes if node.size >= least or node.tall], key=left_edge)


def text_size(nodes: Sequence[Node]) -> float:
    """The size of the largest letters."""
    return max([node.size for node in nodes if node.is_letter] or [node.size for node in nodes])


def rule_node(x0: float, top: float, x1: float, bottom: float, size: float) -> Node:
    return Node(RULE, x0, x1, top, bottom, (top + bottom) / 2, size, centred=True)


def glyph_nodes(page: PageWords, rows: Sequence[int]) -> list[Node]:
    """A node for each of these glyphs."""
    glyphs, nodes = page.glyphs, []
    picked = list(rows)
    columns = (glyphs.shape, glyphs.origin, glyphs.advance, glyphs.size, glyphs.ink)
    for index, (x, baseline), advance, size, (left, top, right, bottom) in zip(
        *(column[picked].tolist() for column in columns), strict=True
    ):
        shape = glyphs.shapes[index]
        text, style, accent = _meaning(shape.text, symbols.alphabet(shape, page.fonts[shape.font]))
        if bottom <= top or not text:
            continue
        if text.isalnum() and bottom - top < _LEAST_HEIGHT * size and text not in symbols.ACCENTS:
            text = "¯" if text == "ℏ" else UNKNOWN  # some fonts hold only the bar
        node = Node(text, x, max(x + advance, right), top, bottom, baseline - AXIS * size, size, style, shape=index)
        node.doubtful, node.flat = shape.doubtful, bottom - top < min(_THICKEST_STROKE * size, (right - left) / 2)
        if text in symbols.ACCENTS or advance < 0.05 * size:
            node.x0, node.x1 = left, right
        elif text in symbols.OPERATORS or (text in _CENTRED and _is_enlarged(node, baseline)):
            node.axis, node.centred = node.y, True
        node.bearing = min(left - node.x0, node.x1 - right)
        nodes.append(replace(node, text=accent, style="", arguments=[[node]]) if accent else node)
    return nodes


def _is_enlarged(node: Node, baseline: float) -> bool:
    return node.height > TALL * node.size or node.top > baseline - 0.2 * node.size


@lru_cache(maxsize=4096)
def _meaning(printed: str, alphabet: str) -> tuple[str, str, str]:
    """A glyph's text, its alphabet, and the accent that is part of it."""
    if len(printed) == 2 and printed[0] == printed[1] and ord(printed[0]) > 0xFFFF:
        printed = printed[0]  # Word maps each maths letter to itself twice
    text, style = symbols.plain(printed) if len(printed) == 1 else (printed, None)
    if len(text) > 1 and not (text.isascii() and text.isalnum()):
        composed = unicodedata.normalize("NFC", text)
        text = composed if len(composed) == 1 else UNKNOWN
    accent = ""
    if text.isalpha() and text != "Å" and len(parts := unicodedata.normalize("NFD", text)) == 2:
        text, accent = (parts[0], symbols.ACCENTS[parts[1]]) if parts[1] in symbols.ACCENTS else (text, "")
    if style is None:
        style = alphabet
    if text in symbols.GREEK:
        style = "boldsymbol" if style in ("boldsymbol", "mathbf") else ""
    elif text.isdigit():
        style = style if style in ("mathbf", "mathbb") else ""
    elif not (text.isascii() and text.isalpha()):
        style = ""
    return text, style, accent
