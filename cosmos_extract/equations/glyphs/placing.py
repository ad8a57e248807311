"""Giving each glyph the size and axis of the row that it belongs to.

Only the size and baseline of letters and digits can be believed. Typesetters scale a font to make a tall bracket or a
large operator, shift signs by eye, and mix fonts whose nominal sizes differ. So the rest is placed by its ink.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from cosmos_extract.equations import symbols
from cosmos_extract.equations.glyphs.nodes import AXIS, FENCES, RULE, SMALLER, TALL, Node, left_edge, text_size

# In ems.
SAME_BASELINE = 0.035
NEIGHBOURING = 1.2
SIGN_ON_AXIS, FENCE_ON_AXIS, EXACTLY_ON_AXIS = 0.13, 0.3, 0.05
SHORTEST_FENCE = 0.72
LARGE_OPERATOR, LARGEST_DOT = 0.85, 0.22
PRIME_GAP, PRIME_RISE = 0.35, 0.3
RAISED_STAR = 0.14
# Shares of their row's size.
LETTER_SIZES, SIGN_SIZES = (0.8, 1.3), (0.62, 1.6)
SCRIPT = 0.7
OVERSIZED = 1.12
_LARGE = dict(zip("ΣΠ∪∩⊕⊗", "∑∏⋃⋂⨁⨂", strict=True))
_SYMMETRIC = frozenset("=+−×÷≈∼≃≡≠<>≤≥±∓→←↔⇒⇔⟶⇌∝⋅·∙∈⊗⊕")


class _Anchor(NamedTuple):
    """Something that shows where a row lies."""

    x0: float
    x1: float
    axis: float
    size: float

    def distance(self, node: Node) -> float:
        return max(self.x0 - node.x1, node.x0 - self.x1, 0) / self.size


def place(nodes: list[Node]) -> list[Node]:
    if not any(node.is_letter for node in nodes):
        return nodes
    _name_by_size(nodes)
    _place_stars(nodes)
    settled = _even_out(nodes)
    _place_primes(nodes)
    loose = [node for node in nodes if node not in settled and not node.is_letter]
    if not any(node.text in _SYMMETRIC or _floats(node) for node in loose):
        return nodes
    size = text_size(nodes)
    anchors = [_Anchor(n.x0, n.x1, n.axis, n.size) for n in nodes if n.is_letter or n in settled]
    anchors += [anchor for node in nodes if node.text == RULE and (anchor := _of_fraction(node, nodes))]
    for sign in [node for node in loose if node.text in _SYMMETRIC]:
        _place_sign(sign, anchors, size)
        anchors.append(_Anchor(sign.x0, sign.x1, sign.axis, sign.size))
    for node in filter(_floats, loose):
        _place_by_centre(node, anchors, size)
    return nodes


def _name_by_size(nodes: list[Node]) -> None:
    """A sum is often only a capital sigma from a larger font, and a product's dot a small bullet."""
    others = [node for node in nodes if node.text not in _LARGE]
    for node in nodes:
        if node.text in _LARGE and any(other.is_letter for other in others):
            size = text_size(others)
            marked = any(abs(n.axis - node.y) < FENCE_ON_AXIS * size or _is_under(n, node) for n in others)
            level = any(n.size == node.size and n.baseline == node.baseline for n in others)
            if marked and not level and node.height > LARGE_OPERATOR * size and node.size > OVERSIZED * size:
                node.text, node.style, node.axis, node.centred = _LARGE[node.text], "", node.y, True
        elif node.text == "•" and node.height < LARGEST_DOT * node.size:
            node.text = "⋅"


def _floats(node: Node) -> bool:
    return node.text in FENCES or node.text in symbols.OPERATORS or node.text in ("/", "\\", symbols.UNKNOWN)


def _is_under(node: Node, base: Node) -> bool:
    return base.x0 < node.x1 and node.x0 < base.x1 and 0 < node.top - base.bottom < node.size


def _chains(nodes: list[Node]) -> Iterator[list[Node]]:
    """Glyphs that stand near each other on one baseline."""
    levels: list[list[Node]] = []
    plain = (node for node in nodes if not node.centred and node.text not in symbols.ACCENTS and node.text != "√")
    for node in sorted(plain, key=lambda node: node.baseline):
        if not levels or node.baseline - levels[-1][0].baseline > SAME_BASELINE * node.size:
            levels.append([])
        levels[-1].append(node)
    for level in levels:
        chain: list[Node] = []
        for node in sorted(level, key=left_edge):
            if chain and node.x0 - chain[-1].x1 > NEIGHBOURING * node.size:
                yield chain
                chain = []
            chain.append(node)
        yield chain


def _even_out(nodes: list[Node]) -> set[Node]:
    """Give each chain of glyphs one size, the commonest of its letters'. Returns the glyphs that now have it."""
    counts = Counter(round(node.size, 1) for node in nodes if node.is_letter)
    settled: set[Node] = set()
    changed: dict[float, float] = {}  # a letter that stands alone is changed like the others of its size
    for chain in _chains(nodes):
        if sizes := [node.size for node in chain if node.is_letter]:
            size = max(
                (s for s in sorted(sizes) if s > LETTER_SIZES[0] * max(sizes)), key=lambda s: counts[round(s, 1)]
            )
            for node in chain:
                least, most = LETTER_SIZES if node.is_letter or node.text in "′″∘∗†" else SIGN_SIZES
                if least * size < node.size < most * size and not _is_among_scripts(node, chain, size):
                    if node.is_letter and node.size > size:
                        changed[node.size] = size
                    _resize(node, size)
                    settled.add(node)
                elif node.size in sizes:
                    settled.add(node)
    for node in nodes:
        if node.is_letter and node.size in changed:
            _resize(node, changed[node.size])
    return settled


def _is_among_scripts(sign: Node, chain: list[Node], size: float) -> bool:
    """A limit or a script may happen to share its baseline with a denominator or a numerator beside it."""
    if sign.is_letter or sign.size > LETTER_SIZES[0] * size:
        return False
    nearest = min((node for node in chain if node.is_letter), key=lambda node: abs(node.x - sign.x))
    return nearest.size == sign.size


def _resize(node: Node, size: float) -> None:
    node.axis, node.size = node.baseline - AXIS * size, size


def _of_fraction(bar: Node, nodes: list[Node]) -> _Anchor | None:
    """A rule with letters on both sides shows the axis of a row that is at least as large as they are."""
    near = [n for n in nodes if n.is_letter and bar.x0 < n.x < bar.x1 and abs(n.y - bar.y) < 1.1 * n.size]
    over, under = [n.size for n in near if n.y < bar.y], [n.size for n in near if n.y > bar.y]
    return _Anchor(bar.x0, bar.x1, bar.y, min(max(over), max(under))) if over and under else None


def _place_sign(sign: Node, anchors: list[_Anchor], size: float) -> None:
    level = [a for a in anchors if abs(a.axis - sign.y) < SIGN_ON_AXIS * a.size and a.distance(sign) < NEIGHBOURING / 2]
    row = max(level, key=lambda anchor: anchor.size, default=None)
    if sign.size > OVERSIZED * size and row and row.size > SMALLER * size:
        sign.size = row.size
    if row and row.size >= sign.size:
        sign.axis, sign.size = row.axis, row.size
    elif abs(sign.axis - sign.y) > SIGN_ON_AXIS * sign.size:
        sign.axis = sign.y


def _place_by_centre(node: Node, anchors: list[_Anchor], size: float) -> None:
    """A delimiter or a large operator joins the row that runs through its middle; a larger and nearer one first."""

    def misfit(anchor: _Anchor) -> float:
        return (
            abs(anchor.axis - node.y) / anchor.size
            + 0.02 * min(anchor.distance(node), 2)
            + 0.5 * (1 - anchor.size / size)
        )

    def may_hold(anchor: _Anchor) -> bool:
        shrinks = anchor.size < SMALLER * min(node.size, size)
        reach = EXACTLY_ON_AXIS if shrinks and node.size < OVERSIZED * size else FENCE_ON_AXIS
        return abs(anchor.axis - node.y) < reach * anchor.size and node.height > SHORTEST_FENCE * anchor.size

    if node.text == symbols.UNKNOWN and node.height < TALL * size:
        return
    if row := min(filter(may_hold, anchors), key=misfit, default=None):
        node.axis, node.size = row.axis, row.size
    elif node.height > TALL * size:
        node.axis, node.size = node.y, size if node.size > SMALLER * size or node.height > 2 * size else node.size
    node.centred = node.centred or node.height > TALL * node.size


def _place_stars(nodes: list[Node]) -> None:
    """A text font's asterisk is drawn raised. It is a superscript, unless it stands between two factors."""
    for star in [node for node in nodes if node.text == "∗" and node.axis - node.y > RAISED_STAR * node.size]:
        level = [node for node in nodes if abs(node.baseline - star.baseline) < SAME_BASELINE * star.size]
        after = min((node for node in level if node.x > star.x), key=left_edge, default=None)
        gap = min((star.x0 - node.x1 for node in nodes if node.x < star.x), default=0)
        spaced = gap > 0.15 * star.size
        if not (after and (after.is_letter or (spaced and after.text in symbols.OPENING))):
            star.axis, star.size = star.y, SCRIPT * star.size


def _place_primes(nodes: list[Node]) -> None:
    """A prime may come from a font of any size. It is a superscript of the glyph by whose top it stands."""
    for prime in [node for node in nodes if node.text in ("′", "″", "‴")]:
        before = [n for n in nodes if n.x < prime.x0 < n.x1 + PRIME_GAP * n.size and not n.centred]
        bases = [n for n in before if n.top - PRIME_RISE * n.size < prime.y < n.axis - SIGN_ON_AXIS * n.size]
        if twin := next((node for node in before if node.text == prime.text and abs(node.y - prime.y) < 0.1), None):
            prime.axis, prime.size = twin.axis, twin.size
        elif bases and (base := max(bases, key=lambda node: node.size)).size * SMALLER < prime.size:
            _raise_beside(prime, base)
        elif not bases and (level := [node for node in before if node.top < prime.y < node.bottom]):
            base = max(level, key=lambda node: node.x1)
            if base.size < SMALLER * prime.size:  # a full-sized prime within a subscript
                _raise_beside(prime, base)


def _raise_beside(node: Node, base: Node) -> None:
    node.axis, node.size = base.axis - PRIME_RISE * base.size, SCRIPT * base.size
