"""From nodes to lines, and from each line to atoms with their scripts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple

from cosmos_extract.equations import symbols
from cosmos_extract.equations.doubts import doubts_in
from cosmos_extract.equations.glyphs.bars import resolve_bars
from cosmos_extract.equations.glyphs.grids import fold_bare_grid, fold_grids, split_lines
from cosmos_extract.equations.glyphs.limits import attach_limits
from cosmos_extract.equations.glyphs.nodes import RULE, SMALLER, Node, leader, span
from cosmos_extract.equations.glyphs.pieces import NEGATION, join_pieces
from cosmos_extract.equations.writing import Atom, write

# All in ems.
ON_AXIS, ON_BASELINE, SMALL_ON_BASELINE = 0.13, 0.11, 0.025
LOOSELY_ON_AXIS, LOOSELY_ON_BASELINE = 0.3, 0.18
DETACHED = 0.22  # a script further from its base belongs to what follows, or to nothing
STRAY = 1.2
BARELY_SHIFTED = 0.09
LEAST_LINE_PITCH = 0.9
SMALLEST_SCRIPT = 7.0  # points; scripts of text this small may be as large as it
MAX_DEPTH = 12
UNREAD = r"\square"


def find_lines(nodes: list[Node]) -> list[list[Node]]:
    """The lines of a display, with everything that is stacked within a line folded into one node."""
    return _lines(resolve_bars(join_pieces(nodes))) if nodes else []


def _lines(nodes: list[Node]) -> list[list[Node]]:
    if len(nodes) == 1:
        return [nodes]
    return _with_punctuation_in_line(fold_bare_grid(split_lines(fold_grids(attach_limits(nodes)))))


def _with_punctuation_in_line(lines: list[list[Node]]) -> list[list[Node]]:
    """A closing comma or full stop may be set after a denominator, far below its line."""
    kept = lines[:1]
    for line in lines[1:]:
        if len(line) == 1 and line[0].text in symbols.PUNCTUATION:
            line[0].axis = leader(kept[-1]).axis
            kept[-1].append(line[0])
        else:
            kept.append(line)
    return kept


@dataclass
class Reading:
    """One equation's LaTeX, and what was doubtful in it."""

    latex: str = ""
    doubts: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, lines: list[list[Node]]) -> Reading:
        reading = cls()
        anchors: Sequence[Node | None] = _anchors(lines) if len(lines) > 1 else [None] * len(lines)
        rows = [reading._row(line, 0, anchor) for line, anchor in zip(lines, anchors, strict=True)]
        reading.doubts += doubts_in(rows)
        reading._check_spacing(lines)
        if rows:
            reading.latex = write(rows[0] if len(rows) == 1 else [Atom("aligned", cells=[[row] for row in rows])])
        return reading

    def _check_spacing(self, lines: list[list[Node]]) -> None:
        """Parts of a fraction or a script that were not understood pass for lines of their own."""
        for upper, lower in pairwise(map(leader, lines)):
            if lower.axis - upper.axis < LEAST_LINE_PITCH * max(upper.size, lower.size):
                self.doubts.append("lines overlap")

    def _group(self, nodes: list[Node], depth: int, stack: str = "matrix") -> list[Atom]:
        if not nodes:
            return []
        if depth > MAX_DEPTH:
            self.doubts.append("too deeply nested")
            return [Atom(UNREAD)]
        rows = [self._row(line, depth) for line in _lines(nodes)]
        return rows[0] if len(rows) == 1 else [Atom(stack, cells=[[row] for row in rows])]

    def _row(self, line: list[Node], depth: int, anchor: Node | None = None) -> list[Atom]:
        atoms: list[Atom] = []
        end = line[0].x0
        for base, scripts, model in _bases(line):
            if base is not None:
                atoms += [Atom("&")] if base is anchor else []
                atoms.append(self._atom(base, depth))
                atoms[-1].gap, end = (base.x0 - end) / model.size, max(end, base.x1)
            for below, above in _script_pairs(scripts, model) if scripts else []:
                left, right = span(below + above)
                if not atoms or not atoms[-1].bare or left - end > DETACHED * model.size:
                    atoms.append(Atom("{}", gap=(left - end) / model.size))
                if _are_stray(below + above, base, model):
                    self.doubts.append("stray script")
                elif any(_is_barely_shifted(script, model) for script in (below, above) if script):
                    self.doubts.append("script barely shifted")
                atoms[-1].below, atoms[-1].above = (
                    self._group(below, depth + 1, "substack"),
                    self._group(above, depth + 1, "substack"),
                )
                end = max(end, right)
        return atoms

    def _atom(self, node: Node, depth: int) -> Atom:
        if node.cells:
            self._check_spacing([[each for cell in row for each in cell] for row in node.cells if any(row)])
            atom = Atom(node.text, cells=[[self._group(cell, depth + 1) for cell in row] for row in node.cells])
        elif node.arguments:
            atom = Atom(node.text, arguments=[self._group(argument, depth + 1) for argument in node.arguments])
        else:
            atom = Atom(self._symbol(node.text), node.style, height=node.height / node.size if node.tall else 0.0)
        if node.below or node.above:
            atom.below, atom.above = (self._group(limit, depth + 1, "substack") for limit in (node.below, node.above))
            atom.stacked = True
        return atom

    def _symbol(self, text: str) -> str:
        if text == RULE:
            self.doubts.append("stray rule")
            return "-"
        if text in symbols.ACCENTS:
            self.doubts.append("stray accent")
            return symbols.ACCENTS[text] + "{}"
        if text.startswith(NEGATION) and len(text) > 1:
            return rf"\not{{{self._symbol(text[1:])}}}"
        if latex := symbols.latex_of(text):
            return latex
        self.doubts.append("unknown symbol")
        return UNREAD


class _Base(NamedTuple):
    """A node on the line and the scripts after it. `model` shows the size and level of the line at that place."""

    node: Node | None
    scripts: list[Node]
    model: Node


def _bases(line: list[Node]) -> list[_Base]:
    main = leader(line)
    level = [n for n in line if not n.centred and abs(n.axis - main.axis) < ON_AXIS * n.size]
    model = max(level, key=lambda node: node.size) if main.centred and level else main
    bases: list[_Base] = []
    for node in line:
        if node is main or _is_on_line(node, model, bases[-1].scripts if bases else []):
            if node.is_letter and model.is_letter and node.size == model.size:
                model = node  # some typesetters shift what stands between tall brackets
            bases.append(_Base(node, [], model))
        elif bases:
            bases[-1].scripts.append(node)
        else:
            bases.append(_Base(None, [node], model))
    return bases


def _is_on_line(node: Node, model: Node, scripts_before: list[Node]) -> bool:
    after_script = bool(scripts_before) and SMALLER * node.size < max(each.size for each in scripts_before)
    full = node.size >= SMALLER * model.size
    loosely = full and model.size > SMALLEST_SCRIPT  # it is too large for a script, so it may be set by eye
    if node.centred or model.centred:
        reach = LOOSELY_ON_AXIS if loosely and (node.arguments or node.cells or node.tall) else ON_AXIS
        return (node.centred or full or not after_script) and abs(node.axis - model.axis) < reach * model.size
    shift = abs(node.baseline - model.baseline) / model.size
    if full:
        operator = node.text in symbols.RELATIONS or node.text in symbols.BINARY
        on_axis = operator and abs(node.y - model.axis) < ON_AXIS * model.size
        return on_axis or shift < (LOOSELY_ON_BASELINE if loosely else ON_BASELINE)
    return shift < SMALL_ON_BASELINE and not after_script


def _are_stray(scripts: list[Node], base: Node | None, model: Node) -> bool:
    """Whether these are too far from their base, or too large, to be scripts."""
    if base and min(max(node.top - base.bottom, base.top - node.bottom) for node in scripts) > STRAY * model.size:
        return True
    large = [node for node in scripts if not node.centred and node.size >= SMALLER * model.size > SMALLEST_SCRIPT]
    return len(large) > 1


def _is_barely_shifted(script: list[Node], model: Node) -> bool:
    first = leader(script)
    return not (first.centred or model.centred) and abs(first.baseline - model.baseline) < BARELY_SHIFTED * model.size


def _script_pairs(scripts: list[Node], model: Node) -> list[tuple[list[Node], list[Node]]]:
    """Scripts as (below, above). Staggered indices, as of a tensor, make several pairs."""
    largest = max((node.size for node in scripts if not node.centred), default=0)
    raised: dict[Node, bool] = {}
    for index, node in enumerate(scripts):
        raised[node] = node.axis < model.axis
        if node.size < SMALLER * largest:
            owners = [
                other
                for other in scripts[max(0, index - 6) : index]
                if other.x < node.x0 < other.x1 + 0.3 * model.size and abs(other.axis - node.axis) < 0.45 * model.size
            ]
            if owners:
                raised[node] = raised[min(owners, key=lambda other: abs(other.axis - node.axis))]
    runs = [(above, list(run)) for above, run in groupby(scripts, raised.get)]
    stacked = any(span(right)[0] < span(left)[1] - 0.05 * model.size for (_, left), (_, right) in pairwise(runs))
    if stacked or (len(runs) == 2 and runs[1][0]):  # a slanted base, such as an integral, shifts its upper script
        return [([node for node in scripts if not raised[node]], [node for node in scripts if raised[node]])]
    return [([], part) if above else (part, []) for above, run in runs for part in _without_scripts_of_scripts(run)]


def _without_scripts_of_scripts(run: list[Node]) -> list[list[Node]]:
    """A script's own script would be smaller. One of the same size, as in `{x'}^2`, belongs to the whole."""
    first, last = run[0], run[-1]
    apart = (
        len(run) == 2
        and first.size == last.size
        and first.size > SMALLER * SMALLEST_SCRIPT
        and first.axis - last.axis > 0.1 * last.size
    )
    return [[first], [last]] if apart else [run]


def _anchors(lines: list[list[Node]]) -> list[Node]:
    """Where each line is aligned: at a relation that stands under or over another line's, or else at its start."""
    mains = [leader(line) for line in lines]
    signs = [
        [node for node in line if node.text in symbols.RELATIONS and abs(node.axis - main.axis) < ON_AXIS * main.size]
        for line, main in zip(lines, mains, strict=True)
    ]
    starts = [round(node.x0) for row in signs for node in row]
    anchors = [next((node for node in row if starts.count(round(node.x0)) > 1), None) for row in signs]
    if anchors[0] is None and signs[0] and all(line[0].x0 >= signs[0][0].x0 - 1 for line in lines[1:]):
        anchors[0] = signs[0][0]
    return [anchor or main for anchor, main in zip(anchors, mains, strict=True)]
