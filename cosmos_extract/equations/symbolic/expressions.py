"""Reading one side of a relation as a SymPy expression, by recursive descent over its terms."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any

import sympy

from cosmos_extract.equations.symbolic.names import Known, is_upright, name_of, plain
from cosmos_extract.equations.symbolic.statements import (
    CLOSING,
    OPENING,
    WIDE_SPACE,
    Terms,
    is_remark,
    outermost,
    parted,
    statement_of,
    terms_of,
    trimmed,
)
from cosmos_extract.equations.variables.terms import MAX_NAME_TERMS, Term
from cosmos_extract.errors import EquationError
from cosmos_extract.quantities.properties import is_chemical

Expression = Any  # SymPy has no annotations

DEEPEST = 40
LARGEST_EXPONENT, LONGEST_NUMBER, LONGEST_NAME = 1000, 40, 40

_SAME_NAME = "sin cos tan cot sec csc sinh cosh tanh coth sech exp erf erfc sign"
_INVERSES = {"sin": sympy.asin, "cos": sympy.acos, "tan": sympy.atan, "sinh": sympy.asinh, "cosh": sympy.acosh}
_INVERSES |= {"tanh": sympy.atanh, "cot": sympy.acot}
FUNCTIONS: dict[str, Callable[..., Expression]] = {name: getattr(sympy, name) for name in _SAME_NAME.split()}
FUNCTIONS |= {prefix + name: inverse for name, inverse in _INVERSES.items() for prefix in ("arc", "a")}
FUNCTIONS |= {"ln": sympy.log, "log": sympy.log, "lg": sympy.log, "sgn": sympy.sign, "abs": sympy.Abs}
FUNCTIONS |= {"min": sympy.Min, "max": sympy.Max}
_TYPED = re.compile("(?:arc)?(?:sin|cos|tan)h?|exp|log|ln|erfc?|min|max")
_WORDS = re.compile(r"(?i:m(?:in|ax)imi[sz]e|subject(?:to)?|suchthat|to|is|the|say|otherwise|iff?|then)")
_COMPARISONS = {
    "<": sympy.Lt, ">": sympy.Gt, r"\neq": sympy.Ne, r"\ne": sympy.Ne, r"\ll": sympy.Lt, r"\gg": sympy.Gt,
    **dict.fromkeys((r"\leq", r"\le", r"\leqslant", r"\leqq"), sympy.Le),
    **dict.fromkeys((r"\geq", r"\ge", r"\geqslant", r"\geqq"), sympy.Ge),
    **dict.fromkeys(("=", r"\approx", r"\simeq", r"\cong", r"\equiv", r"\doteq"), sympy.Eq),
    **dict.fromkeys((r"\triangleq", r"\coloneqq"), sympy.Eq),
}  # fmt: skip
_REFUSALS = {
    r"\\(?:pm|mp)": "it has ±, which stands for two values",
    r"\\[lcvd]?dots": "it leaves out terms",
    r"\\square": "one of its symbols could not be read",
    r"\\(?:in|notin|subset\w*|cup|cap|forall|exists|mid|emptyset)": "it speaks of sets",
    r"\\(?:lim|sup|inf)": "it has a limit",
}
DOT = "low dot"  # old print multiplies with a full stop
_SPACES = (r"\,", "\\ ", WIDE_SPACE)
_TIMES = (r"\times", r"\cdot", r"\ast", "*", r"\bullet", DOT)
_ROUNDING = {r"\lfloor": sympy.floor, r"\lceil": sympy.ceiling}
_END = Term("")


def relation_of(sign: str, left: Expression, right: Expression) -> Expression:
    if sign in _COMPARISONS:
        return _COMPARISONS[sign](left, right, evaluate=False)
    if "harpoon" in sign or "arrow" in sign or sign == r"\to":
        raise EquationError("it has an arrow, as a chemical reaction or a limit does")
    raise EquationError(
        "it states a proportion, and no equality" if sign in (r"\propto", r"\sim") else f"it has the relation {sign}"
    )


class Reader:
    """`indices` are those of the sums that enclose the terms. `has_ln` says that `log` is to the base 10."""

    def __init__(self, terms: Terms, known: Known, has_ln: bool, indices: frozenset[str] = frozenset(), depth: int = 0):
        if depth > DEEPEST:
            raise EquationError("it is nested too deeply")
        self._terms = [term for at, term in enumerate(terms) if term.base not in _SPACES or _parts_numbers(terms, at)]
        self._terms = [Term(DOT) if _is_low_dot(self._terms, at) else term for at, term in enumerate(self._terms)]
        self._known, self._has_ln, self._indices, self._depth, self._at = known, has_ln, indices, depth, 0

    def whole(self) -> Expression:
        expression = self._sum()
        if self._next is not _END:
            raise _refusal(self._next)
        return expression

    def _read(self, terms: Terms | str) -> Expression:
        terms = terms_of(terms) if isinstance(terms, str) else terms
        return Reader(terms, self._known, self._has_ln, self._indices, self._depth + 1).whole()

    @property
    def _next(self) -> Term:
        return self._terms[self._at] if self._at < len(self._terms) else _END

    def _take(self) -> Term:
        term, self._at = self._next, self._at + 1
        return term

    def _sum(self) -> Expression:
        parts = [self._product()]
        while self._next.base in ("+", "-"):
            parts.append(self._product())
        return sympy.Add(*parts)

    def _product(self) -> Expression:
        """Symbols side by side bind closer than a slash, so `E/RT` divides by both."""
        product = self._signed()
        while self._next.base in (*_TIMES, "/", r"\div"):
            if self._take().base in _TIMES:
                product *= self._signed()
                continue
            factors = self._factors()
            if len(factors) > 1 and factors[0].is_Number and product.is_Number and factors[1] != sympy.pi:
                raise EquationError("what a slash divides by is ambiguous, as in 1/2 x")
            product /= sympy.Mul(*factors)
        return product

    def _signed(self) -> Expression:
        sign = 1
        while self._next.base in ("+", "-"):
            sign *= -1 if self._take().base == "-" else 1
        return sign * sympy.Mul(*self._factors(below=False))

    def _factors(self, below: bool = True) -> list[Expression]:
        """`below` a slash or after a function's name, the next function ends them."""
        factors = [self._factor()]
        while self._starts_factor() and not (below and self._function_ahead()):
            if self._next.base.isdigit() and self._terms[self._at - 1].base in _SPACES:
                raise EquationError("two numbers stand side by side")
            factors.append(self._factor())
        return factors

    def _starts_factor(self) -> bool:
        return self._next.base not in ("", "+", "-", "/", r"\div", ",", *_TIMES, *CLOSING)

    def _factor(self) -> Expression:
        term = self._next
        if term is _END:
            raise _refusal(term)
        if term.base.isdigit() or term.base == ".":
            value = self._number()
        elif derivative := self._slashed_derivative():
            value = derivative[0]
        elif term.base in OPENING - {r"\langle"} or term.base == "|":
            value = self._bracketed()
        elif function := self._function_ahead():
            value = self._call(*function)
        elif term.base in _COMMANDS:
            value = _COMMANDS[term.base](self)
        elif term.is_letter or is_upright(term):
            value = self._symbol()
        else:
            raise _refusal(term)
        if self._next.base in ("!", r"\%"):
            if self._take().base == "!":
                value = sympy.factorial(value, evaluate=False)
            elif value != 100:  # × 100% only says that the result is in per cent
                value /= 100
        return value

    def _raised(self, base: Expression, term: Term) -> Expression:
        if term.below and not term.is_letter:
            raise EquationError("a bracket or a number has a subscript")
        if not term.above:
            return base
        if term.above == r"\circ":
            return base * sympy.pi / 180
        if term.above.startswith((r"\prime", r"\ast", r"\dagger", r"\top", r"\mathrm{T}", "*")):
            raise EquationError("a bracket has a raised mark, as a transposed matrix or a derivative does")
        exponent = self._read(term.above)
        if any(abs(each) > LARGEST_EXPONENT for each in (exponent,) if each.is_Number) or (
            exponent.is_Number and base.is_Number and abs(base) > 10**LONGEST_NUMBER
        ):
            raise EquationError("a power is too large")
        return sympy.exp(exponent) if base is sympy.E else base**exponent

    def _number(self) -> Expression:
        digits, term = "", _END
        while not (term.above or term.below) and self._goes_on_number(digits):
            term = self._take()
            digits += {r"\cdot": ".", ",": "", r"\,": "", "\\ ": ""}.get(term.base, term.base)
        if not re.fullmatch(r"[0-9]*\.?[0-9]+", digits) or len(digits) > LONGEST_NUMBER:
            raise EquationError("a number cannot be read")
        return self._raised(sympy.Float(digits) if "." in digits else sympy.Integer(digits), term)

    def _goes_on_number(self, digits: str) -> bool:
        following = "".join(term.base[:1] for term in self._terms[self._at + 1 : self._at + 5])
        if self._next.base in (",", *_SPACES):
            return re.match(r"\d{3}(?!\d)", following) is not None and (digits != "0" or self._next.base != ",")
        if self._next.base == r"\cdot":  # old print has a raised decimal point, but 0·5 is no product and 2·10³ is one
            return digits == "0" and following[:1].isdigit()
        return self._next.base.isdigit() or (self._next.base == "." and following[:1].isdigit())

    def _enclosed(self) -> tuple[list[Term], Term]:
        """What stands within the brackets that open here, and the closing one, which may carry a power."""
        start, depth = self._at, 0
        for at, term in enumerate(self._terms[start:], start):
            opens = term.base in OPENING or term.base.startswith(r"\begin")
            depth += opens - (term.base in CLOSING or term.base.startswith(r"\end"))
            is_bar = self._terms[start].base == "|"
            if not depth and (not is_bar or (at > start and term.base == "|")):
                self._at = at + 1
                return self._terms[start + 1 : at], term
        raise EquationError("a bracket is not closed")

    def _group(self) -> tuple[list[Term], Term]:
        """A command's argument."""
        return self._enclosed() if self._next.base == "{" else ([self._take()], _END)

    def _bracketed(self) -> Expression:
        opening = self._next.base
        inside, closing = self._enclosed()
        if opening == "[" and inside and (_is_substance(inside) or (len(inside) == 1 and inside[0].is_letter)):
            name = "".join(plain(term.base + term.below + term.above) for term in inside)
            symbol = sympy.Symbol(f"[{name}]" + (f"_{plain(closing.below)}" if closing.below else ""))
            return self._raised(symbol, Term("]", "", closing.above))
        value = self._read(inside)
        if isinstance(value, sympy.Derivative):  # a subscript names what is held constant
            closing = Term(closing.base, "", closing.above)
        value = sympy.Abs(value) if opening == "|" else _ROUNDING.get(opening, lambda same: same)(value)
        return self._raised(value, closing)

    def _function_ahead(self) -> tuple[str, int] | None:
        """Its name, and how many terms spell it."""
        term = self._next
        if len(term.base) > 1 and (name := plain(term.base)) in FUNCTIONS and not self._known.describes(term):
            return name, 1
        letters = "".join(each.base if len(each.base) == 1 else " " for each in self._terms[self._at : self._at + 7])
        typed = _TYPED.match(letters)
        spelling = self._terms[self._at : self._at + typed.end() - 1] if typed else []
        if typed and not any(each.below or each.above for each in spelling):
            is_product = typed[0] == "ln" and all(self._known.describes(Term(letter)) for letter in "ln")
            return None if is_product or typed.end() >= len(letters) else (typed[0], typed.end())
        return None

    def _call(self, name: str, length: int) -> Expression:
        self._at += length - 1
        term, closing = self._take(), _END
        if self._next.base in ("(", "[", r"\{") and not _is_substance(
            self._terms[self._at + 1 : self._at + 2], self._next
        ):
            inside, closing = self._enclosed()
            arguments = [self._read(each) for each in parted(inside, ",", ";")]
        elif name in ("ln", "log") and self._next.base.isdigit() and Term(r"\pi") not in self._terms[self._at :][:2]:
            arguments = [self._number()]  # as in ln 2 t
        else:
            arguments = [sympy.Mul(*self._factors())]
            if self._next.base == "/" and name not in ("ln", "log"):
                raise EquationError(f"what {name} applies to is ambiguous")
        if name in ("min", "max") and (term.below or len(arguments) == 1):
            raise EquationError(f"it takes a {name} over a set")
        if name not in ("min", "max") and len(arguments) > 1:
            raise EquationError(f"{name} has several arguments")
        if name in ("log", "lg", "ln") and closing.above:  # ln (a/b)² is the logarithm of a square
            arguments, closing = [self._raised(arguments[0], closing)], _END
        if term.above == "-1" and name in _INVERSES:
            return self._raised(_INVERSES[name](*arguments), closing)
        if name in ("log", "lg") and (term.below or name == "lg" or self._has_ln):
            arguments.append(self._read(term.below) if term.below else 10)
        return self._raised(self._raised(FUNCTIONS[name](*arguments), Term("", "", term.above)), closing)

    def _name(self) -> Term:
        """The longest run of letters that is one symbol."""
        run: list[Term] = []
        for term in self._terms[self._at : self._at + MAX_NAME_TERMS]:
            if not (term.is_letter or is_upright(term)):
                break
            run.append(term)
            if (term.below or term.above) and not _is_substance([term]):
                break
        for stop in range(len(run), 1, -1):
            if name := self._formula(run[:stop]) or self._known.name_in(run[:stop]):
                self._at += stop
                return name
        return self._take()

    @staticmethod
    def _formula(run: list[Term]) -> Term | None:
        """Al₂O₃ is one name."""
        if not _is_substance(run) or any(term.above for term in run[:-1]) or not any(term.below for term in run):
            return None
        return Term(rf"\mathrm{{{''.join(plain(term.base + term.below) for term in run)}}}", "", run[-1].above)

    def _symbol(self) -> Expression:
        term = self._name()
        if is_remark(term) or (len(term.core) > 1 and _WORDS.fullmatch(term.core)) or len(term.core) > LONGEST_NAME:
            raise EquationError("it has words in it")
        if not any(map(str.isalnum, term.base)):
            raise _refusal(term)
        if plain(term.base) == "d" and not term.below and self._next.is_letter and not self._known.is_coefficient(term):
            raise EquationError("it has a differential that is part of no derivative or integral")
        if term.above in ("T", r"\mathrm{T}", r"\top") and not self._known.describes(Term("T")):
            raise EquationError("it has vectors or matrices")
        if re.match(r"\\(?:mathbf|boldsymbol|bm|vec)\b", term.base) and self._next.base in _TIMES:
            raise EquationError("it has a product of vectors")
        named = term if term.above and self._known.is_label(term) else Term(term.base, term.below)
        if primed := re.match(r"(?:\\prime ?)+(?=.)", term.above) if named is not term else None:
            named, term = (
                Term(term.base, term.below, primed[0]),
                Term(term.base, term.below, term.above[primed.end() :]),
            )
        value = self._applied(named) if self._next.base == "(" and (named is term or not term.above) else None
        value = self._plain_symbol(named, bool(term.above)) if value is None else value
        return value if named is term else self._raised(value, Term("", "", term.above))

    def _plain_symbol(self, term: Term, is_raised: bool) -> Expression:
        name = name_of(term)
        if name in ("e", "pi") and not self._known.describes(term):
            has_kin = not is_raised and any(each.startswith("e_") for each in self._known.variables)
            if name == "pi" or not has_kin:
                return sympy.E if name == "e" else sympy.pi
        parts = (
            re.split(",", plain(term.below)) if "," in term.below else re.findall(r"\w(?:[-+]\d)?", plain(term.below))
        )
        if term.below and self._indices & {part[:1] for part in parts}:
            own = [part for part in parts if part[:1] in self._indices or ("," in term.below and len(part) == 1)]
            if "," in term.below or len(parts) <= 2 or parts[-1] in own:
                rest = "".join(part for part in parts if part not in own)
                base = sympy.IndexedBase(name_of(Term(term.base, rest, term.above)))
                return base[tuple(map(self._read, own))]
        return sympy.Symbol(name)

    def _applied(self, term: Term) -> Expression | None:
        """`f(T)` and `N(0)` are functions, and `k(a - b)` is a product, unless the paper calls k a function."""
        start = self._at
        inside, closing = self._enclosed()
        arguments = [self._read(each) for each in parted(inside, ",", ";")]
        are_plain = all(each.is_Symbol or each.is_Indexed or (each.is_Number and len(inside) < 8) for each in arguments)
        is_function = self._known.is_function(term)
        if (
            len(arguments) > 1
            or is_function
            or (is_function is None and name_of(term) == "f")
            or (are_plain and not any(each.base in ("/", r"\frac", "-") for each in inside))
        ):
            if name_of(term) == "Gamma" and is_function:
                return self._raised(sympy.gamma(*arguments[:1]), closing)
            return self._raised(sympy.Function(name_of(term))(*arguments), closing)
        self._at = start
        return None

    def _fraction(self) -> Expression:
        self._take()
        (above, _), (below, closing) = self._group(), self._group()
        if (variables := self._differentials(below)) and above and _is_differential(above[0], below[0]):
            of = self._read(above[1:]) if above[1:] else sympy.Mul(*self._factors(below=False))
            return self._raised(sympy.Derivative(of, *variables, evaluate=False), closing)
        return self._raised(self._read(above) / self._read(below), closing)

    def _differentials(self, terms: Terms) -> list[tuple[Expression, Expression]]:
        """From `∂x ∂y²`."""
        terms = [term for term in terms if term.base not in _SPACES]
        starts = [at for at, term in enumerate(terms) if _is_differential(term, terms[0])]
        if starts[:1] != [0] or terms[0].above:
            return []
        parts = [terms[start + 1 : stop] for start, stop in zip(starts, [*starts[1:], len(terms)], strict=True)]
        if not all(parts):
            return []
        variables = [self._read(part).as_base_exp() for part in parts]
        if not all(base.is_Symbol and order.is_Integer for base, order in variables):
            if terms[0].base == "d":
                return []
            raise EquationError("it has a derivative with respect to an expression")
        return variables

    def _slashed_derivative(self) -> tuple[Expression] | None:
        """`dx/dt`, also with `dx` in brackets."""
        terms = self._terms[self._at : self._at + 8]
        bracketed = terms[0].base == "(" and terms[3:4] == [Term(")")]
        terms = terms[1:3] + terms[4:] if bracketed else terms
        if len(terms) < 5 or terms[2].base != "/" or not _is_differential(terms[0], terms[3]):
            return None
        if not (terms[1].is_letter and terms[4].is_letter) or not (variables := self._differentials(terms[3:5])):
            return None
        self._at += 5 + 2 * bracketed
        return (sympy.Derivative(self._read(terms[1:2]), *variables, evaluate=False),)

    def _root(self) -> Expression:
        self._take()
        degree = self._read(self._enclosed()[0]) if self._next.base == "[" else sympy.Integer(2)
        inside, closing = self._group()
        return self._raised(self._read(inside) ** (1 / degree), closing)

    def _binomial(self) -> Expression:
        self._take()
        (above, _), (below, closing) = self._group(), self._group()
        return self._raised(sympy.binomial(self._read(above), self._read(below), evaluate=False), closing)

    def _series(self) -> Expression:
        """A limit that is not printed becomes a symbol, such as `i_first`."""
        term = self._take()
        index, _, first = term.below.partition("=")
        if len(terms_of(index)) != 1 or not terms_of(index)[0].is_letter:
            raise EquationError("a sum or a product does not say what it runs over")
        name = plain(index)
        ends = [
            self._read(each) if each else sympy.Symbol(f"{name}_{end}")
            for each, end in ((first, "first"), (term.above, "last"))
        ]
        outer, self._indices = self._indices, self._indices | {name}
        self._depth += 1
        body = self._product() if self._depth < DEEPEST else self._read([])
        self._indices, self._depth = outer, self._depth - 1
        return (sympy.Sum if term.base == r"\sum" else sympy.Product)(body, (sympy.Symbol(name), *ends))

    def _integral(self) -> Expression:
        term, rest, open_integrals = self._take(), self._terms[self._at :], 0
        for at, each in outermost(rest):
            open_integrals += each.base == r"\int"
            if plain(each.base) == "d" and not each.below and rest[at + 1 : at + 2] and rest[at + 1].is_letter:
                if open_integrals:
                    open_integrals -= 1
                    continue
                if bool(term.below) != bool(term.above):
                    raise EquationError("it has an integral over a region")
                variable, self._at = self._read(rest[at + 1 : at + 2]), self._at + at + 2
                if not variable.is_Symbol:
                    break
                integrand = rest[: at - (at > 0 and rest[at - 1].base in _TIMES)]
                body = (
                    self._read(integrand) if integrand else sympy.Mul(*self._factors()) if self._starts_factor() else 1
                )
                return sympy.Integral(
                    body, (variable, self._read(term.below), self._read(term.above)) if term.below else variable
                )
        raise EquationError("the variable of an integral cannot be found")

    def _cases(self) -> Expression:
        pieces = []
        for row in filter(None, map(trimmed, parted(self._enclosed()[0], "\\\\"))):
            cut = next(
                (at for at, term in outermost(row) if term.base in ("&", ",", WIDE_SPACE) or is_remark(term)), len(row)
            )
            pieces.append((self._read(trimmed(row[:cut])), self._condition(row[cut:])))
        return sympy.Piecewise(*pieces, evaluate=False)

    def _condition(self, terms: Terms) -> Expression:
        words = "".join(plain(term.base) for term in terms)
        if re.search("otherwise|else", words):
            return sympy.true
        tests = []
        marked = [Term(",") if is_remark(term) or term.base == "&" else term for term in terms]
        for part in filter(None, map(trimmed, parted(marked, ","))):
            sides, signs = statement_of(part)
            if not signs:
                raise EquationError("a case has a condition in words")
            values = list(map(self._read, sides))
            tests.append(sympy.And(*map(relation_of, signs, values, values[1:])))
        if not tests:
            raise EquationError("a case has no condition")
        return (sympy.Or if any(is_remark(term) and plain(term.base) == "or" for term in terms) else sympy.And)(*tests)

    def _infinity(self) -> Expression:
        self._take()
        return sympy.oo


_COMMANDS: dict[str, Callable[[Reader], Expression]] = {
    r"\frac": Reader._fraction,
    r"\sqrt": Reader._root,
    r"\binom": Reader._binomial,
    r"\sum": Reader._series,
    r"\prod": Reader._series,
    r"\int": Reader._integral,
    r"\begin{cases}": Reader._cases,
    r"\begin{Bmatrix}": Reader._cases,  # word processors close the brace
    r"\infty": Reader._infinity,
}


def _is_low_dot(terms: Terms, at: int) -> bool:
    return terms[at].base == "." and at + 1 < len(terms) and not terms[at + 1].base.isdigit()


def _parts_numbers(terms: Terms, at: int) -> bool:
    return (
        0 < at < len(terms) - 1
        and terms[at - 1].base.isdigit()
        and not terms[at - 1].above
        and terms[at + 1].base.isdigit()
    )


def _is_differential(term: Term, other: Term) -> bool:
    return plain(term.base) == plain(other.base) and plain(term.base) in ("d", "partial", "D") and not term.below


def _is_substance(terms: Sequence[Term], opening: Term | None = None) -> bool:
    """Upright letters that spell a chemical formula."""
    if opening and opening.base != "[":
        return False
    return all(map(is_upright, terms)) and is_chemical("".join(plain(term.base + term.below) for term in terms))


def _refusal(term: Term) -> EquationError:
    if term is _END:
        return EquationError("a term is missing")
    reason = next((reason for pattern, reason in _REFUSALS.items() if re.fullmatch(pattern, term.base)), None)
    return EquationError(reason or f"it has {term.base[:30]} where a term should stand")
