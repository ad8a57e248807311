"""Merging two curators' changes to one page, in the library and at the route."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosmos_corpus.curation.changes import Overlap, describe_changes, merge
from cosmos_extract.model.corrections import (
    CellCorrection,
    GridCorrection,
    HeaderCorrection,
    LatexCorrection,
    PageCorrections,
    Tag,
    VariableCorrection,
)
from tests.web.helpers import client_of

TABLE, MOVED, TEXT = (0.0, 0.0, 200.0, 100.0), (0.0, 0.0, 200.0, 120.0), (0.0, 300.0, 200.0, 400.0)
UNTOUCHED = PageCorrections()


def cell(row, text):
    return CellCorrection((0.0, 10.0 * row, 50.0, 10.0 * row + 9), text, row=row)


def retyped(*cells):
    return PageCorrections(boxes=[Tag("table", TABLE)], cells=list(cells))


CHECKED = PageCorrections(boxes=[Tag("table", TABLE, "check"), Tag("body_text", TEXT, "check")], checked=True)
RESIZED = PageCorrections(boxes=[Tag("table", MOVED, "drawn")], removed=[TABLE])


@pytest.mark.parametrize(
    ("one", "other", "both"),
    [
        (retyped(cell(1, "a")), retyped(cell(2, "b")), retyped(cell(1, "a"), cell(2, "b"))),
        (retyped(cell(1, "a")), RESIZED, PageCorrections(RESIZED.boxes, [TABLE], cells=[cell(1, "a")])),
        (CHECKED, PageCorrections(removed=[TEXT]), PageCorrections(CHECKED.boxes[:1], [TEXT], True)),
        (
            CHECKED,
            PageCorrections([Tag("list", TEXT)]),
            PageCorrections([CHECKED.boxes[0], Tag("list", TEXT)], [], True),
        ),
        (
            PageCorrections(header=HeaderCorrection(title="T")),
            PageCorrections(header=HeaderCorrection(year=0)),
            PageCorrections(header=HeaderCorrection(title="T", year=0)),
        ),
        (
            PageCorrections(variables=[VariableCorrection(TEXT, "a")]),
            PageCorrections(variables=[VariableCorrection(TEXT, "b")]),
            PageCorrections(variables=[VariableCorrection(TEXT, "a"), VariableCorrection(TEXT, "b")]),
        ),
    ],
)
def test_changes_to_different_things_are_both_kept(one, other, both):
    for mine, theirs in ((one, other), (other, one)):
        merged, overlaps = merge(UNTOUCHED, mine, theirs)
        assert (describe_changes(both, merged), overlaps) == ([], [])


@pytest.mark.parametrize(
    ("base", "mine", "theirs"),
    [
        (UNTOUCHED, retyped(cell(1, "a")), retyped(cell(1, "b"))),
        (retyped(cell(1, "a")), retyped(), retyped(cell(1, "b"))),
        (
            UNTOUCHED,
            retyped(cell(1, "a")),
            PageCorrections([Tag("table", TABLE)], grids=[GridCorrection(TABLE, [["b"]])]),
        ),
        (UNTOUCHED, PageCorrections([Tag("figure", TABLE)]), PageCorrections(removed=[TABLE])),
        (UNTOUCHED, PageCorrections([Tag("figure", TABLE)]), RESIZED),
        (UNTOUCHED, *(PageCorrections(latex=[LatexCorrection(box, "x")]) for box in (TABLE, MOVED))),
    ],
)
def test_changes_to_one_thing_overlap_and_either_side_can_be_kept(base, mine, theirs):
    for side, expected in (("mine", mine), ("theirs", theirs)):
        merged, (overlap,) = merge(base, mine, theirs, side)
        assert describe_changes(expected, merged) == []
        assert overlap.mine and overlap.theirs


CELLS = st.dictionaries(st.integers(0, 4), st.sampled_from("abc"))


@settings(derandomize=True, database=None, deadline=None)
@given(CELLS, CELLS, CELLS)
def test_each_cell_is_merged_by_itself(base, mine, theirs):
    merged, overlaps = merge(*(retyped(*(cell(*each) for each in side.items())) for side in (base, mine, theirs)))
    values = [(base.get(row), mine.get(row), theirs.get(row)) for row in range(5)]
    expected = [(row, text) for row, (old, a, b) in enumerate(values) if (text := b if a == old else a)]
    assert sorted((each.row, each.text) for each in merged.cells) == expected
    assert len(overlaps) == sum(len(set(three)) == 3 for three in values)


def test_an_overlap_is_told_in_words():
    _, overlaps = merge(retyped(cell(1, "a")), retyped(), retyped(cell(1, "b")))
    assert overlaps == [Overlap(["Taken back: Row 2, column 1 “a”"], ["Row 2, column 1 “b”"])]


@pytest.mark.slow
def test_the_route_merges_only_when_asked(shared_corpus, ids):
    client, page = client_of(shared_corpus), f"/api/documents/{ids.river}/pages/1"

    def put(header, based_on=0, **options):
        return client.put(
            f"{page}/corrections", json={"based_on": based_on, "corrections": {"header": header}, **options}
        )

    first = put({"year": 2001})
    assert put({"year": 2001}).json() == first.json()  # sent again
    assert put({"title": "T"}).status_code == 409
    with ThreadPoolExecutor(3) as pool:
        replies = pool.map(lambda name: put({name: "T"}, merge=True), ("title", "journal", "abstract"))
    assert sorted(reply.json()["version"] for reply in replies) == [2, 3, 4]
    assert put({"title": "T"}, merge=True).json()["version"] == 4

    clash = put({"year": 2002, "keywords": ["k"]}, merge=True, prefer="mine")  # without having seen version 4
    assert (clash.status_code, clash.json()["version"]) == (409, 4)
    assert clash.json()["overlaps"] == [{"mine": ["Year “2002”"], "theirs": ["Year “2001”"]}]
    settled = put({"year": 2002, "keywords": ["k"]}, 4, merge=True, prefer="theirs", started_from={}).json()
    header = {name: value for name, value in settled["corrections"]["header"].items() if value}
    assert header == {"title": "T", "journal": "T", "abstract": "T", "year": 2001, "keywords": ["k"]}

    changes = [(each["version"], each["changes"]) for each in client.get(f"{page}/changes").json()]
    assert (len(changes), changes[0], changes[-1]) == (5, (5, ["Keywords “k”"]), (1, ["Year “2001”"]))
    assert [[each["version"] for each in client.get(f"{page}/changes?after={n}").json()] for n in (4, 5)] == [[5], []]
