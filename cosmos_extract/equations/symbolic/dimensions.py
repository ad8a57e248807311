"""Whether the dimensions of a relation agree, as far as the paper gives the units of its variables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import sympy

from cosmos_extract.equations.symbolic.expressions import Expression
from cosmos_extract.equations.symbolic.names import Known
from cosmos_extract.model.equations import Variable
from cosmos_extract.quantities.si import dimensions_of
from cosmos_extract.quantities.units import whole_unit

PURE = sympy.Integer(1)
NO_UNIT = ("-", "–", "−", "1", "dimensionless", "unitless")


class _DisagreementError(Exception):
    pass


def unit_of(variable: Variable) -> str | None:
    """Its own, or else the one that all its values have."""
    units = {each.unit for each in variable.values}
    return variable.unit or (units.pop() if len(units) == 1 else None)


def dimensions_agree(relations: Sequence[Expression], variables: Sequence[Variable]) -> bool | None:
    """None if too few units are known to tell. A dimension is a product of powers of symbols such as `length`."""
    known = {name: _of_unit(unit_of(each)) for name, each in Known(variables).variables.items()}
    try:
        complete = [
            _alike([_of(side, known) for side in each.args]) is not None for each in relations if each.is_Relational
        ]
    except _DisagreementError:
        return False
    return True if complete and all(complete) else None


def _of_unit(text: str | None) -> Expression | None:
    if text in NO_UNIT:
        return PURE
    unit = whole_unit(text) if text else None
    if not unit or unit.factors is None:
        return None
    return sympy.Mul(*(sympy.Symbol(name, positive=True) ** power for name, power in dimensions_of(unit.factors)))


def _alike(dimensions: Sequence[Expression | None]) -> Expression | None:
    if len({each for each in dimensions if each is not None}) > 1:
        raise _DisagreementError
    return None if None in dimensions else dimensions[0]


def _of(expression: Expression, known: Mapping[str, Expression | None]) -> Expression | None:
    """A number in a sum takes the dimension of the rest, as 273.15 does."""
    if expression.is_number:
        return None if expression.is_zero else PURE
    if expression.is_Symbol or isinstance(expression, sympy.Indexed | sympy.core.function.AppliedUndef):
        return known.get(expression.name if not expression.is_Indexed else expression.base.name)
    if isinstance(expression, sympy.Add | sympy.Abs | sympy.Min | sympy.Max | sympy.Piecewise):
        parts = [each.args[0] if expression.is_Piecewise else each for each in expression.args]
        return _alike([_of(each, known) for each in parts if not each.is_number] or [None])
    if isinstance(expression, sympy.Sum):
        return _of(expression.function, known)
    if isinstance(expression, sympy.Derivative):
        return _of_product([expression.expr, *(each**-order for each, order in expression.variable_count)], known)
    if isinstance(expression, sympy.Integral):
        return _of_product([expression.function, *expression.variables], known)
    if expression.is_Mul:
        return _of_product(expression.args, known)
    if expression.is_Pow:
        base = _of(expression.base, known)
        if expression.exp.is_Number:
            return None if base is None else base ** sympy.nsimplify(expression.exp, rational=True)
        _alike([PURE, _of(expression.exp, known)])
        return PURE if base == PURE else None
    if isinstance(expression, sympy.exp | sympy.functions.elementary.trigonometric.TrigonometricFunction):
        return _alike([PURE, _of(expression.args[0], known)])
    return PURE if isinstance(expression, sympy.log) else None


def _of_product(factors: Sequence[Expression], known: Mapping[str, Expression | None]) -> Expression | None:
    dimensions = [_of(each, known) for each in factors]
    return None if None in dimensions else sympy.Mul(*dimensions)
