"""A paper's model as a Python module.

Nothing of the paper becomes code: names are cut down to identifiers, and its text stands only in comments and strings.
"""

from __future__ import annotations

import builtins
import keyword
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator

import sympy
from sympy.core.function import AppliedUndef
from sympy.printing.numpy import SciPyPrinter

from cosmos_extract.equations.symbolic.dimensions import dimensions_agree, unit_of
from cosmos_extract.equations.symbolic.expressions import Expression
from cosmos_extract.equations.symbolic.model import Model, System
from cosmos_extract.model import Document
from cosmos_extract.model.equations import Equation, VariableValue

WIDTH = 116
OWN_NAMES = ("numpy", "scipy", "builtins", "functools", "math", "state", "parameters", "given")
AGREEMENT = {True: "The dimensions agree.", False: "The dimensions do not agree, by the units that the paper gives."}
_SIGNS = {"*": "_star", "+": "_plus", "-": "_minus", "[": "conc_", "]": ""}


def to_python(document: Document) -> str:
    """A function for each equation, the parameters with their sources, and a right-hand side for each system."""
    return _Writer(document).module()


class _Printer(SciPyPrinter):  # type: ignore[misc]
    def __init__(self, names: _Names) -> None:
        super().__init__({"fully_qualified_modules": True, "strict": True})
        self._names = names

    def _print_Symbol(self, symbol: Expression) -> str:
        return self._names.of(symbol.name)

    def _print_Indexed(self, indexed: Expression) -> str:
        return self._names.of(indexed.base.name) + "".join(f"[{self._print(each)}]" for each in indexed.indices)

    def _print_AppliedUndef(self, call: Expression) -> str:
        return f"{self._names.of(call.name + '()')}({', '.join(map(self._print, call.args))})"

    def _print_Function(self, call: Expression) -> str:
        return self._print_AppliedUndef(call) if isinstance(call, AppliedUndef) else str(super()._print_Function(call))

    def _print_Integral(self, integral: Expression) -> str:
        """One `quad` inside another, since the limits of an inner integral may use the outer variable."""
        code = str(self._print(integral.function))
        for variable, *limits in integral.limits:
            if len(limits) != 2:
                raise NotImplementedError
            between = ", ".join(map(self._print, limits))
            code = (
                f"{self._module_format('scipy.integrate.quad')}(lambda {self._print(variable)}: {code}, {between})[0]"
            )
        return code

    def _print_Float(self, number: Expression) -> str:
        return repr(float(number))

    def _print_Product(self, product: Expression) -> str:
        loops = (f"for {self._print(i)} in range({self._print(a)}, {self._print(b)} + 1)" for i, a, b in product.limits)
        return f"{self._module_format('math.prod')}({self._print(product.function)} {' '.join(loops)})"


class _Names:
    """One identifier for each name. A function's name ends in `()`."""

    def __init__(self) -> None:
        self._given: dict[str, str] = {}

    def of(self, name: str) -> str:
        if name not in self._given:
            word = "".join(_SIGNS.get(each, each) for each in unicodedata.normalize("NFKD", name.removesuffix("()")))
            word = re.sub(r"[^A-Za-z0-9]+", "_", word).strip("_")[:60]
            word = word if word[:1].isalpha() else f"x{word}"
            while keyword.iskeyword(word) or hasattr(builtins, word) or word in (*OWN_NAMES, *self._given.values()):
                word += "_"
            self._given[name] = word
        return self._given[name]


class _Writer:
    def __init__(self, document: Document) -> None:
        self._document, self._model, self._names = document, Model(document), _Names()
        self._printer = _Printer(self._names)
        self._refused = list(self._model.refused)
        self._used: dict[str, None] = {}
        self._functions: set[str] = set()

    def module(self) -> str:
        functions = [text for equation, relation in self._model.stated if (text := self._function(equation, relation))]
        systems = [text for n, each in enumerate(self._model.systems) if (text := self._system(each, n))]
        imports = "".join(f"import {name}\n" for name in sorted(self._printer.module_imports))
        return "\n\n\n".join(["\n".join([self._opening(), imports, *self._tables()]), *functions, *systems]) + "\n"

    def _opening(self) -> str:
        header, model = self._document.header, self._model
        lines = _wrapped(f"The model of: {header.title or 'a paper'}" + (f" (doi:{header.doi})" if header.doi else ""))
        lines += ["", "COSMOS read this from the PDF. Compare it with the paper before you rely on it."]
        lines += ["Numbers are as printed, and units are not converted."]
        given = {*model.parameters, *model.definitions, *(name for case in model.cases().values() for name in case)}
        given |= {str(each) for system in model.systems for each in (system.time, *system.rates)}
        if undefined := [name for name in self._used if name not in given]:
            lines += ["", "The paper leaves these undefined, or gives them more than one value:"]
            lines += [line for name in undefined for line in _wrapped(self._about(name), "    ")]
        if self._refused:
            lines += ["", "These equations have no function here:"]
            lines += [line for each, why in self._refused for line in _wrapped(f"{_cited(each)}: {why}", "    ")]
        return _docstring(lines, "") + "\n"

    def _tables(self) -> Iterator[str]:
        parameters = {name: value for name, value in self._model.parameters.items() if name in self._used}
        yield "\n".join(
            ["PARAMETERS = {", *(self._entry(name, value, "    ") for name, value in parameters.items()), "}"]
        )
        yield "UNITS = {" + "".join(f"\n    {self._names.of(n)!r}: {v.unit!r}," for n, v in parameters.items()) + "\n}"
        cases = {name: {n: v for n, v in own.items() if n in self._used} for name, own in self._model.cases().items()}
        if any(cases.values()):
            yield "CASES = {  # values that the paper gives for each of several subjects"
            for subject, own in cases.items():
                entries = (self._entry(name, value, " " * 8) for name, value in own.items())
                yield from [f"    {subject!r}: {{", *entries, "    },"] if own else []
            yield "}"

    def _entry(self, name: str, value: VariableValue, indent: str) -> str:
        where = f"{'a table' if value.source == 'table' else 'the text'} on page {value.place.page}"
        notes = [value.unit, self._model.variables[name].description, where, "doubtful" if value.doubtful else None]
        return f"{indent}{self._names.of(name)!r}: {value.value!r},  # {_one_line('; '.join(filter(None, notes)))}"

    def _about(self, name: str) -> str:
        variable = self._model.variables.get(name.removesuffix("()"))
        unit = unit_of(variable) if variable else None
        notes = [
            variable.description if variable else None,
            unit and f"in {unit}",
            "a function" if name.endswith("()") else None,
        ]
        return f"{self._names.of(name)}: {', '.join(filter(None, notes)) or 'not described'}"

    def _code(self, expression: Expression) -> tuple[str, list[str]]:
        """The code and the names in it. A derivative becomes an argument, such as `dT_dz`."""
        derivatives = {each: sympy.Symbol(_derivative_name(each)) for each in expression.atoms(sympy.Derivative)}
        expression = expression.xreplace(derivatives)
        names = {each.name for each in expression.free_symbols if each.is_Symbol}
        names |= {f"{each.name}()" for each in expression.atoms(AppliedUndef)}
        return self._printer.doprint(expression), sorted(names)

    def _function(self, equation: Equation, relation: Expression) -> str | None:
        left, is_equality = getattr(relation, "lhs", None), isinstance(relation, sympy.Eq)
        is_solved = is_equality and isinstance(left, sympy.Symbol | sympy.Derivative | AppliedUndef)
        try:
            code, names = self._code(
                relation.rhs if is_solved else relation.lhs - relation.rhs if is_equality else relation
            )
        except NotImplementedError:
            self._refused.append((equation, "SciPy has no form for it, as for an integral without limits"))
            return None
        self._used |= dict.fromkeys(names)
        result = _derivative_name(left) if isinstance(left, sympy.Derivative) else getattr(left, "name", "")
        gives = (
            self._about(result) if is_solved else "the left side less the right" if is_equality else "whether it holds"
        )
        lines = [*_wrapped(f"{_cited(equation).capitalize()}. Gives {gives.removesuffix(': not described')}."), ""]
        lines += [*_wrapped(equation.latex), ""] if len(equation.latex) < 3 * WIDTH else []
        lines += [line for name in names for line in _wrapped(self._about(name))]
        agreement = dimensions_agree([relation], equation.variables)
        lines += ["", AGREEMENT[agreement]] if agreement is not None else []
        lines += ["", "This reading of the equation is doubtful."] if equation.doubtful else []
        fixed = [name for name in names if name in self._model.parameters]
        arguments = [self._names.of(name) for name in names if name not in fixed]
        arguments += [f"{self._names.of(name)}=PARAMETERS[{self._names.of(name)!r}]" for name in fixed]
        name = self._function_name(equation, result if is_solved else "")
        return f"def {name}({_listed(arguments)}):\n{_docstring(lines, '    ')}\n    return {code}"

    def _function_name(self, equation: Equation, result: str) -> str:
        """By the printed number, and by what it gives if there is no number or the number has several relations."""
        number = re.sub(r"[^A-Za-z0-9]+", "_", equation.label or "").strip("_")
        is_shared = sum(each.equation is equation for each in self._model.stated) > 1
        parts = [
            number or f"page_{equation.page}",
            self._names.of(result) if result and (is_shared or not number) else "",
        ]
        name = "_".join(filter(None, ["equation", *parts]))
        while name in self._functions:
            name += "_again"
        self._functions.add(name)
        return name

    def _system(self, system: System, number: int) -> str | None:
        try:
            steps = {str(symbol): self._code(way) for symbol, way in system.steps.items()}
            rates = {str(state): self._code(change) for state, change in system.rates.items()}
        except NotImplementedError:
            return None
        used = {name for _, names in (*steps.values(), *rates.values()) for name in names}
        needed = sorted(used - {str(system.time), *rates, *steps})
        self._used |= dict.fromkeys(needed)
        suffix, of = f"_{number + 1}" if number else "", self._names.of
        lines = _wrapped(f"The right-hand side of {', '.join(map(_cited, system.equations))}, for SciPy's solve_ivp.")
        lines += ["", f"`state` holds STATES{suffix}. `parameters` adds to PARAMETERS, or overrides them."]
        if missing := [of(name) for name in needed if name not in self._model.parameters]:
            lines += _wrapped(f"It must give {', '.join(missing)}.")
        body = [f"[{', '.join(map(of, rates))}] = state", "given = PARAMETERS | (parameters or {})"]
        body += [f"{of(name)} = given[{of(name)!r}]" for name in needed]
        body += [f"{of(name)} = {code}" for name, (code, _) in steps.items()]
        body += ["return [", *(f"    {code},  # {of(name)}" for name, (code, _) in rates.items()), "]"]
        states = f"STATES{suffix} = {list(map(of, rates))!r}"
        opening = f"{states}\n\n\ndef rhs{suffix}({of(str(system.time))}, state, parameters=None):"
        return "\n".join([opening, _docstring(lines, "    "), *(f"    {line}" for line in body)])


def _derivative_name(derivative: Expression) -> str:
    order = derivative.derivative_count
    of = derivative.expr.name if hasattr(derivative.expr, "name") else str(derivative.expr)
    return f"d{order if order > 1 else ''}{of}_{'_'.join(f'd{each}' for each in derivative.variables)}"


def _cited(equation: Equation) -> str:
    return (
        f"equation {equation.label} on page {equation.page}" if equation.label else f"a display on page {equation.page}"
    )


def _one_line(text: str) -> str:
    return "".join(each if each.isprintable() else " " for each in text)


def _wrapped(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(_one_line(text), WIDTH - 4, initial_indent=indent, subsequent_indent=indent + "    ")


def _listed(arguments: Iterable[str]) -> str:
    arguments = list(arguments)
    return (
        ", ".join(arguments) if len("".join(arguments)) < 70 else "".join(f"\n    {each}," for each in arguments) + "\n"
    )


def _docstring(lines: list[str], indent: str) -> str:
    """A raw string, so that LaTeX reads as it is. With no double quote in it, nothing can end it early."""
    text = "\n".join(indent + line.replace('"', "'") if line else "" for line in lines).strip()
    return f'{indent}r"""{text}\n{indent}"""'
