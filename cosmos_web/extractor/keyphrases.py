"""Key phrases: the authors' own keywords, and then the runs of content words that the paper returns to most."""

import math
import re
from collections import Counter
from collections.abc import Iterator

from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS

from cosmos_extract.model import Document

MOST_PHRASES = 10
LONGEST_PHRASE = 3
TITLE_WEIGHT, ABSTRACT_WEIGHT, HEADING_WEIGHT = 4, 2, 2
LONE_WORD_WEIGHT = 0.4

_EVERY_PAPER = """
    abstract acknowledgements analysis approach based case compared conclusion conclusions different discussion does eq
    equation equations example fig figs figure figures following gives given high however introduction large low
    method methods new number observed obtained paper present presented proposed respectively result results section
    shown shows significant significantly similar small studies study table tables total use used uses using value
    values work"""
_STOP_WORDS = ENGLISH_STOP_WORDS | frozenset(_EVERY_PAPER.split())
_TOKEN = re.compile(r"[^\W\d_][\w-]*[^\W_]|\S")


def key_phrases(document: Document) -> list[str]:
    header = document.header
    weighted = [(header.title, TITLE_WEIGHT), (header.abstract, ABSTRACT_WEIGHT)]
    for section in document.sections:
        weighted += [(section.heading, HEADING_WEIGHT), (section.text, 1)]
    counts: Counter[tuple[str, ...]] = Counter()
    for text, weight in weighted:
        for phrase in _candidates(text):
            counts[phrase] += weight

    def score(phrase: tuple[str, ...]) -> float:
        return math.log(counts[phrase]) * (LONE_WORD_WEIGHT if len(phrase) == 1 else math.sqrt(len(phrase) / 2))

    chosen = list(dict.fromkeys(header.keywords))
    for phrase in sorted((each for each in counts if counts[each] > 1), key=score, reverse=True):
        if len(chosen) >= max(MOST_PHRASES, len(header.keywords)):
            break
        if not any(_repeats(" ".join(phrase), other) for other in chosen):
            chosen.append(" ".join(phrase))
    return chosen


def _candidates(text: str) -> Iterator[tuple[str, ...]]:
    """Runs of content words. As a phrase names a thing, none ends in a participle or an adverb."""
    run: list[str] = []
    for token in _TOKEN.findall(text.lower()):
        run = [] if len(token) < 3 or token in _STOP_WORDS else [*run[1 - LONGEST_PHRASE :], token]
        if not token.endswith(("ed", "ly")):
            yield from (tuple(run[start:]) for start in range(len(run)))


def _repeats(phrase: str, other: str) -> bool:
    own, theirs = ({word.removesuffix("s") for word in each.lower().split()} for each in (phrase, other))
    return own <= theirs or len(own & theirs) >= 2
