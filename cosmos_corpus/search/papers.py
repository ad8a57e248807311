"""What is decided paper by paper, for every back end: the version to show, the journals meant, facets and pages."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import msgspec

from cosmos_corpus.search import Facets, Query, Results, SearchEntry, SearchPaper
from cosmos_corpus.search.analysis import STOP_WORDS, WORD, folded

FACET_VALUES = 50

_EARLY_STAMP = re.compile(
    r"(?i:(?:un)?corrected proof|pre-?proof|(?:accepted|author) manuscript|article in press|for peer review"
    r"|preprint|not (?:been )?peer.reviewed|arxiv: ?\d)|\bDRAFT\b|\bPROOF\b"
)
_EARLY_NAME = re.compile(r"(?i)(?<![a-z])(?:proofs?|draft|preprints?)(?![a-z])|rxiv")


class Match(NamedTuple):
    paper: SearchPaper
    position: int
    score: float


def with_standing(paper: SearchPaper, entries: Sequence[SearchEntry]) -> SearchPaper:
    """A DOI and a journal speak for a published version, and a stamp or a name such as "proof" more against it."""
    margins = (entry.text for entry in entries if entry.type == "text" and entry.page == 1)
    is_early = any(map(_EARLY_STAMP.search, margins)) or _EARLY_NAME.search(f"{paper.name} {paper.journal} {paper.doi}")
    return msgspec.structs.replace(paper, standing=bool(paper.doi) + bool(paper.journal) - 3 * bool(is_early))


def preferred(papers: Iterable[SearchPaper]) -> set[str]:
    """The id of one version of each paper: that of the highest standing, and of equals the first to arrive."""
    worst_first = sorted(papers, key=lambda paper: (-paper.standing, bool(paper.duplicate_of), paper.id), reverse=True)
    return set({paper.duplicate_of or paper.id: paper.id for paper in worst_first}.values())


def journals_like(typed: str, names: Iterable[str]) -> list[str]:
    """Those with a word that starts with each typed word, so that `J. Geophys. Res.` is enough."""
    starts = [word for word in map(folded, WORD.findall(typed)) if word not in STOP_WORDS]

    def is_like(name: str) -> bool:
        words = list(map(folded, WORD.findall(name)))
        return all(any(word.startswith(start) for word in words) for start in starts)

    return list(filter(is_like, names)) if starts else []


def facets_of(
    query: Query, journals: Mapping[str, int], years: Mapping[int, int], corpora: Mapping[str, int]
) -> Facets:
    """The commonest values first, but the latest years. Journals that differ only in case are one."""
    spelt, merged = dict[str, str](), Counter[str]()
    for name, count in _commonest(journals).items():
        merged[spelt.setdefault(name.lower(), name)] += count
    return Facets(
        journals=_commonest(merged, FACET_VALUES),
        years=dict(sorted(years.items(), reverse=True)),
        corpora=_commonest({name: corpora[name] for name in query.visible(list(corpora))}, FACET_VALUES),
    )


def arranged(matches: Sequence[Match], query: Query, is_all: bool) -> tuple[list[Match], Counter[str], Results]:
    """Of matches with the best first: the page asked for, each paper's count, and results that lack only their hits."""
    papers = {match.paper.id: match.paper for match in matches}
    shown = papers.keys() if query.all_versions else preferred(papers.values())
    matches = [match for match in matches if match.paper.id in shown]
    counts = Counter(match.paper.id for match in matches)
    results = Results(hits=[], total=len(matches), total_is_exact=is_all)
    if query.facets:
        each = [match.paper for match in matches]
        results.facets = facets_of(
            query,
            Counter(paper.journal for paper in each if paper.journal),
            Counter(paper.year for paper in each if paper.year),
            Counter(name for paper in each for name in paper.corpora),
        )
    if query.by_paper:
        best = {match.paper.id: match for match in reversed(matches)}
        matches, results.papers = [best[paper] for paper in counts], len(counts)
    return matches[query.offset : query.offset + query.limit], counts, results


def _commonest(counts: Mapping[str, int], most: int | None = None) -> dict[str, int]:
    return dict(sorted(counts.items(), key=lambda item: (-item[1], item[0]))[:most])
