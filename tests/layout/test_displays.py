"""Displays and prose are told apart by their words."""

import pytest

from cosmos_extract.layout.displays import part_displays_from_prose
from cosmos_extract.layout.drafts import Draft, Part
from cosmos_extract.model import Box

PARAGRAPH = ("body_text", [("Some running text.", 50, 50, 350)])


def labelled(*blocks):
    """A block is a label and its spans, each as text, left, top and right. Gives the texts from the top."""
    texts, drafts = [], []
    for label, spans in (PARAGRAPH, *blocks):
        parts = [Part(Box(x0, y, x1, y + 10), len(texts) + at, 1, 0.9) for at, (_, x0, y, x1) in enumerate(spans)]
        drafts.append(Draft(label, parts))
        texts += [span[0] for span in spans]
    part_displays_from_prose(drafts, texts.__getitem__)
    drafts.sort(key=lambda draft: (draft.box.y0, draft.box.x0))
    return [(draft.label, " ".join(texts[span] for span in draft.spans)) for draft in drafts[1:]]


@pytest.mark.parametrize("prose", ["and", "Hence,", "is given by", "The sum may be written in terms of β = 1/σ:"])
def test_prose_between_two_displays_parts_them(prose):
    block = ("equation", [("a = b", 150, 100, 200), (prose, 50, 120, 300), ("c = d", 150, 140, 200)])
    assert labelled(block) == [("equation", "a = b"), ("body_text", prose), ("equation", "c = d")]


@pytest.mark.parametrize(
    "spans",
    [
        [("rate of change of the total mass", 50, 100, 200), ("= inflow − outflow", 60, 113, 160)],
        [("mass of the dried and sieved sample", 70, 100, 230), ("w =", 50, 107, 68), ("volume", 130, 114, 170)],
        [("where", 50, 100, 75), ("k = 2", 120, 100, 150)],
    ],
)
def test_an_equation_in_words_stays_whole(spans):
    assert [label for label, _ in labelled(("equation", spans))] == ["equation"]
