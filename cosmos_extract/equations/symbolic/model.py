"""A paper's model: its relations, the values of their parameters, and its systems of differential equations."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import sympy
from sympy.core.function import AppliedUndef

from cosmos_extract.equations.symbolic.expressions import Expression
from cosmos_extract.equations.symbolic.names import Known
from cosmos_extract.equations.symbolic.relations import relations_of
from cosmos_extract.errors import EquationError
from cosmos_extract.model import Document
from cosmos_extract.model.equations import Equation, Variable, VariableValue

LONGEST_CHAIN = 12  # of definitions that rest on one another


class Stated(NamedTuple):
    equation: Equation
    relation: Expression


class System(NamedTuple):
    """`rates` has each state's derivative. `steps` define, in order, what the rates use besides parameters."""

    equations: list[Equation]
    time: Expression
    rates: dict[Expression, Expression]
    steps: dict[Expression, Expression]


class Model:
    def __init__(self, document: Document) -> None:
        self._document = document
        self.stated: list[Stated] = []
        self.refused: list[tuple[Equation, str]] = []
        self.variables: dict[str, Variable] = {}
        for equation in document.equations:
            try:
                self.stated += [Stated(equation, each) for each in relations_of(equation.latex, equation.variables)]
            except EquationError as error:
                self.refused.append((equation, str(error)))
                continue
            for name, variable in Known(equation.variables).variables.items():
                if name not in self.variables or not self.variables[name].description:
                    self.variables[name] = variable
        self.definitions: dict[str, set[Expression]] = defaultdict(set)
        self._defined_on: dict[str, int] = {}
        for equation, relation in self.stated:
            self._note_definition(relation, equation.page)
        self.parameters = dict(self._parameters())
        self.systems = list(self._systems())

    def _note_definition(self, relation: Expression, page: int) -> None:
        if isinstance(relation, sympy.Eq) and relation.lhs.is_Symbol and not relation.rhs.has(relation.lhs):
            self.definitions[relation.lhs.name].add(relation.rhs)
            self._defined_on.setdefault(relation.lhs.name, page)

    def _parameters(self) -> Iterator[tuple[str, VariableValue]]:
        """Those to which the paper gives one value. A table counts before the text, then a symbol before a name."""
        varying = {each.name for _, relation in self.stated for each in _varying(relation)}
        for name, variable in self.variables.items():
            is_computed = any(each.free_symbols for each in self.definitions.get(name, ()))
            values = [each for each in variable.values if each.value is not None and not _is_condition(each)]
            best = min((_rank(each) for each in values), default=None)
            values = [each for each in values if _rank(each) == best]
            if len({(each.value, each.unit) for each in values}) == 1 and not is_computed and name not in varying:
                yield name, values[0]

    def cases(self) -> dict[str, dict[str, VariableValue]]:
        """The values that tables give for each of several subjects, such as a set of coefficients for each crop."""
        cases: dict[str, dict[str, VariableValue]] = defaultdict(dict)
        for name, variable in self.variables.items():
            for each in variable.values if name not in self.parameters else []:
                if each.subject and each.value is not None:
                    cases[each.subject].setdefault(name, each)
        return cases

    def _systems(self) -> Iterator[System]:
        """Rates belong together if they stand in one display, or in displays with no text between them."""
        order = [region.id for region in self._document.regions() if region.label != "equation_label"]
        position = {region: at for at, region in enumerate(order)}
        systems: list[System] = []
        reached = -2
        for equation, relation in self.stated:
            if not (rate := _rate(relation)):
                continue
            state, time, change = rate
            own = [position[each] for each in equation.regions if each in position] or [reached + 2]
            if not systems or min(own) > reached + 1 or systems[-1].time != time or state in systems[-1].rates:
                systems.append(System([], time, {}, {}))
            systems[-1].rates[state] = change
            systems[-1].equations.extend([equation] if equation not in systems[-1].equations else [])
            reached = max(own)
        if systems:
            self._note_inline_definitions()
        return (self._with_steps(system) for system in systems)

    def _note_inline_definitions(self) -> None:
        """A sentence may define what a display uses, as in `N = S + I + R`."""
        displayed, variables = set(self.definitions), list(self.variables.values())
        for maths in self._document.inline_math:
            with suppress(EquationError):
                for relation in relations_of(maths.latex, variables) if "=" in maths.latex else []:
                    if relation.is_Equality and relation.rhs.free_symbols and str(relation.lhs) not in displayed:
                        self._note_definition(relation, maths.page)

    def _with_steps(self, system: System) -> System:
        """A definition pages later is not the system's: by then, a paper may use the letter for something else."""
        last_page = system.equations[-1].page + 1

        def of_states(expression: Expression) -> Expression:
            """`S(t)` is the state S."""
            applied = (each for each in expression.atoms(AppliedUndef) if each.args == (system.time,))
            return expression.xreplace(
                {each: state for each in applied if (state := sympy.Symbol(each.name)) in system.rates}
            )

        def define(expression: Expression, chain: Sequence[Expression]) -> None:
            for symbol in sorted(expression.free_symbols - {system.time, *system.rates, *chain}, key=str):
                ways = self.definitions.get(str(symbol), set())
                is_in_force = len(ways) == 1 and self._defined_on[str(symbol)] <= last_page
                if is_in_force and symbol not in system.steps and len(chain) < LONGEST_CHAIN:
                    way = of_states(next(iter(ways)))
                    if not way.has(*chain, sympy.Derivative) and str(symbol) not in self.parameters:
                        define(way, [*chain, symbol])
                        system.steps[symbol] = way

        for state, change in system.rates.items():
            system.rates[state] = of_states(change)
            define(system.rates[state], [])
        return system


def _rank(value: VariableValue) -> tuple[bool, bool, bool]:
    return value.source != "table", value.by_name, value.unit is None


def _is_condition(value: VariableValue) -> bool:
    """As in `at x = 0`."""
    return value.source == "text" and value.value == 0


def _varying(relation: Expression) -> set[Expression]:
    """What is differentiated, or differentiated by, is no parameter."""
    derivatives = relation.atoms(sympy.Derivative)
    return {each for one in derivatives for each in (one.expr, *one.variables) if each.is_Symbol}


def _rate(relation: Expression) -> tuple[Expression, Expression, Expression] | None:
    """The state, the time and the rate of a first-order ordinary differential equation."""
    if not isinstance(relation, sympy.Eq) or relation.rhs.has(sympy.Derivative):
        return None
    derivatives = relation.lhs.atoms(sympy.Derivative)
    if len(derivatives) != 1 or (derivative := derivatives.pop()).derivative_count != 1:
        return None
    state, (time,) = derivative.expr, derivative.variables
    if isinstance(state, AppliedUndef) and state.args == (time,):
        state = sympy.Symbol(state.name)
    factor = relation.lhs.xreplace({derivative: sympy.Integer(1)})  # as in C dT/dt
    is_multiple = relation.lhs == derivative or (relation.lhs.is_Mul and derivative in relation.lhs.args)
    return (state, time, relation.rhs / factor) if state.is_Symbol and is_multiple else None
