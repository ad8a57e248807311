"""A search as users ask it: words and meanings go to their indexes, and comparisons to the measurements."""

from __future__ import annotations

import re
from collections import defaultdict
from typing import TYPE_CHECKING

import msgspec

from cosmos_corpus.errors import UsageError
from cosmos_corpus.knowledge.papers import Row, Scope
from cosmos_corpus.search import DEFAULT_TYPES, MODES, EntryType, Hit, Mode, Query, Results, SearchPaper
from cosmos_corpus.search.comparisons import Comparison, split_comparisons
from cosmos_corpus.search.papers import Match, arranged
from cosmos_corpus.search.syntax import parse

if TYPE_CHECKING:
    from cosmos_corpus.stores import Stores

MOST_VALUES = 10_000
SHOWN_VALUES = 5


def answer(stores: Stores, query: Query, synonyms: bool = False, mode: Mode = "words") -> Results:
    """With `synonyms`, a word also finds all that a dictionary lists together with it."""
    if mode not in MODES:
        raise UsageError(f"The mode {mode!r} is not one of {', '.join(MODES)}.")
    if mode != "words" and not stores.settings.semantic_search:
        raise UsageError(
            "Search by meaning is off. To turn it on, set COSMOS_SEMANTIC_SEARCH=true and run `cosmos backfill`."
        )
    if synonyms:
        query = msgspec.structs.replace(query, dictionaries=stores.dictionaries.all())
    if not re.search("[<>≤≥=]", query.text):
        return _found(stores, query, mode)
    from cosmos_corpus.knowledge.measurements import Wanted, scale_named

    scope = Scope(hidden_corpora=query.hidden_corpora, all_versions=True)

    def is_property(name: str) -> bool:
        return bool(name and list(stores.measurements.values(Wanted(property_name=name, **vars(scope)), 1)))

    comparisons, words = split_comparisons(query.text, is_property, lambda unit: scale_named(unit) is not None)
    unknown = [each.property_name for each in comparisons if not is_property(each.property_name)]
    if comparisons and not unknown:
        return _measured(stores, query, comparisons, words)
    results = _found(stores, query, mode)
    if unknown:
        results.notes.append(
            f"No measurement is of “{unknown[0]}”, so nothing was compared: these hits "
            + ("hold the words." if mode == "words" else "are for the text of the query.")
        )
    return results


def _found(stores: Stores, query: Query, mode: Mode) -> Results:
    if mode == "words" or not query.text.strip():
        return stores.search.search(query)
    from cosmos_corpus.search.meaning.ranking import by_both, by_meaning

    return by_meaning(stores, query) if mode == "meaning" else by_both(stores, query)


def _measured(stores: Stores, query: Query, comparisons: list[Comparison], words: str) -> Results:
    """A hit is a table or a passage with values that pass, in a paper that has such values of every property."""
    by_property: dict[str, list[Comparison]] = defaultdict(list)
    for comparison in comparisons:
        by_property[comparison.property_name].append(comparison)
    found = [_values(stores, query, each) for each in by_property.values()]
    ids = set.intersection(*({row["document"] for row in rows} for rows, _ in found))
    text = words if parse(words) else ""
    wider = msgspec.structs.replace(query, text=text, types=DEFAULT_TYPES, min_confidence=0.0)
    papers = {paper.id: paper for paper in stores.search.matching(wider, sorted(ids))}

    places: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in (row for rows, _ in found for row in rows):
        if row["document"] in papers and _type(row) in query.types:
            places[row["document"], row["element"]].append(row)
    groups = sorted(places.values(), key=lambda rows: (-len(rows), rows[0]["document"], rows[0]["page"]))
    matches = [Match(papers[rows[0]["document"]], number, len(rows)) for number, rows in enumerate(groups)]
    page, counts, results = arranged(matches, query, is_all=all(is_all for _, is_all in found))
    for match in page:
        results.hits.append(hit := _hit(match.paper, groups[match.position], query))
        hit.hits_in_paper = counts[match.paper.id] if query.by_paper else None

    where = f", in papers that match “{text}”" if text else ""
    results.notes.append(f"These are measurements with {' and '.join(map(str, comparisons))}{where}.")
    if not all(any(each.unit for each in same) for same in by_property.values()):
        results.notes.append("Without a unit, numbers are compared as they are printed.")
    if len(by_property) > 1:
        results.notes.append("Each paper has values that pass every comparison, but perhaps of different samples.")
    if not results.total_is_exact:
        results.notes.append(f"Only the first {MOST_VALUES:,} values were looked at. The Data page has them all.")
    return results


def _values(stores: Stores, query: Query, comparisons: list[Comparison]) -> tuple[list[Row], bool]:
    """The values of one property that pass all its comparisons, and whether there can be no more."""
    from cosmos_corpus.knowledge.measurements import Wanted

    shared_unit = next((each.unit for each in comparisons if each.unit), None)
    passing, is_all = list[dict[tuple[str, str], Row]](), True
    for comparison in comparisons:
        wanted = Wanted(
            property_name=comparison.property_name,
            unit=comparison.unit or shared_unit,
            min=comparison.number if comparison.sign in ">≥=" else None,
            max=comparison.number if comparison.sign in "<≤=" else None,
            min_confidence=query.min_confidence,
            corpus=query.corpus,
            hidden_corpora=query.hidden_corpora,
            all_versions=True,
        )
        rows = list(stores.measurements.rows(wanted, MOST_VALUES))
        is_all &= len(rows) < MOST_VALUES
        passing.append({(row["document"], row["id"]): row for row in rows if comparison.holds(row)})
    return [row for key, row in passing[0].items() if all(key in others for others in passing)], is_all


def _type(row: Row) -> EntryType:
    return "table" if row["source"] == "table" else "text"


def _hit(paper: SearchPaper, rows: list[Row], query: Query) -> Hit:
    snippet, highlights, first = "", [], rows[0]
    for row in rows[:SHOWN_VALUES]:
        snippet += (
            f"{'; ' if snippet else ''}{row['property']}{f' ({subject})' if (subject := row['subject']) else ''}: "
        )
        printed, unit = row["text"], row["printed_unit"]
        value = f"{printed} {unit}" if unit and _type(row) == "table" and unit not in printed else printed
        highlights.append((len(snippet), len(snippet) + len(value)))
        snippet += value + (" (doubtful)" if row["doubtful"] else "")
    if len(rows) > SHOWN_VALUES:
        snippet += f"; and {len(rows) - SHOWN_VALUES} more"
    return Hit(
        paper=msgspec.structs.replace(paper, corpora=query.visible(paper.corpora)),
        type=_type(first),
        element=first["element"],
        label="",
        heading="",
        page=first["page"],
        bbox=(first["x0"], first["y0"], first["x1"], first["y1"]),
        confidence=min(row["confidence"] for row in rows),
        latex=None,
        image=None,
        score=float(len(rows)),
        snippet=f"{snippet}.",
        highlights=highlights,
    )
