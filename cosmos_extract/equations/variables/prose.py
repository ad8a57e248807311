"""A document's words as sentences of tokens, in which each piece of inline maths is one token."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from cosmos_extract.equations.variables.phrases import is_content
from cosmos_extract.equations.variables.terms import Term, subject
from cosmos_extract.equations.variables.tokens import MATHS, ProseToken
from cosmos_extract.model.core import Word
from cosmos_extract.model.document import Document
from cosmos_extract.model.equations import InlineMath
from cosmos_extract.model.scripts import as_unicode
from cosmos_extract.text.sentences import is_abbreviation, sentence_slices

_PUNCTUATED = re.compile(r"([(\[“\"]*)(.*?)([)\]”\",;:.]*)", re.DOTALL)
_CITATION = re.compile(r"(?:(?<=[a-z]{4})|(?<=[a-z]{2}[.,;]))[⁰¹²³⁴⁵⁶⁷⁸⁹][⁰¹²³⁴⁵⁶⁷⁸⁹,⁻]*$")
_ENCLOSED = re.compile(r"(?:\(|\\\{)([^()]*?)(?:\)|\\\})")
_UNSPLIT = re.compile(r"\([^)]*$|\{[^}]*$|\[[^\]]*$")  # the comma stood within brackets
_BEFORE_NO_SYMBOL = re.compile(r"[-−~<>]?[\d.·]*\d[⁻⁰¹²³⁴-⁹]*|figs?\.?|figure|table|appendix|panel|section|vitamin")
_GLUED = re.compile(r"(?!His|This|Axis)([A-Zα-ω]\w{0,5})is")  # a change of font can swallow the space
_PRIMES = re.compile("[′″'*∗]")
_ARGUMENTS = re.compile(r"\([^()]{1,8}\)?$")
_SQUARE = re.compile(r"(?:\\left)?\[(.*?)(?:\\right)?\]")
_STARTS_DEFINITION = frozenset({"is", "are", "denotes", "represents", "and", ",", "=", ":"})


class Tokeniser:
    """`printed` gives the symbols by their plain characters, for scans and for papers that set symbols upright."""

    def __init__(self, document: Document, printed: Mapping[str, Term]) -> None:
        self._pages, self._printed = document.pages, printed
        self._maths: dict[int, dict[int, InlineMath]] = defaultdict(dict)
        for maths in document.inline_math:
            self._maths[maths.page].update(dict.fromkeys(maths.words, maths))

    def may_hold_symbols(self, page: int, indices: Sequence[int]) -> bool:
        words, maths = self._pages[page - 1].words, self._maths[page]
        return any(index in maths or self._symbol_of(words[index]) for index in indices)

    def _symbol_of(self, word: Word) -> Term | None:
        """The displays' symbol that a word prints, with the word's own primes."""
        text = word.text.strip("(),.;:")
        primes = "".join(_PRIMES.findall(text))
        bare = _PRIMES.sub("", text) if primes else text
        term = self._printed.get(bare) or ("(" in bare and self._printed.get(_ARGUMENTS.sub("", bare)))
        if not term or (len(text) > 1 and not word.scripts and text[1:].islower() and not is_content(text.lower())):
            return None  # `at` is not a lowered t
        if primes or "prime" in term.above or "ast" in term.above:
            above = primes.replace("″", "′′").replace("'", "′").replace("′", r"\prime").replace("∗", "*")
            return Term(term.base, term.below, above.replace("*", r"\ast"))
        return replace(term)  # each mention is a term of its own

    def tokens(self, page: int, indices: Sequence[int]) -> list[ProseToken]:
        words, inline = self._pages[page - 1].words, self._maths[page]
        tokens: list[ProseToken] = []
        carried, owners = "", list[int]()
        for index in indices:
            word = words[index]
            maths = inline.get(index)
            if (glued := _GLUED.fullmatch(word.text)) and not carried and glued[1] in self._printed:
                tokens += self._split(glued[1], page, (index,), replace(self._printed[glued[1]]))
                tokens.append(ProseToken("is", "is", page, (index,)))
            elif maths and not (len(maths.words) == 1 and "," in word.text[:-1] and self._symbol_of(word)):
                tokens += self._maths_tokens(maths) if index == maths.words[0] else []
            elif word.joins:
                carried, owners = carried + (word.text[:-1] if word.joins == "drop" else word.text), [*owners, index]
            elif word.text.isalpha() and not (carried or word.scripts or word.text in self._printed):
                tokens.append(ProseToken(word.text, word.text.lower(), page, (index,)))
            else:
                text = carried + _CITATION.sub("", as_unicode(word.text, word.scripts))
                tokens += self._split(text, page, (*owners, index), None if carried else self._symbol_of(word))
                carried, owners = "", []
        return _with_plain_articles(_with_plain_units(tokens))

    def _maths_tokens(self, maths: InlineMath) -> list[ProseToken]:
        words, own = self._pages[maths.page - 1].words, tuple(maths.words)
        text = " ".join([as_unicode(words[index].text, words[index].scripts) for index in own])
        text = text[len(maths.before) : len(text) - len(maths.after)]
        before, after = self._split(maths.before, maths.page, own), self._split(maths.after, maths.page, own)
        if any(token.word[-1:].isalpha() or token.word.endswith("-") for token in before + after[:1]):
            return self._split(maths.before + text + maths.after, maths.page, own)  # part of a word, as in `n-th`
        latex, spaced = maths.latex, not before
        if latex.startswith("(") and latex.endswith(")") and subject(latex[1:-1]):
            before, after = (
                [*before, ProseToken("(", "(", maths.page, own, None, spaced)],
                [ProseToken(")", ")", maths.page, own), *after],
            )
            latex, text, spaced = latex[1:-1], text[1:-1], False
        elif (concentration := _SQUARE.fullmatch(latex)) and "=" not in latex and subject(concentration[1]):
            latex = concentration[1]
        tokens = _listed(latex, text, maths.page, own) or [ProseToken(text, MATHS, maths.page, own, subject(latex))]
        tokens[0] = tokens[0]._replace(spaced=spaced)
        if len(tokens) == 1 and tokens[0].symbol and text.endswith("=") and text.count("=") == 1:
            tokens = [tokens[0]._replace(text=text[:-1].strip()), ProseToken("=", "=", maths.page, own)]
        return [*before, *tokens, *(each._replace(spaced=False) for each in after)]

    def _split(self, text: str, page: int, words: tuple[int, ...], symbol: Term | None = None) -> list[ProseToken]:
        found = _PUNCTUATED.fullmatch(text)
        assert found is not None
        opening, core, closing = found.groups()
        if closing.startswith(".") and not symbol and is_abbreviation(core):
            core, closing = core + ".", closing[1:]
        elif closing.startswith(")") and core.count("(") > core.count(")"):
            core, closing = core + ")", closing[1:]
        pieces = [*opening, *filter(None, [core]), *closing]
        return [
            ProseToken(
                piece,
                MATHS if symbol and piece == core else piece.lower(),
                page,
                words,
                symbol if piece == core else None,
                not at,
            )
            for at, piece in enumerate(pieces)
        ]


def _listed(latex: str, text: str, page: int, words: tuple[int, ...]) -> list[ProseToken]:
    """`a, b` or `(a, b)` as one piece of maths is a list of symbols."""
    if "," not in latex or "dots" in latex:
        return []
    if enclosed := _ENCLOSED.fullmatch(latex):
        latex, text = enclosed[1], text[1:-1]
    symbols, texts = [subject(part.strip()) for part in latex.split(",")], text.split(",")
    if len(symbols) != len(texts) or not all(symbols) or any(_UNSPLIT.search(part) for part in latex.split(",")):
        return []
    comma = ProseToken(",", ",", page, words, None, False)
    tokens = [ProseToken(each.strip(), MATHS, page, words, symbol) for each, symbol in zip(texts, symbols, strict=True)]
    return [each for token in tokens for each in (comma._replace(), token)][1:]


def _with_plain_units(tokens: list[ProseToken]) -> list[ProseToken]:
    """After a number or a word such as `Fig.`, a letter is a unit or a label."""
    for at, (before, token) in enumerate(pairwise(tokens), 1):
        if token.symbol and len(token.words) == 1 and token.spaced and _BEFORE_NO_SYMBOL.fullmatch(before.word):
            tokens[at] = token._replace(word=token.text.lower(), symbol=None)
    return tokens


def _with_plain_articles(tokens: list[ProseToken]) -> list[ProseToken]:
    """An upright `a`, `A` or `I` is a symbol only where a definition follows."""
    for at, token in enumerate(tokens):
        if token.symbol and token.text in ("a", "A", "I") and at + 1 < len(tokens):
            following = tokens[at + 1].word
            if (
                token.text != "I"
                and following not in _STARTS_DEFINITION
                and following[0].isalnum()
                and not _is_function_word(following)
            ):
                tokens[at] = token._replace(word=token.text.lower(), symbol=None)
    return tokens


def _is_function_word(word: str) -> bool:
    return word in ("the", "of", "in", "to", "be", "for", "with", "such", "denote", "represent")


def sentences(tokens: list[ProseToken]) -> Iterator[list[ProseToken]]:
    """A piece of maths may open or close a sentence, so it is split as if it were a name."""
    words: list[str] = []
    starts: list[int] = []
    for at, token in enumerate(tokens):
        if token.spaced or not words:
            words.append("")
            starts.append(at)
        words[-1] += "Maths" if token.word == MATHS else token.text
    starts.append(len(tokens))
    for sentence in sentence_slices(words):
        yield tokens[starts[sentence.start] : starts[sentence.stop]]
