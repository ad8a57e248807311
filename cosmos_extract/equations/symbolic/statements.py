"""Parting a display into statements, and each statement into the sides of its relations."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from cosmos_extract.equations.symbols import RELATIONS
from cosmos_extract.equations.variables.terms import Term, split_terms
from cosmos_extract.errors import EquationError

LONGEST_LATEX = 20_000
OPENING = frozenset({"(", "[", "{", r"\{", r"\langle", r"\lfloor", r"\lceil"})
CLOSING = frozenset({")", "]", "}", r"\}", r"\rangle", r"\rfloor", r"\rceil"})
WIDE_SPACE = r"\quad"
SIGNS = frozenset(RELATIONS.values()) - {":"} | {r"\le", r"\ge", r"\ne", r"\rightarrow", r"\coloneqq"}

_AS_CASES = re.compile(
    r"\\left\\\{\s*\\begin\{(array|matrix|aligned)\}(?:(?<=array\})\{[lcr]*\})?(.*?)\\end\{\1\}\s*\\right\.", re.DOTALL
)
_SYSTEM = re.compile(r"\s*\\begin\{cases\}(.*)\\end\{cases\}[\s.,]*", re.DOTALL)
_LAYOUT = re.compile(
    r"\\(?:begin|end)\{(?:aligned|align\*?|split|gathered|equation\*?)\}|\\(?:left|right)\.|"
    r"\\(?:left|right|[bB]igg?[lr]?|displaystyle|limits|nonumber)(?![A-Za-z])|\\(?:tag|label)\{[^}]*\}"
)
_SPELLINGS = {
    r":\s*=": "=", r"\\[dt]frac": r"\\frac", r"\\qquad": r"\\quad", r"\\[lr]?vert(?![a-z])": "|", r"\\[;:!]|~": r"\\,",
    r"\\text\{\s*(for|if|when|where|with|at|on|in|as|and|or) (?!all\b)([^{}]*\w[^{}]*)\}": r"\\text{\1}\\text{\2}",
    r"\\(?:overline|bar)\{([A-Za-z]+)(_\{[^{}]*\})\}": r"\\bar{\\mathrm{\1}}\2",
}  # fmt: skip
_REMARK = re.compile(r"\\(?:text|mathrm)\{(?:\\.)*(?:for|if|when|where|with|at|on|in|as|and|or)(?:\\.|all)*\}")
_GOES_ON = frozenset({"+", "-", r"\times", r"\cdot", r"\pm", "/"})

Terms = Sequence[Term]


class Statement(NamedTuple):
    """`signs` stand between the `sides`."""

    sides: list[list[Term]]
    signs: list[str]


def is_remark(term: Term) -> bool:
    """A word such as `for`, after which a condition follows."""
    return _REMARK.fullmatch(term.base) is not None


def terms_of(latex: str) -> list[Term]:
    """Without what only sets the layout. Scripts on an empty group go to the symbol before it."""
    if len(latex) > LONGEST_LATEX:
        raise EquationError("it is too long")
    latex = _AS_CASES.sub(r"\\begin{cases}\2\\end{cases}", latex)
    latex = _LAYOUT.sub(" ", system[1] if (system := _SYSTEM.fullmatch(latex)) else latex)
    for spelling, usual in _SPELLINGS.items():
        latex = re.sub(spelling, usual, latex)
    terms: list[Term] = []
    for term in split_terms(latex):
        if term.base == "}" and len(terms) > 1 and terms[-1] == Term("{") and terms[-2].is_letter:
            terms.pop()
            last = terms.pop()
            term = Term(last.base, last.below + term.below, last.above + term.above)
        terms.append(term)
    return terms


def outermost(terms: Terms) -> Iterator[tuple[int, Term]]:
    """The terms that stand in no bracket, group or environment."""
    depth = 0
    for at, term in enumerate(terms):
        opens = term.base in OPENING or term.base.startswith(r"\begin")
        closes = term.base in CLOSING or term.base.startswith(r"\end")
        depth = max(depth + opens - closes, 0)
        if not (depth or closes):
            yield at, term


def parted(terms: Terms, *separators: str) -> list[list[Term]]:
    cuts = [-1, *(at for at, term in outermost(terms) if term.base in separators), len(terms)]
    return [list(terms[start + 1 : stop]) for start, stop in pairwise(cuts)]


def trimmed(terms: Terms) -> list[Term]:
    """Without spaces and punctuation at either end."""
    loose = (",", ".", ";", ":", "&", WIDE_SPACE, r"\,", "\\ ")
    kept = [
        at
        for at, term in enumerate(terms)
        if term.base not in loose or (term.base == "." and _starts_number(terms, at))
    ]
    return list(terms[kept[0] : kept[-1] + 1]) if kept else []


def _starts_number(terms: Terms, at: int) -> bool:
    return at + 1 < len(terms) and terms[at + 1].base.isdigit()


def statement_of(terms: Terms) -> Statement:
    signs = [term.base for _, term in outermost(terms) if term.base in SIGNS]
    return Statement([trimmed(side) for side in parted(terms, *SIGNS)], signs)


def statements_of(latex: str) -> list[Statement]:
    """Conditions and remarks after a statement, such as `for t > 0`, are left out."""
    rows: list[list[Term]] = []
    for row in parted(terms_of(latex), "\\\\"):
        own = trimmed([term for at, term in enumerate(row) if term.base != "&" or at not in dict(outermost(row))])
        first_sign = next((at for at, term in outermost(own) if term.base in SIGNS), 0)
        if rows and own and (not first_sign or _is_open(rows[-1]) or (own[0].base in _GOES_ON - {"-"})):
            repeats = rows[-1][-1].base == own[0].base and own[0].base in _GOES_ON | SIGNS
            rows[-1] += own[repeats:]
        elif own:
            rows.append(own)
    return [statement for row in rows for statement in _in_row(row)]


def _is_open(row: Terms) -> bool:
    return row[-1].base in _GOES_ON | SIGNS or not any(term.base in SIGNS for term in row)


def _in_row(row: list[Term]) -> Iterator[Statement]:
    cuts = [at for at, term in outermost(row) if _parts_statements(row, at)]
    pieces = (row[start:stop] for start, stop in zip([0, *cuts], [*cuts, len(row)], strict=True))
    given = False
    for piece in filter(None, map(trimmed, pieces)):
        if is_remark(piece[0]) and given and "and" not in piece[0].base and "with" not in piece[0].base:
            return
        statement = statement_of(trimmed(piece[is_remark(piece[0]) :]))
        if not given or (statement.signs[:1] in (["="], [r"\approx"], [r"\equiv"]) and not _counts(statement, row)):
            given = given or any(statement.sides)
            yield from [statement] if any(statement.sides) else []
        elif not statement.signs and piece[0].base.isdigit() and not any("dots" in term.base for term in row):
            raise EquationError("it lists several values")


def _parts_statements(row: Terms, at: int) -> bool:
    term = row[at]
    if term.base == ",":
        digits = [each.base.isdigit() for each in row[at + 1 : at + 5]]
        return not (at and row[at - 1].base.isdigit() and digits[:3] == [True] * 3 and digits[3:] != [True])
    beside = [each.base for each in (*row[max(at - 1, 0) : at], *row[at + 1 : at + 2])]
    return term.base == ";" or is_remark(term) or (term.base == WIDE_SPACE and (_GOES_ON | SIGNS).isdisjoint(beside))


def _counts(statement: Statement, row: Terms) -> bool:
    """`i = 1, 2, ..., n` says which indices are meant."""
    left = statement.sides[0]
    return len(left) == 1 and left[0].base in "ijklmn" and any(left[0].base in term.below + term.above for term in row)
