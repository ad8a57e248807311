"""A document's words as sentences of tokens, in which each piece of inline maths is one token."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from cosmos_extract.equations.variables.phrases import MATHS, ProseToken
from cosmos_extract.equations.variables.terms import Term, subject
from cosmos_extract.model.document import Document
from cosmos_extract.model.equations import InlineMath
from cosmos_extract.model.scripts import as_unicode
from cosmos_extract.text.sentences import is_abbreviation, sentence_slices

_PUNCTUATED = re.compile(r"([(\[“\"]*)(.*?)([)\]”\",;:.]*)", re.DOTALL)
_CITATION = re.compile(r"(?:(?<=[a-z]{4})|(?<=[a-z]{2}[.,;]))[⁰¹²³⁴⁵⁶⁷⁸⁹][⁰¹²³⁴⁵⁶⁷⁸⁹,⁻]*$")
_ENCLOSED = re.compile(r"(?:\(|\\\{)([^()]*?)(?:\)|\\\})")
_UNSPLIT = re.compile(r"\([^)]*$|\{[^}]*$|\[[^\]]*$")  # the comma stood within brackets
_BEFORE_NO_SYMBOL = re.compile(r"[-−~<>]?[\d.·]*\d[⁻⁰¹²³⁴-⁹]*|figs?\.?|figure|table|appendix|panel|section|vitamin")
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
        return any(index in maths or words[index].text.strip("(),.;:") in self._printed for index in indices)

    def tokens(self, page: int, indices: Sequence[int]) -> list[ProseToken]:
        words, inline = self._pages[page - 1].words, self._maths[page]
        tokens: list[ProseToken] = []
        carried, owners = "", list[int]()
        for index in indices:
            word = words[index]
            if maths := inline.get(index):
                tokens += self._maths_tokens(maths) if index == maths.words[0] else []
            elif word.joins:
                carried, owners = carried + (word.text[:-1] if word.joins == "drop" else word.text), [*owners, index]
            elif word.text.isalpha() and not (carried or word.scripts or word.text in self._printed):
                tokens.append(ProseToken(word.text, word.text.lower(), page, (index,)))
            else:
                text = carried + _CITATION.sub("", as_unicode(word.text, word.scripts))
                tokens += self._split(text, page, (*owners, index), self._printed.get(word.text.strip("(),.;:")))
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
        tokens = _listed(latex, text, maths.page, own) or [ProseToken(text, MATHS, maths.page, own, subject(latex))]
        tokens[0] = tokens[0]._replace(spaced=spaced)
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
                and following[0].isalpha()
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
