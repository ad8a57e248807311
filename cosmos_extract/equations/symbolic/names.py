"""What a paper's variables say about an equation's symbols, and the names that SymPy gets for them."""

from __future__ import annotations

import re
from collections.abc import Sequence

from cosmos_extract.equations.variables.terms import Term, joined_name, split_terms
from cosmos_extract.model.equations import Variable

_ACCENT = re.compile(r"\\(?:wide)?(bar|overline|hat|tilde|dot|ddot|vec|check|breve|acute)\b")
_TYPEFACE = re.compile(r"\\(?:math[a-z]+|text|operatorname|boldsymbol|bm|overrightarrow|underline)\b")
_SIGNS = {r"\ast": "*", r"\star": "*", r"\circ": "o", r"\ominus": "o", r"\infty": "oo", r"\%": "%"}
_LABEL_SIGN = re.compile(r"(?:\\(?:prime|ast|star|circ|ominus|dagger|pm|bullet|perp|parallel)|[-+*0])+|\d[-+]")
_LABEL_WORD = re.compile(r"max|min|eq|ss|in|out|obs|sat|ref|tot|eff|opt|old|new|app|int|ext|[a-z]{4,}")
_UPRIGHT = re.compile(r"\\(?:mathrm|text|operatorname)\{[^{}]*\}")
_ORDER = re.compile(r"\(\w{1,3}(?:[-+]\d)?\)")


def plain(latex: str) -> str:
    """The letters of some LaTeX, with Greek ones spelt out."""
    for command, sign in _SIGNS.items():
        latex = latex.replace(command, sign)
    latex = _TYPEFACE.sub("", _ACCENT.sub("", latex)).replace(r"\varepsilon", r"\epsilon")
    return re.sub(r"\\[ ,]|[\\{}\s]", "", latex)


def name_of(term: Term) -> str:
    """As SymPy prints names: `T_base`, `beta_1`, `xbar`, `C^max`, `DeltaT`."""
    accents = "".join("bar" if each == "overline" else each for each in _ACCENT.findall(term.base))
    primes, above = "prime" * term.above.count(r"\prime"), plain(term.above.replace(r"\prime", ""))
    name = ("cal" if r"\mathcal" in term.base else "").join([plain(term.base), ""]) + accents + primes
    return name + (f"_{plain(term.below)}" if term.below else "") + (f"^{above}" if above else "")


def term_of(latex: str) -> Term:
    """For a variable's symbol, which may have several letters."""
    terms = split_terms(latex) or (Term(""),)
    return terms[0] if len(terms) == 1 else joined_name(terms)


def is_upright(term: Term) -> bool:
    return _UPRIGHT.fullmatch(term.base) is not None


class Known:
    """An equation's variables, by the names that they get."""

    def __init__(self, variables: Sequence[Variable]) -> None:
        self.variables = {name_of(term_of(each.symbol)): each for each in variables}

    def has(self, term: Term) -> bool:
        return name_of(term) in self.variables

    def describes(self, term: Term) -> bool:
        variable = self.variables.get(name_of(term))
        return variable is not None and bool(variable.description or variable.values)

    def is_coefficient(self, term: Term) -> bool:
        """For a `d` before a letter, as in `a + bx + cx² + dx³`."""
        return term.base == "d" and (self.describes(term) or (self.has(term) and self.has(Term("c"))))

    def is_function(self, term: Term) -> bool | None:
        """None if the paper does not say."""
        variable = self.variables.get(name_of(term))
        return "function" in variable.description.split()[:4] if variable and variable.description else None

    def name_in(self, run: Sequence[Term]) -> Term | None:
        """The one symbol that some letters spell, if they do: `GDD` in a paper that has it, and `ΔT` in any."""
        if any(term.below or term.above for term in run[:-1]):
            return None
        name = joined_name(tuple(run))
        if len(run) == 2 and run[0].base in (r"\Delta", r"\delta"):
            return name if self.has(name.variable) or not self.describes(run[0]) else None
        is_latin = not any(term.core.startswith("\\") for term in run[1:])
        return name if is_latin and (self.has(name) or self.has(name.variable)) else None

    def is_label(self, term: Term) -> bool:
        """Whether what is raised on a letter belongs to its name."""
        above = term.above.replace(" ", "")
        if term.core == "e" and not term.below and not self.describes(Term(term.base)):
            return False
        if _LABEL_SIGN.fullmatch(above) or _ORDER.fullmatch(above) or _UPRIGHT.fullmatch(above):
            return True
        if above in ("2", "3") and not term.below:  # the variance σ² is still a square
            return False
        return self.describes(term) or (
            _LABEL_WORD.fullmatch(above) is not None and not all(map(self._has_letter, above))
        )

    def _has_letter(self, letter: str) -> bool:
        return self.describes(Term(letter))
