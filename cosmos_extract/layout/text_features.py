"""What the region model is told of each span's words, type and place in the document."""

from __future__ import annotations

import numpy as np

from cosmos_extract.layout import tokens
from cosmos_extract.layout.context import SECTION_NUMBER, Context, landmarks_in_force, margin_key, style_of
from cosmos_extract.layout.proposals import EQUATION_NUMBER, FRONT_PAGES, PageProposals
from cosmos_extract.model.words import PageWords

TOKENS = 8  # cue and shape of the first, second, third and last word
BAG = 8  # tokens of further words, spread over the span
IS_NUMBER = -14  # the column of `span_features` that says whether a span looks like an equation's number
_GRAMMAR = frozenset(
    {"the", "The", "we", "We", "that", "are", "be", "and", "of", "is", "as", "in", "to", "by", "where"}
)


def span_features(page: PageWords, proposals: PageProposals, context: Context) -> tuple[np.ndarray, np.ndarray]:
    """A row of features and a row of tokens for each span."""
    line_of, first, end = proposals.spans.T
    fonts = np.array([(font.bold, font.italic, font.mono, font.math) for font in page.fonts], float).reshape(-1, 4)
    font_of = np.array([word.font for word in page.words], int)
    described = tokens.describe([word.text for word in page.words])
    shifted = np.array([bool(word.scripts) for word in page.words], float)
    by_word = np.hstack([described[:, 2:], fonts[font_of] * described[:, 2:3], shifted[:, None]])
    totals = np.add.reduceat(np.vstack([by_word, by_word[:1]]), proposals.spans[:, 1:].ravel())[::2]
    characters, words = totals[:, :1].clip(1), (end - first)[:, None]

    by_line = np.array([_of_line(page, context, *span) for span in proposals.spans.tolist()], float).reshape(-1, 10)
    size, style_words = by_line[:, :1].clip(1), by_line[:, 1:2]
    landmark, since = landmarks_in_force(page, context)[line_of].T
    width = proposals.span_boxes[:, 2:3] - proposals.span_boxes[:, :1]
    front_clusters = [np.log(np.bincount(row)[row]) / 2 for row in proposals.clusters[:-1]]
    features = [
        np.ones_like(size),
        np.log1p(np.hstack([characters, words])) / 2,
        np.sqrt(totals[:, 1:] / characters),
        fonts[font_of[first]],
        fonts[font_of[end - 1]],
        (font_of[first] != font_of[end - 1])[:, None],
        np.arcsinh(10 * np.log(size / context.body_size)) / 1.5,
        size >= 0.98 * size[words > 2].max(initial=0),
        np.log((style_words + 1) / context.words) / 4,
        np.log((width / size / characters).clip(0.1, 5) * 2),
        by_line[:, 2:],
        np.eye(len(tokens.LANDMARKS) + 1)[landmark][:, 1:],
        np.exp(-since[:, None] / np.array([1.0, 15.0])),
        np.stack(front_clusters, 1) * (page.number <= FRONT_PAGES),
    ]
    return np.hstack(features), _tokens(described[:, :2], first, end)


def wording_features(page: PageWords, proposals: PageProposals, context: Context) -> np.ndarray:
    """For each span: its telling signs, its words of grammar, and whether numbered headings have its type."""
    rows: list[float] = []
    texts, shares = [word.text for word in page.words], {}
    for index, first, end in proposals.spans.tolist():
        line, words = page.lines[index], texts[first:end]
        if (face := (line.font, line.size)) not in shares:
            shares[face] = context.numbered_share(style_of(page, line))
        text, grammar = " ".join(words), min(sum(map(_GRAMMAR.__contains__, words)), 3) / 3
        rows += ("=" in text, "→" in text or "←" in text, "@" in text, "...." in text or ". . . ." in text)
        rows += (bool(SECTION_NUMBER.match(text)), grammar, shares[face])
    return np.array(rows, float).reshape(-1, 7)


def _of_line(page: PageWords, context: Context, index: int, first: int, end: int) -> tuple[float, ...]:
    line, opening = page.lines[index], page.words[first]
    style, colour = style_of(page, line), line.colour.to_bytes(3)
    return (
        line.size,
        context.styles[style],
        style[0] == context.body_font,
        line.angle != 0,
        context.repetition(margin_key(page, line)),
        opening.scripts[:1] == "^",
        opening.size < 0.85 * line.size,
        end - first < 3 and bool(EQUATION_NUMBER.fullmatch(page.text_of(range(first, end)))),
        max(colour) - min(colour) > 40,  # coloured
        min(colour) > 200,  # light on dark
    )


def _tokens(cue_and_shape: np.ndarray, first: np.ndarray, end: np.ndarray) -> np.ndarray:
    places = np.stack([first, first + 1, first + 2, end - 1], 1)
    chosen = cue_and_shape[np.minimum(places, end[:, None] - 1)] * (places < end[:, None])[:, :, None]
    spread = cue_and_shape[first[:, None] + ((end - first)[:, None] * np.arange(BAG)) // BAG]
    return np.hstack([chosen.reshape(-1, TOKENS), np.where(spread[:, :, 0] > 0, spread[:, :, 0], spread[:, :, 1])])
