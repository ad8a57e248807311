"""Noun phrases in English prose, found from closed word classes, since a tagger would cost too much."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from cosmos_extract.equations.variables.tokens import MATHS, ProseToken, words_of
from cosmos_extract.equations.variables.units import unit_at
from cosmos_extract.quantities.properties import units_of
from cosmos_extract.text.words import word_set

MAX_WORDS_AFTER, MAX_WORDS_BEFORE = 14, 6
ARTICLES = word_set("the a an")
DETERMINERS = ARTICLES | word_set("its their our his her this these those each every any some all another both such")
PREPOSITIONS = word_set(
    "of in on at for with by to from between per into over under within without through across along about around "
    "against among via near onto upon towards toward during after before above below beyond inside outside"
)
_OTHER_FUNCTION_WORDS = word_set(
    "and or but nor if then than that which where when while whereas whose who whom what whether since because so as "
    "thus hence therefore however also here there now not no only just even still again always often once we i it they "
    "one us them you he she is are was were be been being has have had having do does did can could may might must "
    "shall should will would let respectively resp. i.e. e.g. eq. eqs. fig. ref. cf. see namely furthermore moreover "
    "although too and/or "
    "though either neither very more most less how until unless given using according due like versus vs. whereby say"
)
_VERBS = word_set(
    "allow apply approach assume become calculate call characterize choose compare compute consider contain correspond "
    "define denote depend derive describe determine ensure equal exceed exist express find fix follow get give hold "
    "imply include indicate insert introduce keep know lead lie make mean minimize maximize need note obey obtain "
    "occur provide prove put read recall reduce remain replace represent require satisfy say show solve stand "
    "substitute suppose take tend use vanish vary write yield satisfies implies applies lies varies found chosen "
    "entail involve identify analyse analyze written taken shown known got gave took"
)
# Nouns that look like participles or verbs.
_NOUNS = word_set(
    "speed coupling embedding mapping spacing damping splitting hopping weighting scaling ring string spring loading "
    "setting heating cooling forcing ordering encoding matching covering rating ranking tiling labeling coloring "
    "family anomaly supply assembly mean yield seed feed bed"
)
_QUANTITIES = word_set(
    "number speed velocity width height length depth mass density rate radius diameter size fraction probability "
    "concentration moment degree angle coefficient ratio strength thickness volume area amount temperature frequency "
    "time constant index center centre set vector sequence matrix variance amplitude energy pressure "
    "content flux heat capacity conductivity viscosity diffusivity weight distance duration period interval slope "
    "intercept exponent percentage proportion efficiency absorbance intensity deviation error power force stress"
)
_OBJECTS = word_set(
    "matrix vector set function graph space manifold operator map field group domain sequence point variable"
)
# They introduce a symbol and say nothing about it.
EMPTY = word_set(
    "case cases limit form term terms fact condition conditions quantity quantities expression equation relation "
    "notation symbol symbols value values range regime assumption definition example result results inequality "
    "formula following same other others latter former two three first second last small large larger smaller "
    "fixed arbitrary positive negative sufficiently certain particular general different theorem lemma figure table "
    "section appendix substitution property bound estimate approximation situation side way sense words above "
    "full usual identities iterations choice identity "
    "sequel argument region regions interval domain presence absence "
    "respect addition contrast zero unity high low higher lower finite new original corresponding total proof"
)
GENERIC = word_set(
    "parameter parameters function functions constant constants variable variables factor set point number"
)

_LINKS = {("a", "given"), *((each, "one") for each in PREPOSITIONS)}
_INFINITIVE = re.compile(r"\w+(?:i[sz]e|ify)|(?:simul|estim|evalu|investig|gener)ate|predict|model|measure|assess")
_CLAUSE = re.compile(
    r"(?!(?:given|defined|denoted|obtained|described|introduced|shown|satisfying|using|following) )"
    r"(?:(?:that|which) (?!is |has )\w+s|that is (?:\w+ed|specific|proportional)|"
    r"that (?:do not |does not )?(?!are|have|the|can|may|will|were)\w{3,}|"
    r"specific|available|used|due|taken|normal|relative|\w{3,}(?:ed|ing)) "
    rf"(?:(?:{'|'.join(sorted(PREPOSITIONS))}) )?"
)


def is_verb(word: str) -> bool:
    return word not in _NOUNS and (word in _VERBS or (word.endswith("s") and word[:-1] in _VERBS))


def is_plural(word: str) -> bool:
    return word.endswith("s") and not word.endswith(("ss", "us", "is"))


def is_participle(word: str) -> bool:
    return len(word) > 4 and word.endswith(("ed", "ing", "ly")) and word.rpartition("-")[2] not in _NOUNS


@lru_cache(maxsize=16384)
def is_content(word: str) -> bool:
    closed = word in DETERMINERS or word in PREPOSITIONS or word in _OTHER_FUNCTION_WORDS
    return not closed and any(map(str.isalpha, word)) and not is_verb(word)


def are_generic(words: Iterable[str]) -> bool:
    return all(word in GENERIC or word in EMPTY for word in words)


def is_quantity(word: str) -> bool:
    return word in _QUANTITIES or word.removesuffix("s") in _QUANTITIES or bool(units_of(word))


def noun_class(word: str) -> str:
    lists = {"empty": EMPTY, "generic": GENERIC, "quantity": _QUANTITIES, "object": _OBJECTS}
    return " ".join(name for name, words in lists.items() if word in words or word.removesuffix("s") in words)


def phrase_after(tokens: Sequence[ProseToken], start: int) -> int:
    """Where the noun phrase that starts here ends, with the prepositional phrases that belong to it."""
    at = end = start
    while at < min(len(tokens), start + MAX_WORDS_AFTER):
        word, before = tokens[at].word, tokens[at - 1].word
        following = tokens[at + 1].word if at + 1 < len(tokens) else "."
        if at > start and unit_at(tokens, at)[0]:
            break
        if word == "(" and ")" in (ahead := [token.word for token in tokens[at : at + 5]]):
            at += ahead.index(")")
            if not (at + 1 < len(tokens) and (is_content(tokens[at + 1].word) or tokens[at + 1].word == "of")):
                break
        elif word == MATHS:
            is_name = tokens[at].text.isupper() and tokens[at].text.isalpha() and len(tokens[at].text) > 2
            end = at + 1 if end > start and (is_name or before in PREPOSITIONS | {"and"}) else end
            if before not in PREPOSITIONS and before not in DETERMINERS and not is_content(following):
                end = at + 1 if any(token.word in PREPOSITIONS for token in tokens[start:at]) else end
                break
        elif word == "rather" or (word == "used" and end > start):
            break
        elif _is_link(before, word, following):
            at += word.endswith("ing")
        elif word in ("and", "or"):
            joined = is_content(following) and not is_participle(following) and _is_plain_rest(tokens, at + 2)
            if not joined and not any(token.word == "between" for token in tokens[start:at]):
                break
        elif is_content(word) or (is_verb(word) and before in ARTICLES):
            if is_participle(word) and end > start and not is_content(following) and before not in DETERMINERS:
                break
            end = at + 1
        elif (word not in PREPOSITIONS and word not in DETERMINERS and not word[:1].isdigit()) or (
            word in DETERMINERS and at > start and before not in PREPOSITIONS | DETERMINERS | {"and"}
        ):
            break
        at += 1
    else:
        if at < len(tokens) and is_content(tokens[at].word):  # too long, and cut within a noun's own words
            return max((i for i in range(start + 1, end) if tokens[i].word in PREPOSITIONS), default=end)
    return end


def _is_link(before: str, word: str, following: str) -> bool:
    """Words that a noun phrase goes on through: `due to`, `of one`, `a given` and `of finding the`."""
    gerund = before in ("of", "for") and word.endswith("ing") and following in ARTICLES
    return gerund or (word, following) == ("due", "to") or (before, word) in _LINKS


def clause_after(tokens: Sequence[ProseToken], end: int) -> int:
    """Where a clause that narrows the noun before `end` stops: `generated by a sphere`, `that creates an electron`."""
    clause = _CLAUSE.match(words_of(tokens[end : end + 6]))
    if not clause or tokens[end].word in _NOUNS:
        return end
    start = end + clause[0].count(" ")
    stop = phrase_after(tokens, start)
    return stop if any(is_content(token.word) for token in tokens[start:stop]) else end


def _is_plain_rest(tokens: Sequence[ProseToken], at: int) -> bool:
    """Whether no new clause starts here."""
    return not any(token.word in ("is", "are") for token in tokens[at : at + 2])


def phrase_before(tokens: Sequence[ProseToken], end: int) -> int:
    """Where the noun phrase that ends here starts, at its determiner if it has one; `end` if there is none."""
    at = end
    while at > max(0, end - MAX_WORDS_BEFORE):
        word = tokens[at - 1].word
        inner_maths = (
            word == MATHS and at < end and at > 1 and (tokens[at - 2].word in ARTICLES or not tokens[at].spaced)
        )
        if not (is_content(word) or inner_maths):
            break
        at -= 1
    if at == end or is_participle(tokens[end - 1].word):
        return end
    if at and tokens[at - 1].word in DETERMINERS:
        at -= 1
    elif end - at > 1 and at and tokens[at - 1].word == "to" and _INFINITIVE.fullmatch(tokens[at].word):
        at += 1
    elif tokens[at].word.endswith(("ing", "ly")) and is_participle(tokens[at].word) and end - at == 2:
        at += not (end < len(tokens) and tokens[end].word == "(")
    if at > 2 and words_of(tokens[at - 2 : at]) == "due to " and is_quantity(tokens[at - 3].word):
        return min(at, phrase_before(tokens, at - 2))
    if (
        at > 1
        and tokens[at - 1].word == "of"
        and (tokens[at - 2].word in _QUANTITIES or tokens[at - 2].word in ("part", "component", "magnitude"))
        and tokens[end - 1].word not in _OBJECTS
    ):
        return min(at, phrase_before(tokens, at - 1))
    return at


def wider_phrase(tokens: Sequence[ProseToken], start: int, end: int) -> int:
    """The start of `the depth at the centre`, given `the centre`, which only qualifies a quantity."""
    while start > 1 and tokens[start - 1].word in ("of", "at", "in", "for") and not is_quantity(tokens[end - 1].word):
        wider = phrase_before(tokens, start - 1)
        if wider == start - 1 or not is_quantity(tokens[start - 2].word):
            break
        start, end = wider, start - 1
    return start


def without_determiner(tokens: Sequence[ProseToken]) -> Sequence[ProseToken]:
    while tokens and (tokens[0].word in DETERMINERS or tokens[0].word in ("so-called", "following")):
        tokens = tokens[1:]
    return tokens
