"""What rules, radicals, accents and level braces govern. They are resolved from the narrowest to the widest."""

from __future__ import annotations

from cosmos_extract.equations import symbols
from cosmos_extract.equations.glyphs.nodes import FENCES, RULE, SMALLER, Node, leader, span, without

# All in ems.
FRACTION_REACH = 0.95
LINE_REACH = 0.42  # from an overline or underline to the ink that it marks
ACCENT_REACH, SIGN_REACH = 0.5, 0.22
LIMIT_REACH = 0.45
OVERHANG = 0.2
OFF_CENTRE = 0.22
WIDE_ACCENT = 0.62
SCRIPT_SHIFT = 0.55
ON_AXIS, AXIS_REACH = 0.08, 0.7  # of a sign that stands beside a fraction's bar
UP, DOWN = -1, 1
_WIDE = {r"\hat": r"\widehat", r"\tilde": r"\widetilde", r"\bar": r"\overline", r"\vec": r"\overrightarrow"}
# Signs that serve as accents where they lie close over a letter.
_SIGNS = {
    "→": r"\vec", "⟶": r"\vec", "⇀": r"\vec", "←": r"\overleftarrow", "⟵": r"\overleftarrow", "∼": r"\tilde",
    "~": r"\tilde", "−": r"\bar", ".": r"\dot", "⋅": r"\dot", "·": r"\dot", "∧": r"\hat",
}  # fmt: skip
_BRACES = {"⏟": (r"\underbrace", UP), "⏞": (r"\overbrace", DOWN)}


def resolve_bars(nodes: list[Node]) -> list[Node]:
    """Fold fractions, roots and accented groups into single nodes. What governs nothing stays as it is."""
    marks = [node for node in nodes if _is_mark(node) or node.text in _SIGNS]
    pending = sorted(marks, key=lambda node: (round(node.x1 - node.x0), -node.top))
    nodes = list(nodes)
    for last_try in (False, False, True):
        waiting = []
        for mark in pending:
            near = [node for node in nodes if node.x1 > mark.x0 and node.x0 < mark.x1 and node is not mark]
            if taken := _resolve(mark, near, nodes, last_try):
                nodes = without(nodes, taken)
            else:
                waiting.append(mark)
        pending = [mark for mark in waiting if mark in nodes]
    return nodes


def _is_mark(node: Node) -> bool:
    return node.text == RULE or node.text in symbols.ACCENTS or node.text in _BRACES


def _resolve(mark: Node, near: list[Node], nodes: list[Node], last_try: bool) -> list[Node]:
    """Turn the mark into the whole construction, and return the nodes that it took in."""
    if mark.text == RULE:
        sign = _radical_of(mark, nodes)
        return _root(mark, sign, nodes, last_try) if sign else _fraction_or_line(mark, near, nodes, last_try)
    if mark.text in _BRACES:
        command, side = _BRACES[mark.text]
        group = _beside(mark, near, side, FRACTION_REACH)
        return _wrap(mark, command, group) if last_try or not any(map(_is_mark, group)) else []
    return _accent(mark, near)


def _wrap(mark: Node, command: str, group: list[Node]) -> list[Node]:
    if group:
        main = leader(group)
        mark.text, mark.arguments, mark.style = command, [group], ""
        mark.axis, mark.size, mark.centred = main.axis, main.size, main.centred
        mark.cover(group)
    return group


def _distance(mark: Node, node: Node, side: int) -> float:
    return node.top - mark.bottom if side == DOWN else mark.top - node.bottom


def _body(node: Node) -> tuple[float, float]:
    """The node's ink, and at least the height of a small letter around its axis."""
    return min(node.top, node.axis - 0.38 * node.size), max(node.bottom, node.axis + 0.25 * node.size)


def _beside(mark: Node, near: list[Node], side: int, reach: float) -> list[Node]:
    """The one row of nodes, with its scripts and limits, that lies next to a mark on one side."""
    slack = OVERHANG * mark.size
    half_width = (mark.x1 - mark.x0) / 2 + slack / 4
    ordered = sorted(
        (n for n in near if side * (n.y - mark.y) > 0 and (n.text == RULE or abs(n.x - mark.x) < half_width)),
        key=lambda node: _distance(mark, node, side),
    )
    group: list[Node] = []
    top = bottom = size = 0.0
    for node in ordered:
        room = 2 * slack if node.text in FENCES else slack  # a bracket from a larger font has wide margins
        sticks_out = node.x0 < mark.x0 - room or node.x1 > mark.x1 + room
        wider_rule = node.text == RULE and node.x1 - node.x0 > mark.x1 - mark.x0 + 0.05 * mark.size
        if wider_rule or (sticks_out and (node.text == RULE or not group)):
            break
        own_top, own_bottom = _body(node)
        if not group:
            if _distance(mark, node, side) > reach * mark.size:
                break
            top, bottom = own_top, own_bottom
        elif (
            sticks_out
            or _is_of_next_row(node, group)
            or not (
                min(bottom, own_bottom) - max(top, own_top)
                > (-0.12 if node.size < SMALLER * size else 0.08) * node.size
                or _are_operator_and_limit(node, group, max(own_top - bottom, top - own_bottom))
                or (_is_mark(node) and max(node.top - bottom, top - node.bottom) < 0.15 * node.size and side == UP)
            )
        ):
            continue
        group.append(node)
        top, bottom, size = min(top, own_top), max(bottom, own_bottom), max(size, node.size)
    if any(map(_takes_limits, group)):  # what stands beside an operator may have come before it, beyond its limit
        group += [node for node in without(ordered, group) if top < node.y < bottom and node.text != RULE]
    return group


def _is_of_next_row(node: Node, group: list[Node]) -> bool:
    """A larger letter beyond a row of small ones is their base only if they stand where its scripts would."""
    plain = not (node.centred or node.arguments or _takes_limits(node))
    script = max(group, key=lambda each: each.size)
    return plain and script.size < SMALLER * node.size and abs(node.axis - script.axis) > SCRIPT_SHIFT * node.size


def _takes_limits(node: Node) -> bool:
    return node.text in symbols.OPERATORS or node.text in symbols.FUNCTIONS or node.text.endswith("brace")


def _are_operator_and_limit(node: Node, group: list[Node], gap: float) -> bool:
    if gap > LIMIT_REACH * node.size:
        return False
    if _takes_limits(node):
        return all(each.size < SMALLER * node.size for each in group)
    return any(
        _takes_limits(each) and node.size < SMALLER * each.size and abs(node.x - each.x) < 2 * each.size
        for each in group
    )


def _root(bar: Node, sign: Node, nodes: list[Node], last_try: bool) -> list[Node]:
    under = [node for node in nodes if node is not sign and bar.x0 < node.x < bar.x1 and bar.y < node.y]
    radicand = [n for n in under if n.y < sign.bottom or (n.top < sign.bottom and n.size < SMALLER * bar.size)]
    if not radicand or (any(map(_is_mark, radicand)) and not last_try):
        return []
    main = leader(radicand)
    small = [n for n in nodes if n.size < 0.75 * main.size and sign.top - 0.3 * n.size < n.y < sign.y + 0.1 * main.size]
    index = [node for node in small if sign.x0 + 0.15 * main.size < node.x1 < sign.x1 and node.text != RULE]
    for node in reversed(small):
        if index and node not in index and abs(node.x1 - span(index)[0]) < 0.15 * node.size:
            index += [node] if abs(node.axis - index[0].axis) < 0.1 * node.size else []
    _wrap(bar, r"\root" if index else r"\sqrt", radicand)
    bar.arguments = [index, radicand] if index else [radicand]
    bar.cover([sign, *index])
    return [sign, *index, *radicand]


def _radical_of(bar: Node, nodes: list[Node]) -> Node | None:
    reach = 0.3 * bar.size
    return next(
        (n for n in nodes if n.text == "√" and abs(n.x1 - bar.x0) < reach and abs(n.top - bar.top) < reach), None
    )


def _fraction_or_line(bar: Node, near: list[Node], nodes: list[Node], last_try: bool) -> list[Node]:
    over, under = _beside(bar, near, UP, FRACTION_REACH), _beside(bar, near, DOWN, FRACTION_REACH)
    blocked_over, blocked_under = (bool(group) and group[0].text == RULE for group in (over, under))
    both = over and under and not blocked_over
    if both and (
        _is_level_with_a_sign(bar, over + under, nodes)
        or (_is_fraction(bar, over, under, last_try) and not _runs_on(over + under, bar, nodes))
    ):
        if not last_try and any(_is_mark(node) or node.text == "√" for node in over + under):
            return []
        bar.text, bar.arguments = r"\frac", [over, under]
        bar.size = max(leader(over).size, leader(under).size)
        bar.cover(over + under)
        return over + under
    if blocked_under and not last_try:
        return []
    sides = [(r"\overline", under, DOWN), (r"\underline", over, UP)]
    gaps = [_distance(bar, group[0], side) if _fills(bar, group) else 1e9 for _, group, side in sides]
    command, group, _ = sides[1] if gaps[1] < gaps[0] - 0.1 * bar.size else sides[0]
    if min(gaps) < LINE_REACH * bar.size:
        return _wrap(bar, command, group)
    if (
        last_try
        and bar.x1 - bar.x0 < 0.6 * bar.size
        and (letters := [n for n in nodes if 0 <= bar.x0 - n.x1 < n.size / 4])
    ):
        letter = min(letters, key=lambda node: abs(node.baseline - bar.y))  # TeX draws an underscore as a rule
        bar.text, bar.axis, bar.size, bar.centred = "_", letter.axis, letter.size, False
    return []


def _is_level_with_a_sign(bar: Node, parts: list[Node], nodes: list[Node]) -> bool:
    """A fraction's bar lies on the axis of its row, as the `=` or `+` beside it does. An overline never does."""
    size = max(part.size for part in parts)
    return any(
        (node.text in symbols.RELATIONS or node.text in symbols.BINARY)
        and node.size > SMALLER * size
        and abs(node.y - bar.y) < ON_AXIS * size
        and 0 < max(node.x0 - bar.x1, bar.x0 - node.x1) < AXIS_REACH * size
        for node in nodes
    )


def _runs_on(parts: list[Node], bar: Node, nodes: list[Node]) -> bool:
    """Whether a row goes on past the bar's end with no space, as a fraction's parts never do."""
    beyond = [node for node in nodes if 0 < abs(node.x - bar.x) - (bar.x1 - bar.x0) / 2 < bar.size]
    return any(
        abs(node.axis - part.axis) < 0.01 * bar.size
        and node.size == part.size
        and max(node.x0 - part.x1, part.x0 - node.x1) < 0.06 * bar.size
        for node in beyond
        for part in parts
    )


def _fills(bar: Node, group: list[Node]) -> bool:
    if not group or group[0].text == RULE:
        return False
    left, right = span(group)
    return (bar.x1 - bar.x0) - (right - left) < max(0.8 * bar.size, 0.15 * (bar.x1 - bar.x0))


def _is_fraction(bar: Node, over: list[Node], under: list[Node], lenient: bool) -> bool:
    """Both parts are centred on the bar, and the wider one fills it."""
    allowed = OFF_CENTRE * bar.size
    off_centre = [abs(sum(span(group)) / 2 - bar.x) for group in (over, under)]
    hugs_under = _distance(bar, under[0], DOWN) < 0.17 * bar.size and _fills(bar, under)
    if hugs_under and _distance(bar, over[0], UP) > 0.2 * bar.size:  # as an overline does, below another line
        return off_centre[0] < 0.5 * allowed and (lenient or _distance(bar, over[0], UP) < 0.5 * bar.size)
    if lenient:
        return _fills(bar, over) or _fills(bar, under) or max(off_centre) < allowed
    return max(off_centre) < 4 * allowed and (_fills(bar, over) or _fills(bar, under))


def _lies_on(sign: Node, base: Node) -> bool:
    close = base.top - sign.bottom < SIGN_REACH * base.size and base.size >= SMALLER * sign.size
    may_be_exponent = sign.text == "−" and sign.size < SMALLER * base.size
    right = (base.x + base.x1) / 2 if may_be_exponent else base.x1 + OVERHANG * base.size / 2
    over = base.x0 < sign.x < right or sign.text in "→⟶⇀←⟵"
    return close and over and not base.centred and (base.text.isalpha() or bool(base.arguments))


def _accent(mark: Node, near: list[Node]) -> list[Node]:
    sign = mark.text in _SIGNS
    under = [n for n in near if n.y > mark.y and -0.2 * mark.size < n.top - mark.bottom < ACCENT_REACH * mark.size]
    if not under:
        return []
    base = min(under, key=lambda node: max(node.x0 - mark.x, mark.x - node.x1, 0) + abs(node.top - mark.bottom) / 2)
    if sign and not _lies_on(mark, base):
        return []
    if _is_mark(base):
        return []
    command = _SIGNS[mark.text] if sign else symbols.ACCENTS[mark.text]
    group = [base]
    if mark.x1 - mark.x0 > WIDE_ACCENT * base.size:
        command = _WIDE.get(command, command)
        covered = [node for node in near if mark.x0 < node.x < mark.x1 and node is not base and node.y > mark.y]
        group += [
            node for node in covered if abs(node.axis - base.axis) < SCRIPT_SHIFT * base.size and not _is_mark(node)
        ]
        leans = len(group) == 2 and (group[1].text in FENCES or group[1].size < SMALLER * base.size)
        if leans and (group[1].text in FENCES or mark.x1 < group[1].x1 - OVERHANG * base.size / 2):
            group.pop()  # an accent leans over what follows a slanted letter
    mark.x0, mark.x1 = span(group)
    return _wrap(mark, command, group)
