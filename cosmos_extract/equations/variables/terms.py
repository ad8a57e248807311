"""Splitting LaTeX into terms, each a symbol with its scripts, and telling variables from the rest."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

from cosmos_extract.equations import symbols

MAX_DEPTH = 20
MAX_NAME_TERMS = 6
_TOKEN = re.compile(r"\\(?:begin|end)\{[^}]*\}|\\[A-Za-z]+|\\.|\S")
_ACCENTS = {*symbols.ACCENTS.values(), r"\widehat", r"\widetilde", r"\overline", r"\underline", r"\overrightarrow"}
_ALPHABETS = {rf"\math{name}" for name in ("rm", "bf", "it", "cal", "scr", "bb", "frak", "sf", "tt")}
_ALPHABETS |= {r"\boldsymbol", r"\bm", r"\text", r"\operatorname"}
_LETTERS = frozenset(symbols.GREEK.values())
_RELATIONS = frozenset(symbols.RELATIONS.values())
_SPELLING = re.compile(
    r"\\(?:mathrm|mathit|mathsf|text|left|right|[bB]igg?|quad)(?![a-z])|\\[ ,;!]|wide(?=hat|tilde)|[{}\s]"
)
_ANY_ALPHABET = re.compile(r"\\(?:math[a-z]+|boldsymbol|bm)")
_DECORATION = re.compile(r"(?:\\prime|\\ast|\\star|\\pm|[-+*0]|\(.{1,12}\))+|[A-Za-z]{2,}")
_NUMBER_SETS = re.compile(r"\\mathbb[RNZCQEP1]")
_TYPED_NAME = re.compile(r"(?:arc)?(?:sin|cos|tan)h?|exp|log|min|max|and")  # typed without their backslash
_INDEX = re.compile(r"(?:[ijklmnt]|\\ell|\\[mn]u|\\alpha|\\beta)(?:[-+]\d)?")
_INDICES = re.compile(rf"(?:(?:{_INDEX.pattern}|\d),?){{1,3}}")
_TENSOR_INDICES = re.compile(r"(?:[ijkl]|\\[mn]u|\\alpha|\\beta|\\rho|\\sigma){2,4}|[ij]|\\mu")
_POWER = re.compile(r"-.+|[\d./]+|\\frac.*|[TH]|\\top|\\dagger")
_PRINTED = {command: letter for letter, command in reversed(symbols.GREEK.items())}
_PRINTED |= {r"\max": "max", r"\min": "min", r"\exp": "exp", r"\lim": "lim", r"\inf": "inf", r"\infty": "∞"}


def _key(latex: str) -> str:
    return _SPELLING.sub("", latex.replace(r"\overline", r"\bar").replace(r"\overrightarrow", r"\vec"))


@dataclass(frozen=True)
class Term:
    """`base` is one token, or one letter or word under its accents and alphabet. The scripts have no outer braces."""

    base: str
    below: str = ""
    above: str = ""

    @cached_property
    def is_letter(self) -> bool:
        core = self.core
        return core in _LETTERS or (core.isalpha() and core.isascii())

    @cached_property
    def core(self) -> str:
        return self.base.rstrip("}").rpartition("{")[2].strip()

    @cached_property
    def key(self) -> str:
        """The same for two spellings of one symbol."""
        below, above = (_ANY_ALPHABET.sub("", _key(script)) for script in (self.below, self.above))
        return _key(self.base) + (f"_{below}" if below else "") + (f"^{above}" if above else "")

    @property
    def latex(self) -> str:
        return self.base + (f"_{{{self.below}}}" if self.below else "") + (f"^{{{self.above}}}" if self.above else "")

    @property
    def printed(self) -> str:
        """The characters as plain text would give them, such as `σB`."""
        text = re.sub(r"\\[A-Za-z]+", lambda name: _PRINTED.get(name[0], ""), self.base + self.below)
        return re.sub(r"[{}\s\\]", "", text)

    @cached_property
    def variable(self) -> Term:
        """The term without a power."""
        above = _key(self.above)
        kept = _DECORATION.fullmatch(above) and not (above.isalpha() and "\\" not in self.above)
        return self if kept or not above or _TENSOR_INDICES.fullmatch(above) else Term(self.base, self.below)

    @property
    def has_index(self) -> bool:
        return bool(self.below) and "\\math" not in self.below and bool(_INDICES.fullmatch(_key(self.below)))

    @property
    def family(self) -> str:
        """The key that `x_i`, `x_j` and `x_{n+1}` share."""
        return Term(
            self.base,
            "?" * min(len(_INDEX.findall(self.below)) + sum(map(str.isdigit, re.sub(r"[-+]\d", "", self.below))), 3),
            self.variable.above,
        ).key


Test = Callable[[Term], bool]


@lru_cache(maxsize=4096)
def split_terms(latex: str) -> tuple[Term, ...]:
    """The terms from left to right. Groups are opened, but scripts stay with their base."""
    tokens = _TOKEN.findall(latex)
    terms: list[Term] = []
    at = 0
    while at < len(tokens):
        stop = _end_of_symbol(tokens, at, 0)
        base, scripts = _joined(tokens[at:stop]), {"_": "", "^": ""}
        while stop < len(tokens) and tokens[stop] in "_^'":
            if tokens[stop] == "'":
                scripts["^"], stop = scripts["^"] + r"\prime", stop + 1
                continue
            sign, start, stop = tokens[stop], stop + 1, _end_of_group(tokens, stop + 1)
            scripts[sign] += _joined(tokens[start + 1 : stop - 1] if stop - start > 1 else tokens[start:stop])
        terms.append(Term(base, scripts["_"], scripts["^"]))
        at = stop
    return tuple(terms)


def _joined(tokens: list[str]) -> str:
    return "".join(
        f"{token} " if token[0] == "\\" and token[-1].isalpha() and following[:1].isalnum() else token
        for token, following in zip(tokens, [*tokens[1:], ""], strict=False)
    )


def _end_of_group(tokens: list[str], start: int) -> int:
    depth = 0
    for at in range(start, len(tokens)):
        if tokens[at] == "{":
            depth += 1
        elif tokens[at] == "}":
            depth -= 1
        if depth <= 0:
            return at + 1
    return len(tokens)


def _end_of_symbol(tokens: list[str], start: int, depth: int) -> int:
    """An accent over a whole expression is a symbol by itself, and the expression follows it."""
    if tokens[start] not in _ALPHABETS and tokens[start] not in _ACCENTS:
        return start + 1
    stop = _end_of_group(tokens, start + 1)
    if tokens[start] in _ALPHABETS or stop - start <= 2:
        return stop
    return stop if depth < MAX_DEPTH and _end_of_symbol(tokens, start + 2, depth + 1) == stop - 1 else start + 1


def _never(_: Term) -> bool:
    return False


def variables_of(latex: str, is_described: Test = _never, is_mentioned: Test = _never) -> list[Term]:
    """An equation's variables in order, without operators, constants and indices.

    The text decides what is ambiguous: a run of letters, a raised letter or an `e` is one variable if it is described,
    and a raised letter is also part of the name if the text mentions the symbol with it.
    """
    terms = split_terms(latex)
    bound = {
        letter
        for term in terms
        if term.base in symbols.OPERATORS.values() and "int" not in term.base
        for letter in re.findall(r"\\[a-z]+|[A-Za-z]", re.split(r"=|\\in|\\neq|\\[lg]eq", term.below)[0])
    }
    found: dict[str, Term] = {}
    for term in _variables(terms, is_described, is_mentioned, 0):
        if term.latex not in bound:
            found.setdefault(term.key, term)
    return list(found.values())


def _variables(terms: tuple[Term, ...], is_described: Test, is_mentioned: Test, depth: int) -> Iterator[Term]:
    at, bases = 0, [term.base for term in terms]
    plain_d = bases.count("d") == 1 and not any("int" in base for base in bases)  # one `d` is no derivative
    while at < len(terms):
        if name := _TYPED_NAME.match(
            "".join([each.base if len(each.base) == 1 else " " for each in terms[at : at + 6]])
        ):
            at += name.end()
            continue
        term, length = _longest_name(terms, at, is_described)
        following = terms[at + length] if at + length < len(terms) else Term("")
        at += length
        inner = term.above
        labelled = term.above and not _POWER.fullmatch(_key(term.above)) and term.core != "e" and is_mentioned(term)
        if term.is_letter and term.above and (labelled or is_described(term)):
            inner = ""
            yield term
        elif term.is_letter and _is_variable(term, following, is_described, plain_d and term.base == "d"):
            inner = "" if term.variable is term else term.above
            yield term.variable
        if "int" in term.base:
            inner += " " + term.below
        elif not term.is_letter and term.below:  # the range of a sum or a minimum
            yield from (each for each in split_terms(term.below)[1:] if each.is_letter and is_described(each))
        indices = _INDICES.fullmatch(_key(inner)) and "n" not in _key(inner).replace(r"\nu", "")
        if inner and depth < MAX_DEPTH and _key(inner) not in ("T", "H") and not indices:
            raised = _variables(split_terms(inner), is_described, is_mentioned, depth + 1)
            yield from (each for each in raised if each.key != "i")


def _longest_name(terms: tuple[Term, ...], at: int, is_described: Test) -> tuple[Term, int]:
    stop = at
    while stop < min(len(terms), at + MAX_NAME_TERMS) and terms[stop].is_letter:
        stop += 1
        if terms[stop - 1].below or terms[stop - 1].above:
            break
    for end in range(stop, at + 1, -1):
        if is_described((name := joined_name(terms[at:end])).variable):
            return name, end - at
    return terms[at], 1


def runs_of_letters(latex: str) -> Iterator[Term]:
    """Every run of two or more letters that could be one name."""
    terms = split_terms(latex)
    for at in range(len(terms)):
        for stop in range(at + 1, min(len(terms), at + MAX_NAME_TERMS)):
            if (
                not (terms[stop - 1].is_letter and terms[stop].is_letter)
                or terms[stop - 1].below + terms[stop - 1].above
            ):
                break
            yield joined_name(terms[at : stop + 1]).variable


def joined_name(terms: tuple[Term, ...]) -> Term:
    r"""Several letters as one symbol, such as `\Delta T` or `Re`."""
    name = Term(_joined([term.base for term in terms]), terms[-1].below, terms[-1].above)
    name.__dict__["is_letter"] = True
    return name


def _is_variable(term: Term, following: Term, is_described: Test, is_coefficient: bool) -> bool:
    key = _key(term.base)
    if key in ("d", r"\Delta") and not term.below and following.is_letter and (key == "d" or not term.above):
        return is_coefficient if key == "d" else is_described(term.variable)
    if key == "e" and term.above and not term.below and not term.above.isdigit():
        return False
    if is_described(term.variable):
        return True
    if len(term.core) > 1 and term.core not in _LETTERS:
        return term.core.isupper() or (bool(term.below) and "text" not in term.base)
    constant = (
        key in (r"\pi", r"\hbar", "i", "j")
        or term.base in (r"\mathrm{e}", r"\mathrm{d}")
        or _NUMBER_SETS.fullmatch(key)
    )
    return not (constant and (not term.below or "mathbb" in key)) and not (
        key in ("O", r"\mathcalO") and following.base in ("(", r"\left")
    )


def subject(latex: str) -> Term | None:
    """The symbol that an expression is about: `f` in `f(x) = 1`, `ε` in `0 < ε ≪ 1`, and none in `x + y`."""
    terms = tuple(
        term
        for term in split_terms(latex)
        if _key(term.base) and not term.base.startswith(r"\begin") and term.base != "&"
    )
    if len(terms) > 2 and terms[0].base == r"\{" and terms[-1].base == r"\}":
        terms = terms[1:-1]
    if len(terms) > 2 and terms[0].base.isdigit() and terms[1].base in _RELATIONS - {"="}:
        terms = terms[2:]
    count = next((index for index, term in enumerate(terms) if not term.is_letter), len(terms))
    name, rest = terms[:count], terms[count:]
    if not 0 < count <= MAX_NAME_TERMS or any(term.below or term.above for term in name[:-1]):
        return None
    if rest and rest[0].base in ("(", "["):
        depth = 0
        for index, term in enumerate(rest):
            if term.base in ("(", "["):
                depth += 1
            elif term.base in (")", "]"):
                depth -= 1
            if not depth:
                rest = rest[index + 1 :] if not term.above else rest
                break
    if rest and rest[0].base not in _RELATIONS and not (rest[0].base == "," and r"dots" in latex):
        return None
    if rest and rest[0].base == "," and name[0].below.isdigit():
        return Term(name[0].base, "i", name[0].above)  # x_1, ..., x_n
    return name[0] if count == 1 else joined_name(name)
