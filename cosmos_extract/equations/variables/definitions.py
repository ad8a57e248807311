"""The ways in which a sentence says what a symbol means."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cosmos_extract.equations.variables import phrases
from cosmos_extract.equations.variables.terms import Term
from cosmos_extract.equations.variables.tokens import MATHS, ProseToken, words_of
from cosmos_extract.equations.variables.units import aside_after_symbol, unit_at, unit_of_symbol

# How surely each form defines its symbol.
STATED, LISTED, INTRODUCED, APPOSED, LOOSELY_APPOSED, GENERIC_PENALTY = 3.0, 3.0, 2.2, 2.0, 1.2, 0.9
_NAMING = r"denotes?|represents?|stands? for|refers? to|indicates?|designates?|signif(?:y|ies)|means|symboli[sz]es?"
_DESCRIBING = (
    r"gives?|measures?|describes?|characteri[sz]es?|corresponds? to|controls?|specif(?:y|ies)|determines?|"
    r"quantif(?:y|ies)|counts?|accounts? for|parametri[sz]es?|labels?|defines?|captures?|encodes?"
)
_ADVERB = r"(?:(?:also|then|now|here|thus|just|again|still|often|usually|simply|respectively|, respectively ,) )*"
_COPULA = re.compile(
    rf"{_ADVERB}(?:(?P<naming>(?:is |are |will be )?(?:called|"
    r"termed|named|known as|referred to as|defined as|defined to be)|"
    rf"(?:will |to )?(?:{_NAMING})|denoting|representing)|(?P<verb>{_DESCRIBING})|"
    r"(?:is|are|be) (?:interpreted|regarded|viewed) as|is|are|be|being|was|were|as(?= (?:the|an?) ))"
    rf" {_ADVERB}"
)
_DENOTED = re.compile(
    r"(?:[,(] )?(?:which )?(?:(?:is|are|will be|be) )?(?:\w+ly )?"
    r"(?:denoted|represented|referred to|designated|written|called)(?: here)?(?: by| as| with)? $"
)
_NAMES = re.compile(
    r"denot(?:e|ing)|defin(?:e|ing)|writ(?:e|ing)|call(?:ing)?|let(?:ting)?|refer|represent|label|express"
)
_LINK = re.compile(r" (?:by|as|with|to be|be)(?: the (?:symbol|letter))? $")
_DENOTED_EARLIER = re.compile(r"(?:denoted|represented) by \$ ")
_GLOSS = re.compile(r"[,(] (?P<which>which (?:is|denotes|represents|measures|gives) |i\.e\. (?:, )?)?(?=(?:the|an?) )")
_COUNT = re.compile(r"[NnMmKkLdJTPpDQ]")
_BEFORE_COUNT = re.compile(
    r"of|with|into|by|and|are|has|have|having|contain(?:s|ing)|involving|over|among|consider|given"
)
COUNTED = "counted"  # the form of `with N qubits`, whose description gains "number of"
BRACKETED = "bracketed"  # `the density (ρ)`
SET_OFF = "set off"  # `the density, ρ, is`
_WRAPPERS = ("equation", "expression", "formula", "definition", "form")
_CLAUSE_STARTS = frozenset([*",;:(.", "where", "here", "and", "with", "let", "while", "whereas", "which", "were"])
_CLAUSE_STARTS |= {"use", "define", "defined", "regard", "interpret", "if", "suppose", "assume", "recall"}
_CLAUSE_STARTS |= {")", "]", "whereby", "wherein", "•"}
_EQUATED = re.compile(r" (?:is|are)(?: given by)? $")


class Definition(NamedTuple):
    symbol: Term
    description: Sequence[ProseToken]
    unit: str | None
    strength: float
    form: str  # the pattern that found it, if one did


def definitions_in(sentence: Sequence[ProseToken]) -> Iterator[Definition]:
    at = 0
    while at < len(sentence):
        if sentence[at].symbol is None:
            at += 1
            continue
        listed, stop = symbol_list(sentence, at)
        found = list(_stated(sentence, listed, at, stop))
        if not found and (found := _stated_of_tail(sentence, listed, stop)):
            listed = [each for each in listed if all(each[1] is not said.symbol for said in found)]
        forms = [_denoted, _named, _glossed, _apposed, *([] if found else [_counted, _equated])]
        for form in forms if listed else []:
            found += form(sentence, listed, at, stop)
        for definition in found:
            yield from checked(definition)
        at = stop


def checked(definition: Definition) -> Iterator[Definition]:
    description = phrases.without_determiner(definition.description)
    if len(description) > 2 and description[0].word in phrases.EMPTY and description[1].word in ("for", "of"):
        description = phrases.without_determiner(description[2:]) if description[0].word in _WRAPPERS else description
    while description and description[0].word == MATHS and "=" in description[0].text:
        description = description[1:]
    words = [token.word for token in description if phrases.is_content(token.word) or phrases.is_verb(token.word)]
    if words and not all(word in phrases.EMPTY or len(word) < 2 for word in words):
        generic = phrases.are_generic(words)
        yield definition._replace(description=description, strength=definition.strength - GENERIC_PENALTY * generic)


def symbol_list(sentence: Sequence[ProseToken], start: int) -> tuple[list[tuple[int, Term]], int]:
    """`a, b and c`: each symbol with its position, and the position after the list."""
    listed, at = [], start
    while at < len(sentence) and (symbol := sentence[at].symbol):
        listed.append((at, symbol))
        stop = at = at + 1
        if len(listed) > 1 and sentence[at - 2].word == "and":
            if len(listed) == 2 and words_of(sentence[at : at + 4]) in (", $ , $ ", ", $ , and ", ", $ and $ "):
                return listed[:1], listed[0][0] + 1  # the `and` opens a clause, and a new list
            break
        if len(listed) == 1 and words_of(sentence[at : at + 2]) == ", and ":
            break  # a new clause, as two symbols are listed without the comma
        for joint in (",", "and"):
            at += at < len(sentence) and sentence[at].word == joint
        if at == stop:
            break
    return listed, stop


def _stated_of_tail(sentence: Sequence[ProseToken], listed: list[tuple[int, Term]], stop: int) -> list[Definition]:
    """In `for the mass of x, y is the speed`, only the end of the seeming list is the subject."""
    tails = (list(_stated(sentence, listed[at:], listed[at][0], stop)) for at in range(1, len(listed)))
    return next(filter(None, tails), [])


def _stated(
    sentence: Sequence[ProseToken], listed: list[tuple[int, Term]], start: int, stop: int
) -> Iterator[Definition]:
    """`where k is the rate constant`, and its short forms `, k the rate constant` and `k: rate constant`."""
    before = sentence[start - 1].word if start else "."
    unit, at = aside_after_symbol(sentence, stop)
    has_aside = at > stop or (before == "where" and "=" in sentence[start].text)
    at += has_aside and words_of(sentence[at : at + 2]) == ", is "
    rest = words_of(sentence[at : at + 8])
    copula = _COPULA.match(rest)
    opens = before in _CLAUSE_STARTS or (before == "the" and (start < 2 or sentence[start - 2].word in _CLAUSE_STARTS))
    named = copula and copula["naming"] and before not in ("of", "in", "on", "for", "to", "by", "between")
    if copula and (opens or named or (phrases.is_content(before) and _is_subject(sentence, start))):
        if len(listed) > 1 and re.match(r"is |denotes |represents ", rest) and "respectively" not in words_of(sentence):
            return
        at += copula[0].count(" ")
        first = sentence[at].word if at < len(sentence) else "."
        defining = start > 0 and any(token.word in ("where", "here") for token in sentence[:start])
        if first in ("one", "two", "three") and at + 1 < len(sentence) and phrases.is_content(sentence[at + 1].word):
            first = "the"  # a number serves as an article
        defining = defining or (not start and phrases.is_quantity(first))
        bare = copula["naming"] or (defining and not copula["verb"] and _is_bare_noun(sentence, at))
        if first not in phrases.ARTICLES and first not in ("its", "their", "some", "any") and not bare:
            return
        strength = STATED - 0.7 if copula["verb"] else STATED
    elif re.match(r"[=–—−] [^\W\d]{3}", rest) and _is_in_legend(sentence, start):
        at, strength = at + 1, STATED - 0.3
    elif before in (",", "and", ";") and _is_elided(sentence, start, at):
        at, strength = at + (rest[0] == ","), STATED - 0.3
    elif (
        opens
        and before not in ("(", ")", "]")
        and (rest.startswith(("the ", "its ", "a ", "an ")) or re.match(r"[:=–—] [^\W\d]{3}", rest))
    ):
        strength = STATED - 0.3
        if rest[0] in ":=–—":
            at += 1
        if before == "." and rest[0].isalpha():
            return
    elif words_of(sentence[max(0, start - 2) : start]) in ("denote by ", "denote with ") and rest.startswith(
        ("the ", "a ", "an ")
    ):
        strength = STATED
    elif rest.startswith("for the ") and re.search(r"\b(?:stands? for|write|writing|use) ", words_of(sentence[:start])):
        at, strength = at + 1, STATED - 0.3
    else:
        return
    for (_, symbol), (description, own_unit) in zip(listed, _share(sentence, at, len(listed)), strict=False):
        yield Definition(symbol, description, own_unit or unit, strength, "stated")


def _is_in_legend(sentence: Sequence[ProseToken], at: int) -> bool:
    """Whether a `where` has opened the list of meanings that follows a display."""
    return any(token.word in ("where", "here") for token in sentence[: min(at, 2)])


def _is_elided(sentence: Sequence[ProseToken], start: int, at: int) -> bool:
    """`where ρ is density, g gravity and T temperature`, and `; A, surface area;`."""
    listed = at < len(sentence) and sentence[at].word == "," and sentence[start - 1].word == ";"
    at += listed
    if not (listed or _is_in_legend(sentence, start)) or at >= len(sentence):
        return False
    end = phrases.phrase_after(sentence, at)
    closed = end == len(sentence) or sentence[end].word in (",", ";", ".", "and", "(", "[")
    first = sentence[at].word
    is_verb = phrases.is_plural(first) or (first.endswith("ing") and phrases.is_participle(first))
    return closed and phrases.is_content(first) and not is_verb and _is_bare_noun(sentence, at)


def _is_subject(sentence: Sequence[ProseToken], at: int) -> bool:
    """Whether `the parameter k` is the subject of its clause, and not the object of a preposition."""
    start = phrases.phrase_before(sentence, at)
    return start < at and (not start or sentence[start - 1].word not in phrases.PREPOSITIONS)


def _is_bare_noun(sentence: Sequence[ProseToken], at: int) -> bool:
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
    if any(phrases.is_quantity(word) and not phrases.is_participle(word) for word in (*run[:1], *run[-1:])):
        return True
    return bool(run) and (compound or not re.fullmatch(adjective, run[-1]) or bool(re.fullmatch(noun, run[-1])))


def _share(sentence: Sequence[ProseToken], start: int, count: int) -> list[tuple[Sequence[ProseToken], str | None]]:
    """A description and unit for each of `count` symbols: one each where as many are listed, else the same for all."""
    whole = phrases.phrase_after(sentence, start)
    parts: list[tuple[Sequence[ProseToken], str | None]] = []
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
    parts = _with_shared_rest(sentence, parts)
    return [
        (_with_shared_head(part, parts[-1][0]), unit or parts[-1][1] if not any(u for _, u in parts[:-1]) else unit)
        for part, unit in parts
    ]


def _with_shared_rest(
    sentence: Sequence[ProseToken], parts: list[tuple[Sequence[ProseToken], str | None]]
) -> list[tuple[Sequence[ProseToken], str | None]]:
    """`the masses of ice and water`, and `the area and rank of the leaf`: each part has what they share."""
    first, last = parts[0][0], list(parts[-1][0])
    links = [[at for at, token in enumerate(part) if token.word in phrases.PREPOSITIONS] for part, _ in parts]
    is_several = links[0] and phrases.is_plural(first[max(links[0][0] - 1, 0)].word)
    if links[0] and not any(links[1:]) and (is_several or not phrases.is_quantity(last[-1].word)):
        return [parts[0], *(([*first[: links[0][-1] + 1], *part], unit) for part, unit in parts[1:])]
    end = next(at for at, token in enumerate(sentence) if token is last[-1]) + 1
    if words_of(sentence[end : end + 4]) == ", respectively , of ":
        rest = sentence[end + 3 : phrases.phrase_after(sentence, end + 3)]
        return [([*part, *rest], unit) for part, unit in parts]
    if links[-1] and not any(links[:-1]) and all(phrases.is_quantity(part[-1].word) for part, _ in parts[:-1]):
        return [*(([*part, *last[links[-1][0] :]], unit) for part, unit in parts[:-1]), parts[-1]]
    return parts


def _with_shared_head(part: Sequence[ProseToken], last: Sequence[ProseToken]) -> Sequence[ProseToken]:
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


def _denoted(
    sentence: Sequence[ProseToken], listed: list[tuple[int, Term]], start: int, stop: int
) -> Iterator[Definition]:
    """`the position is denoted by R`."""
    lead = _DENOTED.search(words_of(sentence[max(0, start - 8) : start]))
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
        first = phrases.wider_phrase(sentence, first, end)
        for _, symbol in listed:
            yield Definition(symbol, sentence[first:end], unit_at(sentence, stop)[0], STATED - 0.3, "denoted")


def _equated(
    sentence: Sequence[ProseToken], listed: list[tuple[int, Term]], start: int, stop: int
) -> Iterator[Definition]:
    """`the radius of the base is r.`"""
    verb = _EQUATED.search(" " + words_of(sentence[max(0, start - 3) : start]))
    closed = stop == len(sentence) or sentence[stop].word in (",", ".", ";", "(", "and", "with")
    if not (verb and closed and len(listed) == 1 and sentence[start].words):
        return
    end = start - verb[0].count(" ") + 1
    for first in range(max(0, end - phrases.MAX_WORDS_AFTER), end):
        opens = not first or sentence[first - 1].word in _CLAUSE_STARTS
        if opens and sentence[first].word == "the" and phrases.phrase_after(sentence, first) == end:
            yield Definition(listed[0][1], sentence[first:end], unit_at(sentence, stop)[0], APPOSED, "equated")
            return


def _named(
    sentence: Sequence[ProseToken], listed: list[tuple[int, Term]], start: int, stop: int
) -> Iterator[Definition]:
    """`we denote the mass by m and the speed by v`, `let the mass be m` and `we call the mass m`."""
    link = _LINK.search(" " + words_of(sentence[max(0, start - 4) : start]))
    verb = next((at for at in range(start - 1, -1, -1) if _NAMES.fullmatch(sentence[at].word)), None)
    if verb is None and not (link and _DENOTED_EARLIER.search(words_of(sentence[:start]))):
        return
    end = start - (link[0].count(" ") - 1 if link else 0)
    for first in range(end - 1, max(verb or 0, end - phrases.MAX_WORDS_AFTER - 4), -1):
        before = sentence[first - 1].word
        after_verb = first - 1 == verb or (first - 2 == verb and before == "to")
        after_and = link and words_of(sentence[first - 2 : first]).endswith(("and ", "and to "))
        if sentence[first].word not in phrases.DETERMINERS or not (after_verb or after_and):
            continue
        last = min(phrases.phrase_after(sentence, first), end)
        if link:
            names = last == end or sentence[last].word in ("which", "that", MATHS)
        else:
            link_follows = _LINK.match(" " + words_of(sentence[stop : stop + 1]))
            names = last == end and before.startswith(("denot", "call")) and not link_follows
        for _, symbol in listed if names else []:
            yield Definition(symbol, sentence[first:last], unit_at(sentence, stop)[0], STATED - 0.3, "denoted")
        return


def _glossed(sentence: Sequence[ProseToken], listed: list[tuple[int, Term]], _: int, stop: int) -> Iterator[Definition]:
    """`η, the Maslov index,` and `p, which is the momentum`."""
    if gloss := _GLOSS.match(words_of(sentence[stop : stop + 5])):
        first = stop + gloss[0].count(" ")
        end = phrases.phrase_after(sentence, first)
        if gloss["which"] or end == len(sentence) or sentence[end].word in (",", ".", ";", ")"):
            strength = APPOSED + 1 if gloss["which"] else APPOSED
            yield Definition(listed[-1][1], sentence[first:end], unit_at(sentence, end)[0], strength, "glossed")


def _counted(
    sentence: Sequence[ProseToken], listed: list[tuple[int, Term]], start: int, stop: int
) -> Iterator[Definition]:
    """`a chain of N spins`."""
    counts = _COUNT.fullmatch(listed[0][1].core) and "=" not in sentence[start].text
    if not (start and counts and _BEFORE_COUNT.fullmatch(sentence[start - 1].word)):
        return
    for end, token in enumerate(sentence[stop : stop + 4], stop + 1):
        if not phrases.is_content(token.word):
            return
        if phrases.is_plural(token.word):
            yield from (Definition(symbol, sentence[stop:end], None, APPOSED, COUNTED) for _, symbol in listed)
            return


def _is_set_off(sentence: Sequence[ProseToken], first: int, at: int) -> bool:
    """Whether the symbol stands alone between commas, after a phrase that may name it."""
    if words_of(sentence[at + 1 : at + 2]) not in (", ", ". ", "; ") or "=" in sentence[at].text:
        return False
    opening = first == 1 and sentence[0].word in phrases.PREPOSITIONS
    named = sentence[first].word == "the" or phrases.is_quantity(sentence[at - 2].word)
    return named and not opening and not words_of(sentence[at + 2 : at + 4]).startswith((MATHS, f"and {MATHS}"))


def _apposed(
    sentence: Sequence[ProseToken], listed: list[tuple[int, Term]], start: int, stop: int
) -> Iterator[Definition]:
    """`the density ρ`, `the density, ρ,` and `the density (ρ)`."""
    before = sentence[start - 1].word if start else ""
    after = sentence[listed[0][0] + 1] if listed[0][0] + 1 < len(sentence) else ProseToken(".", ".", 0, ())
    end = start - 1 if before in (",", "(", ":") else start
    if before == ":" and sentence[start].words:
        return
    defined = before == "," and "=" in sentence[start].text
    if end < start and not defined and after.word not in ((")", ",", ";") if before == "(" else (",", ".", ";")):
        return
    if (not after.spaced and after.word[0].isalnum()) or after.word.startswith(("-", "–")):
        return
    first = phrases.phrase_before(sentence, end)
    if first == end or (before == "(" and unit_at(sentence, end)[0]):
        return
    if before == "(" and len(listed) == 1 and "=" not in sentence[start].text and sentence[end].spaced:
        phrase = sentence[phrases.wider_phrase(sentence, first, end) : end]
        yield Definition(listed[0][1], phrase, unit_of_symbol(sentence, start), APPOSED, BRACKETED)
    if before == "," and len(listed) == 1 and _is_set_off(sentence, first, start):
        phrase = sentence[phrases.wider_phrase(sentence, first, end) : end]
        yield Definition(listed[0][1], phrase, unit_of_symbol(sentence, start), APPOSED, SET_OFF)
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
    plural = phrases.is_plural(sentence[end - 1].word)
    if plural and not determined and leading == "and" and end - first == 1:
        return  # more likely a verb
    wider, symbol = phrases.wider_phrase(sentence, first, end), listed[0][1]
    if (symbol.below and not symbol.has_index) or symbol.core.lower() == sentence[max(first - 2, 0)].word[:1]:
        first = wider  # `the speed at the surface u_s`, but not `the speed at the point x`
    description = list(sentence[first:end])
    if after.word == "of" and determined and (stop_of := phrases.phrase_after(sentence, start + 2)) > start + 2:
        description += sentence[start + 1 : stop_of]
    for position, symbol in listed if plural else listed[:1]:
        unit = unit_of_symbol(sentence, position)
        yield Definition(symbol, description, unit, APPOSED if determined else LOOSELY_APPOSED, "apposed")
