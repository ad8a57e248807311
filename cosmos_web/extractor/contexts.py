"""Finding the sentences that cite each reference in a bare text, where there is no layout to go by."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence

from cosmos_extract.model.article import Reference
from cosmos_extract.text.sentences import split_sentences
from cosmos_web.extractor.academic import REFERENCES_HEADING, YEAR

LONGEST_CONTEXT = 600
LONGEST_RANGE = 100
NAME_WITHIN = 60
"""Characters before a year in which its first author's name must stand."""

_BRACKET = re.compile(r"\[([^\[\]]{1,80})\]")
_RANGE = re.compile(r"(\d{1,4}) ?[-–] ?(\d{1,4})")


def unwrapped(text: str) -> str:
    """Lines joined into one, without the hyphens that break words."""
    return " ".join(re.sub(r"(?<=[a-z])-\n(?=[a-z])", "", text).split())


def find_contexts(
    text: str, references: Sequence[Reference], known: Mapping[str, Sequence[str]] | None = None
) -> dict[str, list[str]]:
    """By reference id. All that is returned is cut from `text`.

    `known` are the citing sentences of another version. They only say which of this text's sentences to take, which
    finds raised numbers too.
    """
    headings = list(REFERENCES_HEADING.finditer(text))
    body = text[: headings[-1].start()] if headings else text
    cited_in: dict[str, list[str]] = defaultdict(list)
    for reference_id, sentences in (known or {}).items():
        for sentence in sentences:
            cited_in[letters_of(sentence)].append(reference_id)
    by_label = {reference.label: reference.id for reference in references if reference.label}
    by_year: dict[str, list[Reference]] = defaultdict(list)
    for reference in references:
        if reference.authors and reference.authors[0].family and reference.year:
            by_year[str(reference.year)].append(reference)
    found: dict[str, list[str]] = defaultdict(list)
    for sentence in split_sentences(unwrapped(body)):
        cited = [by_label[label] for label in _bracketed(sentence) if label in by_label]
        cited += _by_name(sentence, by_year) + cited_in.get(letters_of(sentence) or " ", [])
        for reference_id in dict.fromkeys(cited):
            found[reference_id].append(sentence[-LONGEST_CONTEXT:])
    return dict(found)


def letters_of(sentence: str) -> str:
    return "".join(filter(str.isalpha, unicodedata.normalize("NFKC", sentence)))


def _bracketed(sentence: str) -> list[str]:
    labels: list[str] = []
    for part in (part.strip() for inside in _BRACKET.findall(sentence) for part in re.split("[,;]", inside)):
        span = _RANGE.fullmatch(part)
        labels += map(str, range(int(span[1]), int(span[2]) + 1)[:LONGEST_RANGE]) if span else [part]
    return labels


def _by_name(sentence: str, by_year: Mapping[str, Sequence[Reference]]) -> list[str]:
    cited = []
    for year in YEAR.finditer(sentence):
        before = sentence[max(year.start() - NAME_WITHIN, 0) : year.start()].rpartition(";")[2]
        for reference in by_year.get(year[0][:4], ()):
            if year[0] in reference.raw and re.search(rf"\b{re.escape(reference.authors[0].family)}\b", before):
                cited.append(reference.id)
    return cited
