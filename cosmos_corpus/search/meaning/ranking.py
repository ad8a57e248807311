"""A search by meaning, alone or joined with one by words. It is the same for every back end."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, zip_longest
from typing import TYPE_CHECKING

from msgspec.structs import replace

from cosmos_corpus.search import Hit, Query, Results
from cosmos_corpus.search.meaning import Near
from cosmos_corpus.search.meaning.model import Embedder
from cosmos_corpus.search.papers import Match, arranged
from cosmos_corpus.search.snippets import hit_of, holds
from cosmos_corpus.search.syntax import parse, wanted_words
from cosmos_extract.exports.spans import Span, shortened

if TYPE_CHECKING:
    from cosmos_corpus.stores import Stores

NEAREST_PASSAGES = 400
SNIPPET_CHARACTERS = 400
LEADING_HITS = 10
FEWEST_WORD_HITS = 100
"""So many are fetched for any page, so that all pages show the same versions."""

Key = tuple[str, str, str, int | None]


def by_meaning(stores: Stores, query: Query) -> Results:
    near, notes = _nearest(stores, query)
    results = _page(near, query, is_all=True)
    results.notes += notes or ["These are the passages nearest in meaning, whether or not any answers the query."]
    return results


def by_both(stores: Stores, query: Query) -> Results:
    """The best hits by words keep their places, and then the two lists take turns.

    Fusing the ranks would put exact matches lower. Of a paper's versions, the one that holds the words is shown.
    """
    depth = max(FEWEST_WORD_HITS, query.offset + query.limit + 1)
    words = stores.search.search(replace(query, offset=0, limit=depth, facets=False))
    near, notes = _nearest(stores, query)
    if not query.all_versions:
        chosen = {_family(hit): hit.paper.id for hit in words.hits[:FEWEST_WORD_HITS]}
        near = [hit for hit in near if chosen.get(_family(hit), hit.paper.id) == hit.paper.id]
    in_turn = chain.from_iterable(zip_longest(near, words.hits[LEADING_HITS:]))
    first_seen: dict[Key, Hit] = {}
    with_words = {_key(hit): hit for hit in reversed(words.hits)}
    for hit in filter(None, chain(words.hits[:LEADING_HITS], in_turn)):
        first_seen.setdefault(_key(hit), with_words.get(_key(hit), hit))
    joined = [replace(hit, score=1 / rank) for rank, hit in enumerate(first_seen.values(), 1)]
    results = _page(joined, query, is_all=len(words.hits) < depth and words.total_is_exact)
    if query.by_paper:
        counts = {hit.paper.id: hit.hits_in_paper or 1 for hit in words.hits}
        for hit in results.hits:
            hit.hits_in_paper = max(hit.hits_in_paper or 1, counts.get(hit.paper.id, 1))
    results.total = max(results.total, words.total)
    results.notes += notes
    return results


def _nearest(stores: Stores, query: Query) -> tuple[list[Hit], list[str]]:
    """A hit for each section, table or figure, from its nearest passage; and any notes."""
    if not (text := wanted_words(query.text)):
        return [], []
    embedder = Embedder(stores.settings)
    found = stores.passages.nearest(embedder.key, embedder.query(text), query, NEAREST_PASSAGES)
    if found is None:
        stores.passages.check()
        return [], [
            "No passage has been embedded with the model that is set. A curator runs `cosmos backfill` for that."
        ]
    # The index of words decides who may see a paper, even if that of the passages has fallen behind it.
    about_papers = replace(query, text="", types=["paper"], min_confidence=0.0)
    papers = {each.id: each for each in stores.search.matching(about_papers, sorted({each.paper_id for each in found}))}
    hits: dict[Key, Hit] = {}
    for each in _without_excluded(found, query):
        if paper := papers.get(each.paper_id):
            hit = replace(hit_of(paper, each.entry, each.similarity, query, []), snippet=_opening(each.entry.text))
            hits.setdefault(_key(hit), hit)
    return list(hits.values()), []


def _without_excluded(found: Sequence[Near], query: Query) -> list[Near]:
    excluded = [clause for clauses in parse(query.text, query.dictionaries) for clause in clauses if clause.excluded]
    return [each for each in found if not holds(f"{each.entry.heading} {each.entry.text}", excluded)]


def _opening(text: str) -> str:
    """Whole words, so that no number loses its end or its mark of doubt."""
    return shortened(Span(text), SNIPPET_CHARACTERS).text.removesuffix("…").rstrip()


def _family(hit: Hit) -> str:
    return hit.paper.duplicate_of or hit.paper.id


def _key(hit: Hit) -> Key:
    return hit.paper.id, hit.type, hit.element, hit.page if hit.type in ("text", "reference") else None


def _page(hits: Sequence[Hit], query: Query, is_all: bool) -> Results:
    page, counts, results = arranged([Match(hit.paper, n, hit.score) for n, hit in enumerate(hits)], query, is_all)
    for match in page:
        count = counts[match.paper.id] if query.by_paper else None
        results.hits.append(replace(hits[match.position], hits_in_paper=count))
    return results
