"""Rules that are printed as glyphs: a row of dashes for a fraction's bar, or of pieces for a radical's."""

from __future__ import annotations

from cosmos_extract.equations import symbols
from cosmos_extract.equations.glyphs.nodes import RULE, SMALLER, Node, text_size, without

# In ems.
JOINED = 0.03
ROOT_REACH = 0.15
PART_REACH = 0.5  # from a single dash to the ink over and under it; the next lines are further from a minus
_ARROWHEADS = frozenset("→←⟶⟵⇀↽⇁↼↦↪↩>")


def rules_from_glyphs(nodes: list[Node]) -> list[Node]:
    """`nodes` stand from the left."""
    runs: list[list[Node]] = []
    for node in nodes:
        if node.flat:
            run = next((run for run in runs[-6:] if _joins(run[-1], node)), None)
            if run is None:
                runs.append(run := [])
            run.append(node)
    size = text_size(nodes)
    for first, *rest in runs:
        bar = Node(RULE, first.x0, first.x1, first.top, first.bottom, first.y, size, centred=True).cover(rest)
        others = without(nodes, [first, *rest])
        if (rest and not _ends_in_arrowhead(bar, others)) or _tops_a_root(bar, others) or _divides(first, others):
            nodes = [bar if node is first else node for node in without(nodes, rest)]
            for piece in (first, *rest):
                piece.doubtful = False  # whatever its font calls it
    return nodes


def _joins(left: Node, right: Node) -> bool:
    gap = right.x0 + right.bearing - (left.x1 - left.bearing)
    return abs(left.y - right.y) < JOINED * right.size and gap < JOINED * right.size


def _ends_in_arrowhead(bar: Node, others: list[Node]) -> bool:
    reach = ROOT_REACH * bar.size
    level = (node for node in others if node.text in _ARROWHEADS and abs(node.y - bar.y) < 2 * reach)
    return any(node.x0 < bar.x1 + reach / 2 and node.x1 > bar.x0 - reach / 2 for node in level)


def _tops_a_root(bar: Node, others: list[Node]) -> bool:
    reach = ROOT_REACH * bar.size
    return any(n.text == "√" and abs(n.x1 - bar.x0) < 2 * reach and abs(n.top - bar.top) < reach for n in others)


def _divides(dash: Node, others: list[Node]) -> bool:
    if dash.text in symbols.ACCENTS:
        return False
    stacked = [n for n in others if dash.x0 < n.x < dash.x1 and n.is_letter and n.size > SMALLER * dash.size]
    reach = PART_REACH * dash.size
    over = any(0 < dash.top - node.bottom < reach for node in stacked)
    return over and any(0 < node.top - dash.bottom < reach for node in stacked)
