"""An equation's statements as SymPy relations."""

from __future__ import annotations

import re
from collections.abc import Sequence

import sympy

from cosmos_extract.equations.symbolic.dimensions import dimensions_agree
from cosmos_extract.equations.symbolic.expressions import Expression, Reader, relation_of
from cosmos_extract.equations.symbolic.names import Known, is_upright, name_of, plain
from cosmos_extract.equations.symbolic.statements import Statement, Terms, parted, statements_of, trimmed
from cosmos_extract.equations.variables.terms import Term, joined_name, variables_of
from cosmos_extract.errors import EquationError
from cosmos_extract.model.equations import Variable
from cosmos_extract.quantities.properties import is_chemical
from cosmos_extract.quantities.units import whole_unit

LONGEST_UNIT = 12  # terms
_DOTTED = re.compile(r"\\(d?dot)\{(.*)\}")
_STATE = re.compile(r"\((?:s|l|g|aq|c|cr)\)")


def to_sympy(latex: str, variables: Sequence[Variable]) -> Expression:
    """One relation. Several statements, as of a system, become one whose sides are columns."""
    relations = relations_of(latex, variables)
    if len(relations) == 1:
        return relations[0]
    if not all(isinstance(each, sympy.Eq) for each in relations):
        return sympy.And(*relations)
    sides = (sympy.ImmutableMatrix([each.args[side] for each in relations]) for side in (0, 1))
    return sympy.Eq(*sides, evaluate=False)


def check_dimensions(latex: str, variables: Sequence[Variable]) -> bool | None:
    try:
        return dimensions_agree(relations_of(latex, variables), variables)
    except EquationError:
        return None


def relations_of(latex: str, variables: Sequence[Variable]) -> list[Expression]:
    known = Known(variables or [Variable(symbol=term.latex) for term in variables_of(latex)])
    statements = statements_of(latex)
    if not statements:
        raise EquationError("it has no LaTeX")
    try:
        return [_relation(each, known, latex) for each in statements]
    except (ArithmeticError, AttributeError, RecursionError, TypeError, ValueError) as error:
        raise error if isinstance(error, EquationError) else EquationError(f"SymPy refuses it: {error}") from None


def _relation(statement: Statement, known: Known, latex: str) -> Expression:
    """Of a chain of equalities: the first side, and the last that has a symbol and can be read."""
    sides, signs = statement
    if not signs:
        raise EquationError("it is an expression, and no relation")
    if _is_reaction(statement):
        raise EquationError("it is a chemical reaction")
    kinds = {type(relation_of(sign, *sympy.symbols("a b"))) for sign in signs}

    def read(side: Terms) -> Expression:
        return Reader(_without_unit(side), known, r"\ln" in latex).whole()

    left = _rate(sides[0], latex, known) or _word(sides[0], known) or read(sides[0])
    if kinds != {sympy.Eq}:
        values = [left, *map(read, sides[1:])]
        return sympy.And(*map(relation_of, signs, values, values[1:])) if signs[1:] else relation_of(signs[0], *values)
    readable, refusals = [], []
    for side in sides[1:]:
        try:
            readable.append(read(side))
        except EquationError as error:
            refusals.append(error)
    if not readable:
        raise refusals[0]
    right = next((each for each in readable[::-1] if each.free_symbols), readable[-1])
    if right.has(sympy.nan, sympy.zoo) or left.has(sympy.nan, sympy.zoo):
        raise EquationError("it divides by zero")
    return sympy.Eq(left, right, evaluate=False)


def _rate(side: Terms, latex: str, known: Known) -> Expression | None:
    """A dotted letter alone on the left is a derivative in time, if the letter itself is in the equation too."""
    dotted = _DOTTED.fullmatch(side[0].base) if len(side) == 1 and not side[0].above else None
    if not dotted or known.describes(side[0]) or latex.count(dotted[2]) < 2:
        return None
    state = sympy.Symbol(name_of(Term(dotted[2], side[0].below)))
    return sympy.Derivative(state, (sympy.Symbol("t"), len(dotted[1]) - 2), evaluate=False)


def _word(side: Terms, known: Known) -> Expression | None:
    """Three letters or more, alone on the left, are the name of what is defined, unless the paper describes each."""
    is_run = len(side) > 2 and not any(term.below for term in side[:-1]) and not any(term.above for term in side)
    if not is_run or not all(re.fullmatch("[A-Za-z]", term.base) for term in side) or all(map(known.describes, side)):
        return None
    is_operator = re.match("d[A-Z]|ln|log|exp|sin|cos|tan", "".join(term.base for term in side))
    return None if is_operator else sympy.Symbol(name_of(joined_name(tuple(side))))


def _is_reaction(statement: Statement) -> bool:
    """Sums of chemical formulas on both sides."""
    species = [[_formula(part) for part in parted(side, "+")] for side in statement.sides]
    names = [name for side in species for name in side]
    has_sum = len(species[0]) > 1 or any(
        "harpoon" in sign or "arrow" in sign or sign == r"\to" for sign in statement.signs
    )
    return has_sum and all(names) and any(map(str.isdigit, "".join(filter(None, names))))


def _formula(terms: Terms) -> str | None:
    text = _STATE.sub("", "".join(plain(term.base + term.below) for term in terms)).lstrip("0123456789./")
    has_upright = any(map(is_upright, terms)) or len(terms) > 1
    parts = re.findall(r"[A-Z][a-z]?\d*", text)
    whole = "".join(parts) == re.sub(r"\)\d*|\(|cdot\d*", "", text)
    return text if text == "e" or (parts and whole and has_upright and all(map(is_chemical, parts))) else None


def _without_unit(side: Terms) -> Terms:
    """A unit in upright type after a number, as in `9.81 m s⁻²`, or in brackets at the end."""
    for start in range(max(len(side) - LONGEST_UNIT, 1), len(side)):
        tail = [term for term in side[start:] if term.base not in (r"\,", "\\ ")]
        after_number = trimmed(side[:start])[-1:] and trimmed(side[:start])[-1].base.isdigit()
        spaced = side[start].base in (r"\,", "\\ ") and tail[:1] and tail[0].base in ("(", "[")
        letters = [term for term in tail if term.is_letter or is_upright(term)]
        upright = letters and all(is_upright(term) or term.base == r"\mu" for term in letters)
        if (after_number or spaced) and upright and whole_unit(_as_text(tail)):
            return trimmed(side[:start])
    return side


def _as_text(terms: Terms) -> str:
    spelt = (
        plain(term.base.replace(r"\,", "·").replace("\\ ", "·")) + (f"^{plain(term.above)}" if term.above else "")
        for term in terms
    )
    text = "·".join(spelt).strip("()[]·").replace("mu·", "μ")
    return re.sub("·?/·?", "/", text)
