"""Writing an equation's tree as LaTeX. Both readers build the tree, so they spell alike and always parse."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace

from cosmos_extract.equations import symbols

LETTER_GAP, TEXT_GAP, WORD_GAP, QUAD_GAP = 0.11, 0.19, 0.24, 0.85  # ems
_OPENING, _CLOSING = frozenset(symbols.OPENING.values()), frozenset(symbols.CLOSING.values())
_FENCES = _OPENING | _CLOSING | frozenset(symbols.BARS.values())
_SPACED = frozenset(symbols.RELATIONS.values()) | frozenset(symbols.BINARY.values())
_SIGN_FOLLOWS = _SPACED | _OPENING | {","}
_TAKES_LIMITS = frozenset(symbols.OPERATORS.values()) | {rf"\{name}" for name in symbols.FUNCTIONS}
_MATRICES = {"()": "pmatrix", "[]": "bmatrix", "||": "vmatrix", r"\|\|": "Vmatrix", r"\{\}": "Bmatrix"}
_PROSE = frozenset({
    "a", "if", "for", "and", "or", "where", "with", "all", "in", "on", "is", "of", "as", "at", "to", "the",
    "otherwise", "else", "when", "such", "that",
})  # fmt: skip
_ENDS_IN_COMMAND = re.compile(r"\\[A-Za-z]+$")
_SIZES = ((2.7, r"\Bigg"), (2.1, r"\bigg"), (1.5, r"\Big"), (0.0, r"\big"))


@dataclass(slots=True)
class Atom:
    """A symbol or a command, as LaTeX, with its arguments and scripts."""

    latex: str
    style: str = ""
    arguments: list[list[Atom]] = field(default_factory=list)
    cells: list[list[list[Atom]]] = field(default_factory=list)  # rows of an environment named by `latex`
    below: list[Atom] = field(default_factory=list)
    above: list[Atom] = field(default_factory=list)
    stacked: bool = False  # its scripts stand over and under it
    gap: float = 0.0  # ems of white space before it
    height: float = 0.0  # ems, for a delimiter that is taller than the text

    @property
    def bare(self) -> bool:
        return not (self.below or self.above)


def write(row: list[Atom], *, script: bool = False) -> str:
    atoms = _with_matrices(_with_words(_with_dots(row)))
    sizes = _delimiter_sizes(atoms)
    pieces: list[str] = []
    spaced = False
    for index, atom in enumerate(atoms):
        piece = sizes.get(index, "") + _scripted(atom)
        was_spaced, spaced = spaced, _is_infix(atoms, index)
        if index:
            wanted = not script and (spaced or was_spaced or atoms[index - 1].latex == ",")
            pieces.append(_space(atoms[index - 1], atom, wanted, pieces[-1], piece))
        pieces.append(piece)
    return "".join(pieces)


def _is_infix(atoms: list[Atom], index: int) -> bool:
    if atoms[index].latex in ("+", "-", r"\pm", r"\mp"):
        return index > 0 and atoms[index - 1].latex not in _SIGN_FOLLOWS
    return atoms[index].latex in _SPACED or atoms[index].latex == "&"


def _space(before: Atom, atom: Atom, wanted: bool, written: str, piece: str) -> str:
    if atom.gap > QUAD_GAP and "&" not in (before.latex, atom.latex):
        return r" \quad "
    if wanted:
        return "" if before.latex in (":", "&") and atom.latex in _SPACED else " "
    letters = all(each.latex.isalnum() and not each.cells and each.style != "text" for each in (before, atom))
    if letters and atom.gap > WORD_GAP:
        return "\\ "
    return " " if piece[:1].isalnum() and (not before.bare or _ENDS_IN_COMMAND.search(written[-24:])) else ""


def _scripted(atom: Atom) -> str:
    latex = _nucleus(atom)
    if atom.bare:
        return latex
    if atom.stacked and atom.latex not in _TAKES_LIMITS and not atom.latex.endswith("brace"):
        for command, script in ((r"\underset", atom.below), (r"\overset", atom.above)):
            latex = f"{command}{{{write(script)}}}{{{latex}}}" if script else latex
        return latex
    if latex.endswith(r"^{\circ}"):
        latex += "{}"
    above = atom.above
    while above and above[0].latex == r"\prime" and above[0].bare and not atom.below and atom.latex != "{}":
        latex, above = latex + "'", above[1:]
    for sign, script in (("_", atom.below), ("^", above)):
        if script:
            latex += f"{sign}{{{write(script, script=True)}}}"
    return latex


def _nucleus(atom: Atom) -> str:
    if atom.cells:
        body = r" \\ ".join(" & ".join(map(_cell, row)) for row in atom.cells)
        if atom.latex == "substack":
            return rf"\substack{{{body}}}"
        return rf"\begin{{{atom.latex}}} {body} \end{{{atom.latex}}}"
    if atom.latex == r"\root":
        index, radicand = map(write, atom.arguments)
        return rf"\sqrt[{index if index.isalnum() else '{' + index + '}'}]{{{radicand}}}"
    if atom.arguments:
        return atom.latex + "".join(f"{{{write(argument)}}}" for argument in atom.arguments)
    return rf"\{atom.style}{{{atom.latex}}}" if atom.style else atom.latex


def _cell(row: list[Atom]) -> str:
    latex = write(row)
    return "{}" + latex if latex.startswith("[") else latex  # or the bracket would be the line break's option


def _with_dots(row: list[Atom]) -> list[Atom]:
    atoms: list[Atom] = []
    for atom in row:
        dots = {".": r"\ldots", r"\cdot": r"\cdots"}.get(atom.latex)
        if dots and len(atoms) > 1 and all(each.latex == atom.latex and each.bare for each in atoms[-2:]):
            atoms[-2:] = [replace(atom, latex=dots, style="", gap=atoms[-2].gap)]
        else:
            atoms.append(atom)
    return atoms


def _is_word(atom: Atom) -> bool:
    return bool(atom.style) and atom.latex.isalnum() and not atom.arguments


def _with_words(row: list[Atom]) -> list[Atom]:
    """Join letters of one style; then name the functions, and set the words of a phrase as text."""
    words: list[Atom] = []
    for atom in row:
        last = words[-1] if words else atom
        if (
            words
            and _is_word(atom)
            and _is_word(last)
            and last.bare
            and last.style == atom.style
            and atom.gap < LETTER_GAP
        ):
            words[-1] = replace(atom, latex=last.latex + atom.latex, gap=last.gap)
        else:
            words.append(atom)
    atoms: list[Atom] = []
    for index, atom in enumerate(words):
        after = words[index + 1] if index + 1 < len(words) else Atom("")
        if atom.style != "mathrm" or not _is_word(atom):
            atoms.append(atom)
        elif names := _function_names(atom.latex):
            atoms += [Atom(rf"\{name}", gap=atom.gap) for name in names[:-1]]
            atoms.append(replace(atom, latex=rf"\{names[-1]}", style=""))
        elif atoms and atoms[-1].style == "text" and atoms[-1].bare and atom.gap < QUAD_GAP:
            text = f"{atoms[-1].latex.rstrip()} {atom.latex}{_blank(after) if atom.bare else ''}"
            atoms[-1] = replace(atom, latex=text, style="text", gap=atoms[-1].gap)
        elif len(atom.latex) > 1 and (atom.latex in _PROSE or (atom.bare and _is_next_word(after))):
            text = f"{_blank(atom) if index else ''}{atom.latex}{_blank(after)}"
            atoms.append(replace(atom, latex=text, style="text"))
        else:
            atoms.append(atom)
    return atoms


def _is_next_word(atom: Atom) -> bool:
    return atom.style == "mathrm" and atom.gap > TEXT_GAP and not _function_names(atom.latex)


def _blank(atom: Atom) -> str:
    return " " if TEXT_GAP < atom.gap <= QUAD_GAP and atom.latex not in _SPACED else ""


def _function_names(word: str) -> list[str]:
    if word in symbols.FUNCTIONS:
        return [word]
    return [word[:3], word[3:]] if word[:3] in symbols.FUNCTIONS and word[3:] in symbols.FUNCTIONS else []


def _with_matrices(row: list[Atom]) -> list[Atom]:
    """Fold the delimiters around a matrix into its environment."""
    atoms: list[Atom] = []
    for atom in row:
        atoms.append(atom)
        if len(atoms) > 2 and atoms[-2].latex in ("matrix", "atop") and atoms[-2].bare and atoms[-3].bare:
            opening, grid = atoms[-3], atoms[-2]
            if name := _MATRICES.get(opening.latex + atom.latex):
                whole = replace(atom, latex=name, style="", cells=grid.cells, gap=opening.gap, height=0)
                if grid.latex == "atop" and name == "pmatrix":
                    whole = replace(whole, latex=r"\binom", cells=[], arguments=[row[0] for row in grid.cells])
                atoms[-3:] = [whole]
    folded: list[Atom] = []
    for atom in atoms:
        if atom.latex not in ("matrix", "atop") or not atom.cells:
            folded.append(atom)
        elif folded and folded[-1].latex == r"\{" and folded[-1].bare:
            cells = [[row[0], _run_together(row[1:])] if len(row) > 2 else row for row in atom.cells]
            folded[-1] = replace(atom, latex="cases", cells=cells, gap=folded[-1].gap)
        else:
            folded.append(replace(atom, latex="matrix"))
    return folded


def _run_together(cells: list[list[Atom]]) -> list[Atom]:
    atoms: list[Atom] = []
    for first, *rest in filter(None, cells):
        atoms += [replace(first, gap=1.0 if atoms else 0.0), *rest]
    return atoms


def _delimiter_sizes(atoms: list[Atom]) -> dict[int, str]:
    r"""`\left` and `\right` for tall delimiters that pair up, and a fixed size for the rest."""
    sizes: dict[int, str] = {}
    waiting: list[int] = []
    for index, atom in enumerate(atoms):
        if atom.latex == "&":
            waiting.clear()
        if not atom.height or atom.latex not in _FENCES:
            continue
        sizes[index] = next(name for least, name in _SIZES if atom.height >= least)
        while atom.latex in _CLOSING and waiting and atoms[waiting[-1]].latex not in _OPENING:
            waiting.pop()
        opening = atoms[waiting[-1]].latex if waiting else ""
        if opening and (atom.latex in _CLOSING or (atom.latex == opening and opening not in _OPENING)):
            sizes[waiting.pop()], sizes[index] = r"\left", r"\right"
        elif atom.latex not in _CLOSING and atom.bare and not atom.stacked:
            waiting.append(index)
    return sizes
