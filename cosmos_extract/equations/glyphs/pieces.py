"""Joining the glyphs that together print one symbol: tall delimiters, long arrows, negations, dots, braces, words."""

from __future__ import annotations

import unicodedata

from cosmos_extract.equations import symbols
from cosmos_extract.equations.glyphs.nodes import AXIS, RULE, TALL, Node, left_edge, without

# A stack takes its meaning from the first entry whose pieces it holds.
STACKS = (
    ("⎨", "{"), ("⎬", "}"), ("⎛", "("), ("⎞", ")"), ("⎡⎣", "["), ("⎤⎦", "]"), ("⎡", "⌈"), ("⎤", "⌉"), ("⎣", "⌊"),
    ("⎦", "⌋"), ("⎧", "{"), ("⎫", "}"), ("⎷", "√"), ("⌠", "∫"), ("‖", "‖"), ("⎝", "("), ("⎠", ")"),
    ("⎩", "{"), ("⎭", "}"),
)  # fmt: skip
STACKED = frozenset("⎛⎜⎝⎞⎟⎠⎡⎢⎣⎤⎥⎦⎧⎨⎩⎪⎫⎬⎭⌠⎮⌡⎷⏐|‖")
_LAST_PIECES = frozenset("⎝⎠⎣⎦⎩⎭⌡⎷")
_FIRST_PIECES = frozenset("⎛⎞⎡⎤⎧⎫⌠")
OVERLAPPED = {
    "−→": "⟶", "−⟶": "⟶", "←−": "⟵", "⟵−": "⟵", "←→": "⟷", "⟵→": "⟷", "=⇒": "⟹", "⇐=": "⟸", "⇐⇒": "⟺", "−−": "−",
    "↦→": "↦", "↦−": "⟼", "⟼→": "⟼", "⟼−": "⟼", "↪→": "↪", "←↩": "↩", "|=": "⊨", "==": "=", "▷◁": "⋈", "∫∫": "∬",
    "∬∫": "∭", "⇀↽": "⇌", "↽⇀": "⇌", "∼=": "≅", "=∼": "≅", "¯h": "ℏ", "h¯": "ℏ", "→↦": "↦", "−↦": "⟼", "⏟⏟": "⏟",
    "⏞⏞": "⏞", "→−": "⟶", "⟶−": "⟶", "−←": "⟵",
}  # fmt: skip
_BRACES = {"╰╮╭╯": "⏟", "╭╯╰╮": "⏞"}
NEGATION = "\u0338"
TOUCHING = 0.12  # ems
LETTER_GAP = 0.11


def join_pieces(nodes: list[Node]) -> list[Node]:
    nodes = sorted(nodes, key=left_edge)
    for step in (_stacks, _negations, _overlaps, _dots, _braces, _words):
        nodes = step(nodes)
    plain = [node.size for node in nodes if not node.centred and node.text != "√"]
    for node in nodes:
        if node.centred and plain and node.size > 1.15 * max(plain) and len(plain) > 2:
            node.size = min(node.size, 1.45 * max(plain)) if _only_scripts(node, nodes) else max(plain)
    return nodes


def _only_scripts(node: Node, nodes: list[Node]) -> bool:
    """Whether no glyph shares this node's axis, so that the rest may all be its scripts."""
    return not any(not other.centred and abs(other.axis - node.axis) < 0.2 * other.size for other in nodes)


def _stacks(nodes: list[Node]) -> list[Node]:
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
            first.axis, first.centred = first.y, first.bottom - first.top > TALL * first.size or first.centred
    return without(nodes, (piece for stack in stacks for piece in stack[1:]))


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
            whole = OVERLAPPED.get(last.text + node.text)
            if whole and _overlap(last, node, whole):
                if whole in ("≅", "ℏ"):
                    last.axis, last.style = max(last.axis, node.axis) if whole == "ℏ" else (last.y + node.y) / 2, ""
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
    if whole == "≅":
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


def _words(nodes: list[Node]) -> list[Node]:
    """Upright letters that touch, so that a limit can be centred under `max`."""
    kept: list[Node] = []
    words: dict[int, Node] = {}
    for node in nodes:
        if node.style == "mathrm":
            level = round(node.axis * 4)
            last = words.get(level)
            if last and abs(last.size - node.size) < 0.1 and node.x0 - last.x1 < LETTER_GAP * node.size:
                last.cover([node]).text += node.text
                continue
            words[level] = node
        kept.append(node)
    return kept
