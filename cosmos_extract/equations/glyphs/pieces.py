"""Joining the glyphs that together print one symbol: tall delimiters, long arrows, negations, dots, braces, words."""

from __future__ import annotations

import unicodedata

from cosmos_extract.equations import symbols
from cosmos_extract.equations.glyphs.flat import rules_from_glyphs
from cosmos_extract.equations.glyphs.nodes import AXIS, RULE, TALL, Node, left_edge, without
from cosmos_extract.equations.glyphs.placing import place

# A stack takes its meaning from the first entry whose pieces it holds.
STACKS = (
    ("⎨", "{"), ("⎬", "}"), ("⎛", "("), ("⎞", ")"), ("⎡⎣", "["), ("⎤⎦", "]"), ("⎡", "⌈"), ("⎤", "⌉"), ("⎣", "⌊"),
    ("⎦", "⌋"), ("⎧", "{"), ("⎫", "}"), ("⎷", "√"), ("⌠", "∫"), ("‖", "‖"), ("⎝", "("), ("⎠", ")"),
    ("⎩", "{"), ("⎭", "}"),
)  # fmt: skip
STACKED = frozenset("⎛⎜⎝⎞⎟⎠⎡⎢⎣⎤⎥⎦⎧⎨⎩⎪⎫⎬⎭⌠⎮⌡⎷⏐|‖")
_LOOKALIKES = dict.fromkeys(("l", "I", "ı", symbols.UNKNOWN), "⏐") | dict(zip("⌈⌊⌉⌋", "⎡⎣⎤⎦", strict=True))
_LAST_PIECES = frozenset("⎝⎠⎣⎦⎩⎭⌡⎷")
_FIRST_PIECES = frozenset("⎛⎞⎡⎤⎧⎫⌠")
OVERLAPPED = {
    "−→": "⟶", "−⟶": "⟶", "←−": "⟵", "⟵−": "⟵", "←→": "⟷", "⟵→": "⟷", "=⇒": "⟹", "⇐=": "⟸", "⇐⇒": "⟺", "−−": "−",
    "↦→": "↦", "↦−": "⟼", "⟼→": "⟼", "⟼−": "⟼", "↪→": "↪", "←↩": "↩", "|=": "⊨", "==": "=", "▷◁": "⋈", "∫∫": "∬",
    "∬∫": "∭", "⇀↽": "⇌", "↽⇀": "⇌", "∼=": "≅", "=∼": "≅", "→↦": "↦", "−↦": "⟼", "⏟⏟": "⏟",
    "⏞⏞": "⏞", "→−": "⟶", "⟶−": "⟶", "−←": "⟵", "∼∼": "≈", "=.": "≐",
}  # fmt: skip
_STACKED_SIGNS = ("≅", "≈")
_BRACES = {"╰╮╭╯": "⏟", "╭╯╰╮": "⏞"}
NEGATION = "\u0338"
TOUCHING, IN_COLUMN = 0.12, 0.02  # ems
LETTER_GAP, WIDEST_LETTER, ACCENT_RISE = 0.11, 0.8, 0.3


def join_pieces(nodes: list[Node]) -> list[Node]:
    nodes = sorted(nodes, key=left_edge)
    for step in (_stacks, _negations, rules_from_glyphs, _overlaps, _dots, _braces, place, _words):
        nodes = step(nodes)
    return nodes


def _stacks(nodes: list[Node]) -> list[Node]:
    _name_pieces(nodes)
    stacks: list[list[Node]] = []
    for piece in sorted((node for node in nodes if node.text in STACKED), key=lambda node: node.top):
        stack = next((stack for stack in stacks if _continues(stack[-1], piece)), None)
        if stack is None:
            stacks.append([piece])
        else:
            stack.append(piece)
    for first, *rest in stacks:
        if rest or first.text not in symbols.BARS:
            held = {first.text, *(piece.text for piece in rest)}
            first.text = next((whole for pieces, whole in STACKS if held.issuperset(pieces)), "|")
            first.cover(rest)
            first.axis, first.centred = first.y, first.height > TALL * first.size or first.centred
    return without(nodes, (piece for stack in stacks for piece in stack[1:]))


def _name_pieces(nodes: list[Node]) -> None:
    """A piece of a tall delimiter looks like an `l` or a ceiling by itself, but those touch nothing above or below."""
    pieces = [node for node in nodes if node.text in STACKED or node.text in _LOOKALIKES]
    for node in pieces:
        column = (other for other in pieces if abs(other.x0 - node.x0) < IN_COLUMN * node.size and other is not node)
        touches = any(max(node.top - other.bottom, other.top - node.bottom) < IN_COLUMN * node.size for other in column)
        if touches:
            node.text, node.style, node.doubtful = _LOOKALIKES.get(node.text, node.text), "", False


def _continues(upper: Node, lower: Node) -> bool:
    if abs(upper.x0 - lower.x0) > TOUCHING * upper.size or upper.text in _LAST_PIECES or lower.text in _FIRST_PIECES:
        return False
    return lower.top - upper.bottom < (0.02 if lower.text in symbols.BARS else 3 * TOUCHING) * upper.size


def _negations(nodes: list[Node]) -> list[Node]:
    for slash in [node for node in nodes if node.text in (NEGATION, "/")]:
        reach = (0.5 if slash.text == NEGATION else 0.2) * slash.size
        crossed = [
            node
            for node in nodes
            if abs(node.x - slash.x) < reach
            and abs(node.y - slash.y) < 0.4 * slash.size
            and node is not slash
            and (node.text in symbols.RELATIONS or (slash.text == NEGATION and symbols.latex_of(node.text)))
        ]
        if crossed:
            node = min(crossed, key=lambda node: abs(node.x - slash.x))
            negated = unicodedata.normalize("NFC", node.text + NEGATION)
            node.text = negated if negated in symbols.RELATIONS else NEGATION + node.text
            nodes = without(nodes, [slash])
        else:
            slash.text = "/"
    return nodes


def _overlaps(nodes: list[Node]) -> list[Node]:
    kept: list[Node] = []
    for node in nodes:
        for last in kept[:-9:-1]:
            is_barred_h = (last.text == "h" and node.flat) or (last.flat and node.text == "h")
            whole = "ℏ" if is_barred_h else OVERLAPPED.get(last.text + node.text)
            if whole and _overlap(last, node, whole):
                if whole == "ℏ":
                    letter = last if last.text == "h" else node
                    last.axis, last.size, last.style = letter.axis, letter.size, ""
                    last.doubtful = node.doubtful = last.flat = False
                elif whole in _STACKED_SIGNS:
                    last.axis = (last.y + node.y) / 2
                last.text = whole
                last.cover([node])
                break
        else:
            kept.append(node)
    return kept


def _overlap(left: Node, right: Node, whole: str) -> bool:
    size = right.size
    if whole == "ℏ":
        bar, letter = (left, right) if right.text == "h" else (right, left)
        return letter.top < bar.y < letter.y and right.x0 < left.x1 - 0.1 * size
    if whole == "≐":
        return abs(left.x - right.x) < 0.1 * size and 0 < left.top - right.y < 0.3 * size
    if whole in _STACKED_SIGNS:
        return abs(left.x - right.x) < 0.1 * size and abs(left.y - right.y) < 0.45 * size
    if abs(left.axis - right.axis) > 0.1 * size:
        return False
    if left.text in "↦↪⏟⏞" or right.text == "↩":
        return right.x0 < left.x1 + 0.1 * size
    return right.x0 < left.x1 - (0.3 if whole in "∬∭" else 0.04) * size


def _dots(nodes: list[Node]) -> list[Node]:
    """Three full stops down or across the page."""
    dots = sorted((node for node in nodes if node.text == "."), key=lambda node: node.top)
    taken: set[Node] = set()
    for index, first in enumerate(dots):
        lower = [dot for dot in dots[index + 1 : index + 40] if dot not in taken]
        for second in [] if first in taken else lower:
            across, down = second.x0 - first.x0, second.top - first.top
            if not (0.2 * first.size < down < 0.55 * first.size and -0.05 * first.size < across < 0.6 * first.size):
                continue
            third = next(
                (dot for dot in lower if abs(dot.x0 - second.x0 - across) + abs(dot.top - second.top - down) < 0.6),
                None,
            )
            if third and third is not second:
                first.text = "⋮" if across < 0.1 * first.size else "⋱"
                first.axis = third.axis - (0 if first.text == "⋮" else 0.1 * first.size)
                first.cover([second, third])
                taken |= {first, second, third}
                nodes = without(nodes, [second, third])
                break
    return nodes


def _braces(nodes: list[Node]) -> list[Node]:
    """A level brace is four tips with two rules between them."""
    tips = [node for node in nodes if node.text in ("╭", "╮", "╰", "╯")]
    while tips:
        first = tips[0]
        four = [tip for tip in tips if abs(tip.axis - first.axis) < 0.1 * first.size][:4]
        tips = without(tips, four)
        if brace := _BRACES.get("".join(tip.text for tip in four)):
            first.cover(four).text = brace
            level = first.axis + AXIS * first.size
            rules = [
                n
                for n in nodes
                if n.text in (RULE, "⎯") and first.x0 < n.x < first.x1 and abs(n.y - level) < n.size / 4
            ]
            nodes = without(nodes, four[1:] + rules)
    return nodes


def _is_over(mark: Node, letter: Node) -> bool:
    return letter.x0 < mark.x < letter.x1 and 0 < letter.top - mark.y < ACCENT_RISE * letter.size


def _words(nodes: list[Node]) -> list[Node]:
    """Upright letters that touch, so that a limit can be centred under `max`."""
    kept: list[Node] = []
    words: dict[int, Node] = {}
    marks = [n for n in nodes if n.text in symbols.ACCENTS or (n.text == RULE and n.x1 - n.x0 < WIDEST_LETTER * n.size)]
    for node in nodes:
        if node.style in ("mathrm", "mathsf") and not any(_is_over(mark, node) for mark in marks):
            level = round(node.axis * 4)
            last = words.get(level)
            if last and abs(last.size - node.size) < 0.1 and node.x0 - last.x1 < LETTER_GAP * node.size:
                last.cover([node]).text += node.text
                if last.style != node.style or last.text in symbols.FUNCTIONS:  # as in a paper set all in sans serif
                    last.style = "mathrm"
                continue
            words[level] = node
        kept.append(node)
    return kept
