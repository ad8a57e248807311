"""The ways in which a sentence says what a symbol means."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cosmos_extract.equations.variables import phrases
from cosmos_extract.equations.variables.phrases import MATHS, Token, text_of, unit_at
from cosmos_extract.equations.variables.terms import Term

# How surely each form defines its symbol.
STATED, LISTED, INTRODUCED, APPOSED, LOOSELY_APPOSED, GENERIC_PENALTY = 3.0, 3.0, 2.2, 2.0, 1.2, 0.9
_NAMING = r"denotes?|represents?|stands? for|refers? to|indicates?|designates?|signif(?:y|ies)|means|symboli[sz]es?"
_DESCRIBING = (
    r"gives?|measures?|describes?|characteri[sz]es?|corresponds? to|controls?|specif(?:y|ies)|determines?|"
    r"quantif(?:y|ies)|counts?|defines?|captures?|encodes?"
)
_ADVERB = r"(?:(?:also|then|now|here|thus|just|again|still|often|usually|simply|respectively|, respectively ,) )*"
_COPULA = re.compile(
    rf"{_ADVERB}(?:(?P<naming>(?:is |are |will be )?(?:called|"
    r"termed|named|known as|referred to as|defined as|defined to be)|"
    rf"(?:will |to )?(?:{_NAMING})|denoting|representing)|(?P<verb>{_DESCRIBING})|"
    r"is|are|be|being|was|were|as(?= (?:the|an?) ))"
    rf" {_ADVERB}"
)
_DENOTED = re.compile(
    r"(?:[,(] )?(?:which )?(?:(?:is|are|will be|be) )?(?:\w+ly )?"
    r"(?:denoted|represented|referred to|designated|written|called)(?: here)?(?: by| as| with)? $"
)
_LEADS_IN = re.compile(
    r" (?:(?:is|are|was|were|can|may|will|could)(?: \w+ly| then| thus| now| therefore)?(?: be)?(?: \w+ly)?"
    r"(?: (?:given|defined|written|expressed|calculated|computed|"
    r"obtained|estimated|determined|described|found|evaluated))?"
    r"|reads|becomes|given|defined|(?:has|takes) the (?:\w+ ){0,2}form|equals)"
    r"(?: by| as| from| using| with| to be| according to| via)?"
    r"(?: follows| the (?:following )?(?:equation|formula|expression|relation))?(?: [:,])? $"
)
_NAMES_NEXT = re.compile(r" (?:denote|define|write|express|let) (the) (?:\S+ ){1,14}(?:as|by|be)(?: follows)?(?: :)? $")
_WRAPPERS = ("equation", "expression", "formula", "definition", "form")
_CLAUSE_STARTS = frozenset([*",;:(.", "where", "here", "and", "with", "let", "while", "whereas", "which", "were"])
_CLAUSE_STARTS |= {"use", "define", "regard", "interpret"}


class Definition(NamedTuple):
    symbol: Term
    description: Sequence[Token]
    unit: str | None
    strength: float
    form: str  # the pattern that found it, if one did


def definitions_in(sentence: Sequence[Token]) -> Iterator[Definition]:
    at = 0
    while at < len(sentence):
        if sentence[at].symbol is None:
            at += 1
            continue
        listed, stop = symbol_list(sentence, at)
        found = list(_stated(sentence, listed, at, stop)) or _stated_of_tail(sentence, listed, stop)
        for definition in [*found, *_denoted(sentence, listed, at, stop), *_apposed(sentence, listed, at, stop)]:
            yield from _checked(definition)
        at = stop


def introduced_by(sentence: Sequence[Token], symbol: Term) -> Iterator[Definition]:
    """`The kinetic energy is given by`, before a display whose left side is the symbol."""
    words = " " + _words(sentence)
    lead = _LEADS_IN.search(words)
    if not lead:
        if named := _NAMES_NEXT.search(words):
            start = words.count(" ", 0, named.start(1)) - 1
            yield from _checked(
                Definition(symbol, sentence[start : phrases.phrase_after(sentence, start)], None, INTRODUCED, "named")
            )
        return
    end = words.count(" ", 0, lead.start())
    for start in range(max(0, end - phrases.MAX_WORDS_AFTER), end):
        opens = not start or sentence[start - 1].word in (",", "and", "that", "where", "then", "thus", "hence", "which")
        if opens and sentence[start].word in phrases.DETERMINERS:
            stop = phrases.phrase_after(sentence, start)
            inner = [token.symbol for token in sentence[start:end] if token.symbol]
            skipped = {token.word for token in sentence[stop:end]}
            if stop > start and not skipped & {"is", "are", "we"} and not (inner and sentence[stop].symbol):
                yield from _checked(
                    Definition(
                        symbol, sentence[start : min(stop, end)], unit_at(sentence, stop)[0], INTRODUCED, "introduced"
                    )
                )
                return
    if lead[0].startswith((" given", " defined")) or sentence[end - 1].word == "which":
        end -= (sentence[end - 1].word == "which") + (sentence[max(end - 2, 0)].word == ",")
        yield from _checked(
            Definition(symbol, sentence[phrases.phrase_before(sentence, end) : end], None, LOOSELY_APPOSED, "led in")
        )


def _checked(definition: Definition) -> Iterator[Definition]:
    description = phrases.without_determiner(definition.description)
    if len(description) > 2 and description[0].word in phrases.EMPTY and description[1].word in ("for", "of"):
        description = phrases.without_determiner(description[2:]) if description[0].word in _WRAPPERS else description
    while description and description[0].word == MATHS and "=" in description[0].text:
        description = description[1:]
    words = [token.word for token in description if phrases.is_content(token.word) or phrases.is_verb(token.word)]
    if words and not all(word in phrases.EMPTY or len(word) < 2 for word in words):
        generic = all(word in phrases.GENERIC or word in phrases.EMPTY for word in words)
        yield definition._replace(description=description, strength=definition.strength - GENERIC_PENALTY * generic)


def _words(tokens: Sequence[Token]) -> str:
    return "".join([token.word.replace(" ", "") + " " for token in tokens])


def symbol_list(sentence: Sequence[Token], start: int) -> tuple[list[tuple[int, Term]], int]:
    """`a, b and c`: each symbol with its position, and the position after the list."""
    listed, at = [], start
    while at < len(sentence) and (symbol := sentence[at].symbol):
        listed.append((at, symbol))
        stop = at = at + 1
        if len(listed) > 1 and sentence[at - 2].word == "and":
            break
        for joint in (",", "and"):
            at += at < len(sentence) and sentence[at].word == joint
        if at == stop:
            break
    return listed, stop


def _stated_of_tail(sentence: Sequence[Token], listed: list[tuple[int, Term]], stop: int) -> list[Definition]:
    """In `the mass of x, and y is the speed`, only the end of the seeming list is the subject."""
    return list(_stated(sentence, listed[-1:], listed[-1][0], stop)) if len(listed) > 1 else []


def _stated(sentence: Sequence[Token], listed: list[tuple[int, Term]], start: int, stop: int) -> Iterator[Definition]:
    """`where k is the rate constant`, and its short forms `, k the rate constant` and `k: rate constant`."""
    before = sentence[start - 1].word if start else "."
    unit, at = unit_at(sentence, stop)
    at = at if unit and sentence[stop].word != "," else stop
    rest = _words(sentence[at : at + 8])
    copula = _COPULA.match(rest)
    opens = before in _CLAUSE_STARTS or (before == "the" and (start < 2 or sentence[start - 2].word in _CLAUSE_STARTS))
    named = copula and copula["naming"] and before not in ("of", "in", "on", "for", "to", "by", "between")
    if copula and (opens or named or (phrases.is_content(before) and _is_subject(sentence, start))):
        if len(listed) > 1 and re.match(r"is |denotes |represents ", rest) and "respectively" not in _words(sentence):
            return
        at += copula[0].count(" ")
        first = sentence[at].word if at < len(sentence) else "."
        defining = start > 0 and any(token.word in ("where", "here") for token in sentence[:start])
        bare = copula["naming"] or (defining and not copula["verb"] and _is_bare_noun(sentence, at, len(listed) > 1))
        if first not in phrases.ARTICLES and first not in ("its", "their", "some", "any") and not bare:
            return
        strength = STATED - 0.7 * bool(copula["verb"])
    elif (
        opens
        and before != "("
        and (rest.startswith(("the ", "its ", "a ", "an ")) or re.match(r"[:=–—] [^\W\d]{3}", rest))
    ):
        at, strength = at + (rest[0] in ":=–—"), STATED - 0.3
        if before == "." and rest[0].isalpha():
            return
    elif _words(sentence[max(0, start - 2) : start]) in ("denote by ", "denote with ") and rest.startswith(
        ("the ", "a ", "an ")
    ):
        strength = STATED
    else:
        return
    for (_, symbol), (description, own_unit) in zip(listed, _share(sentence, at, len(listed)), strict=False):
        yield Definition(symbol, description, own_unit or unit, strength, "stated")


def _is_subject(sentence: Sequence[Token], at: int) -> bool:
    """Whether `the parameter k` is the subject of its clause, and not the object of a preposition."""
    start = phrases.phrase_before(sentence, at)
    return start < at and (not start or sentence[start - 1].word not in phrases.PREPOSITIONS)


def _is_bare_noun(sentence: Sequence[Token], at: int, plural: bool) -> bool:
    """`where t is time`, but not `where t is small` or `where t is given by`."""
    run = []
    for token in sentence[at : at + 6]:
        if not (phrases.is_content(token.word) or token.word == MATHS):
            break
        run.append(token.word)
    adjective = (
        r".*(?:ed|ly|ive|ous|ble|al|ic|ent|ant|ar|ary|ite|ing|enough|er|even|odd|real|true|close|smooth|convex|\$)"
    )
    noun = (
        r".*(?:constant|coefficient|number|parameter|potential|moment|current|gradient|component|diameter|power|order)"
    )
    compound = len(run) > 2 and not phrases.is_participle(run[0]) and run[-1] != MATHS
    return bool(run) and (compound or not re.fullmatch(adjective, run[-1]) or bool(re.fullmatch(noun, run[-1])))


def _share(sentence: Sequence[Token], start: int, count: int) -> list[tuple[Sequence[Token], str | None]]:
    """A description and unit for each of `count` symbols: one each where as many are listed, else the same for all."""
    whole = phrases.phrase_after(sentence, start)
    parts: list[tuple[Sequence[Token], str | None]] = []
    at = start
    while count > 1 and len(parts) < count:
        end = phrases.phrase_after(sentence, at)
        if len(parts) < count - 1:
            end = next((i for i in range(at, end) if sentence[i].word == "and"), end)
        if end == at:
            break
        unit, after = unit_at(sentence, end)
        parts.append((sentence[at:end], unit))
        at = after
        for joint in (",", "and"):
            at += at < len(sentence) and sentence[at].word == joint
        if at == after or (at < len(sentence) and sentence[at].symbol):
            break
    if len(parts) < count or count == 1:
        return [(sentence[start:whole], unit_at(sentence, whole)[0])] * count
    return [
        (_with_shared_head(part, parts[-1][0]), unit or parts[-1][1] if not any(u for _, u in parts[:-1]) else unit)
        for part, unit in parts
    ]


def _with_shared_head(part: Sequence[Token], last: Sequence[Token]) -> Sequence[Token]:
    """`the polar and azimuthal angles`: the first symbol is a polar angle too."""
    own, other = phrases.without_determiner(part), phrases.without_determiner(last)
    head = next((i for i, token in enumerate(other) if token.word in phrases.PREPOSITIONS), len(other))
    shared = (
        part is not last
        and len(own) < head
        and other[head - 1].word.endswith(("s", "ii"))
        and not own[-1].word.endswith("s")
    )
    return [*own, *other[max(len(own), 1) :]] if own and shared else part


def _denoted(sentence: Sequence[Token], listed: list[tuple[int, Term]], start: int, stop: int) -> Iterator[Definition]:
    """`the position is denoted by R`."""
    lead = _DENOTED.search(_words(sentence[max(0, start - 8) : start]))
    if lead:
        end = start - lead[0].count(" ")
        of_symbol = end > 2 and sentence[end - 1].word == MATHS and sentence[end - 2].word == "of"
        first = phrases.phrase_before(sentence, end - 2 * of_symbol)
        while (
            1 < first < end
            and sentence[first - 1].word == "of"
            and (wider := phrases.phrase_before(sentence, first - 1)) < first - 1
        ):
            first = wider
        for _, symbol in listed:
            yield Definition(symbol, sentence[first:end], unit_at(sentence, stop)[0], STATED - 0.3, "denoted")


def _apposed(sentence: Sequence[Token], listed: list[tuple[int, Term]], start: int, stop: int) -> Iterator[Definition]:
    """`the density ρ`, `the density, ρ,` and `the density (ρ)`."""
    before = sentence[start - 1].word if start else ""
    after = sentence[listed[0][0] + 1] if listed[0][0] + 1 < len(sentence) else Token(".", ".", 0, ())
    end = start - (before in (",", "(", ":"))
    if before == ":" and sentence[start].words:
        return
    if end < start and after.word not in ((")", ",", ";") if before == "(" else (",", ".", ";")):
        return
    if (not after.spaced and after.word[0].isalnum()) or after.word.startswith(("-", "–")):
        return
    first = phrases.phrase_before(sentence, end)
    if first == end:
        return
    determined = sentence[first].word in phrases.DETERMINERS
    leading = sentence[first - 1].word if first else "."
    if before == "," and leading in phrases.PREPOSITIONS - {"of"}:
        return  # the comma closes an opening phrase
    after_verb = phrases.is_verb(leading) or phrases.is_participle(leading)
    opens = after_verb or leading in phrases.PREPOSITIONS or leading in ("and", ",", "(", ".")
    if not determined and (before == "," or not opens or leading == "to"):
        return
    if (
        phrases.is_content(after.word)
        and not phrases.is_participle(after.word)
        and not after.word.endswith("s")
        and not determined
    ):
        return
    plural = sentence[end - 1].word.endswith("s") and not sentence[end - 1].word.endswith(("ss", "us", "is"))
    if plural and not determined and leading == "and" and end - first == 1:
        return  # more likely a verb
    description = list(sentence[first:end])
    if after.word == "of" and determined and (stop_of := phrases.phrase_after(sentence, start + 2)) > start + 2:
        description += sentence[start + 1 : stop_of]
    for position, symbol in listed if plural else listed[:1]:
        unit = unit_at(sentence, position + 1)[0] or _unit_in_brackets(sentence, position + 1)
        yield Definition(symbol, description, unit, APPOSED if determined else LOOSELY_APPOSED, "apposed")


def _unit_in_brackets(sentence: Sequence[Token], at: int) -> str | None:
    """The rest of `(ρ, kg/m³)`."""
    close = next((i for i in range(at, min(len(sentence), at + 7)) if sentence[i].word == ")"), at)
    text = text_of(sentence[at + 1 : close])
    return text if close > at and sentence[at].word in ",;" and phrases.UNIT.fullmatch(text) else None
