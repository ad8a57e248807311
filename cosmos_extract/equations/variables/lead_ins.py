"""The ways in which the sentence before a display says what its left side is."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from cosmos_extract.equations.variables import phrases
from cosmos_extract.equations.variables.definitions import INTRODUCED, LOOSELY_APPOSED, Definition, checked
from cosmos_extract.equations.variables.terms import Term
from cosmos_extract.equations.variables.tokens import ProseToken, words_of
from cosmos_extract.equations.variables.units import unit_at

_ADVERBS = r"(?: \w+ly| then| thus| now| therefore| also| well| hence)*"
_LEADS_IN = re.compile(
    rf"{_ADVERBS} (?:(?:is|are|was|were|can|may|will|could){_ADVERBS}(?: be)?{_ADVERBS}"
    r"(?: given| (?:re-?)?written| found| put| cast| chosen| taken| equal| \w{3,}ed)?"
    rf"|reads?|becomes?|given|defined|(?:has|have|takes?){_ADVERBS}(?= the (?:\w+ ){{0,2}}form)|equals|reduces)"
    r"(?: by| as| from| using| with| to be| according to| via| to| through| (?:of|in)(?= the (?:\w+ )?form))?"
    r"(?: follows| (?:the|an?) (?:[\w-]+ ){0,3}(?:equation|formula|expression|relation|form|function|problem|sum))?"
    r"(?: \[ [\d, –-]+ \]| \( \S+ \))?(?: [:,])? $"
)
_CALCULATED = re.compile(
    rf"{_ADVERBS} (?:is|are|was|were|(?:can|may) be){_ADVERBS} "
    r"(?:calculated|computed|estimated|determined|defined|expressed|obtained|evaluated|quantified|model+ed|given) "
    r"(?:as|by|from|using|with|according|through|via|based|following)\b(?!.* (?:is|are|was|were|we|where|which) )"
)
_OF_THE_FORM = re.compile(r" (?:of|in|with) the (?:following |general )?form(?: :)? $")
_NAMES_NEXT = re.compile(r" (?:denote|define|write|express|let) (the) (?:\S+ ){1,14}(?:as|by|be)(?: follows)?(?: :)? $")
_OPENERS = frozenset({",", "and", "that", "where", "then", "thus", "hence", "which", "because", "so", "since", "while"})


def introduced_by(sentence: Sequence[ProseToken], symbol: Term) -> Iterator[Definition]:
    """`The kinetic energy is given by`, before a display whose left side is the symbol."""
    words = " " + words_of(sentence)
    lead = _LEADS_IN.search(words, max(0, len(words) - 150)) or _CALCULATED.search(words, max(0, len(words) - 200))
    if not lead:
        if shaped := _OF_THE_FORM.search(words):
            end = words.count(" ", 0, shaped.start())
            phrase = sentence[phrases.phrase_before(sentence, end) : end]
            yield from checked(Definition(symbol, phrase, None, INTRODUCED, "introduced"))
        elif named := _NAMES_NEXT.search(words):
            start = words.count(" ", 0, named.start(1)) - 1
            yield from checked(
                Definition(symbol, sentence[start : phrases.phrase_after(sentence, start)], None, INTRODUCED, "named")
            )
        return
    end = words.count(" ", 0, lead.start())
    for start in range(max(0, end - 2 * phrases.MAX_WORDS_AFTER), end):
        determined = sentence[start].word in phrases.DETERMINERS
        bare = not start and phrases.is_content(sentence[0].word) and phrases.phrase_after(sentence, 0) >= end
        if bare or (determined and (not start or sentence[start - 1].word in _OPENERS)):
            stop = phrases.phrase_after(sentence, start)
            inner = [token.symbol for token in sentence[start:end] if token.symbol]
            skipped = words_of(sentence[stop:end])
            other_subject = re.search(r"\b(?:is|are|we)\b|, the (?!.*, )", skipped)
            if stop > start and not other_subject and not (inner and sentence[stop].symbol):
                description, unit = sentence[start : min(stop, end)], unit_at(sentence, stop)[0]
                yield from checked(Definition(symbol, description, unit, INTRODUCED, "introduced"))
                return
    if lead[0].startswith((" given", " defined")) or sentence[end - 1].word == "which":
        has_which, has_comma = sentence[end - 1].word == "which", sentence[max(end - 2, 0)].word == ","
        if has_which:
            end -= 1
        if has_comma:
            end -= 1
        yield from checked(
            Definition(symbol, sentence[phrases.phrase_before(sentence, end) : end], None, LOOSELY_APPOSED, "led in")
        )
