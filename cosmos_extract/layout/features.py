"""The region model's input for one page. Its nodes are the spans, and then the graphics."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from msgspec import Struct
from PIL import Image

from cosmos_extract.layout import tokens
from cosmos_extract.layout.context import LONG_LINE, Context, graphic_key
from cosmos_extract.layout.geometry import areas, around, covered, gaps, group_boxes
from cosmos_extract.layout.ink import Sheet
from cosmos_extract.layout.neighbours import level_rules, nearest_above_and_below, survey
from cosmos_extract.layout.proposals import PageProposals
from cosmos_extract.layout.text_features import IS_NUMBER, span_features, wording_features
from cosmos_extract.model.words import PageWords

CROP_SIDE = 32
MOST_CROPS = 10  # of graphics, and as many of grid cells
LEAST_CROP_SIDE = 12  # points
MOST_MARKS = 200  # drawings, cells or captions that every node is compared with
SAMPLES = (np.arange(5) + 0.5) / 5  # where a box's colours are looked at, across and down
COLOURED = 12  # levels between the highest and lowest of red, green and blue


class PageGraph(Struct):
    nodes: np.ndarray  # nodes x features
    tokens: np.ndarray  # nodes x (TOKENS + BAG)
    neighbours: np.ndarray  # nodes x slots; -1 where a slot is empty
    edges: np.ndarray  # nodes x slots x features
    groups: np.ndarray  # each node's span cluster, grid cell and page, numbered from 0 in one sequence
    context: np.ndarray  # those groups, and the clusters above and below its own; -1 where there is none
    crops: np.ndarray  # pictures of the larger graphics and grid cells
    crop_of: np.ndarray  # each node's own picture or else its cell's; -1 where there is neither


def joined_graph(graphs: Sequence[PageGraph]) -> PageGraph:
    """Several pages as one graph. Its indices count from 1, and 0 stands for none."""

    def renumbered(arrays: list[np.ndarray], counts: list[int]) -> np.ndarray:
        starts = np.cumsum([1, *counts[:-1]])
        return np.concatenate([(each + start) * (each >= 0) for each, start in zip(arrays, starts, strict=True)])

    group_counts = [int(graph.groups[0, -1]) + 1 for graph in graphs]
    return PageGraph(
        nodes=np.concatenate([graph.nodes for graph in graphs]),
        tokens=np.concatenate([graph.tokens for graph in graphs]),
        neighbours=renumbered([graph.neighbours for graph in graphs], [len(graph.nodes) for graph in graphs]),
        edges=np.concatenate([graph.edges for graph in graphs]),
        groups=renumbered([graph.groups for graph in graphs], group_counts),
        context=renumbered([graph.context for graph in graphs], group_counts),
        crops=np.concatenate([graph.crops for graph in graphs]),
        crop_of=renumbered([graph.crop_of for graph in graphs], [len(graph.crops) for graph in graphs]),
    )


def page_graph(page: PageWords, proposals: PageProposals, sheet: Sheet, context: Context) -> PageGraph:
    """The page must have at least one span or graphic."""
    boxes = np.vstack([proposals.span_boxes, proposals.graphics])
    spans, count, em = len(proposals.spans), len(boxes), context.body_size
    text, words = span_features(page, proposals, context)
    word_counts = np.zeros(count)
    word_counts[:spans] = proposals.spans[:, 2] - proposals.spans[:, 1]
    near = survey(boxes, spans, word_counts >= LONG_LINE)
    cluster = np.concatenate(
        [proposals.clusters[-1], proposals.clusters[-1].max(initial=-1) + 1 + np.arange(count - spans)]
    )
    cell = _cell_of(boxes, proposals.cells)
    cluster_boxes, cell_boxes = group_boxes(boxes, cluster), group_boxes(boxes, cell)
    content = around(proposals.span_boxes if spans else boxes)
    words = _padded(words, 0, count)
    frames = (cluster_boxes[cluster], cell_boxes[cell], content[None], boxes[near.column])
    nodes = np.hstack(
        [
            _padded(text, 0, count),
            _padded(_graphic_features(proposals.graphics, context), spans, count),
            _page_features(page, context, count),
            boxes / np.array([page.width, page.height] * 2) * 2 - 1,
            *(np.log1p((each[:, 2:] - each[:, :2]).clip(0) / em) / 2 for each in (boxes, *frames[:2])),
            *(_offsets(boxes, frame, em) for frame in frames),
            np.log1p(np.stack([np.bincount(cluster)[cluster], np.bincount(cell)[cell], near.column < 0], 1)) / 2,
            np.log1p(near.aligned) / 2,
            _ink_features(sheet, boxes, spans),
            _drawing_features(page, boxes),
            _anchor_features(boxes, words, proposals.graphics, em),
            # New features go last: weights from before them are padded with zeros.
            _padded(wording_features(page, proposals, context), 0, count),
            _algorithm_features(boxes, words, em),
            _number_features(boxes, proposals.span_boxes[text[:, IS_NUMBER] > 0], em),
            _colour_features(sheet, page, boxes, cell_boxes, cell),
        ]
    )
    groups = np.stack([cluster, len(cluster_boxes) + cell, np.full(count, len(cluster_boxes) + len(cell_boxes))], 1)
    large = np.argsort(-areas(cluster_boxes), kind="stable")[:MOST_MARKS]
    adjoining = np.append(large, -1)[_adjoining(cluster_boxes, large)]
    crops, crop_of = _crops(sheet, boxes, spans, cell, cell_boxes)
    return PageGraph(
        nodes=nodes.astype(np.float32),
        tokens=words.astype(np.int16),
        neighbours=near.neighbours.astype(np.int32),
        edges=_edge_features(page, proposals, boxes, near.neighbours, groups, context),
        groups=groups.astype(np.int32),
        context=np.hstack([groups, adjoining[cluster]]).astype(np.int32),
        crops=crops,
        crop_of=crop_of,
    )


def _padded(rows: np.ndarray, start: int, count: int) -> np.ndarray:
    """Rows that only some of the nodes have, with zeros for the rest."""
    padded = np.zeros((count, rows.shape[1]), rows.dtype)
    padded[start : start + len(rows)] = rows
    return padded


def _squash(ems: np.ndarray) -> np.ndarray:
    """Fine near zero, where an indent or a little leading decides, and coarse far away."""
    return np.asarray(np.arcsinh(2 * ems) / 2)


def _offsets(boxes: np.ndarray, frames: np.ndarray, em: float) -> np.ndarray:
    sides = boxes - frames
    return _squash(np.hstack([sides, np.abs(sides[:, :1] + sides[:, 2:3])]) / em)


def _cell_of(boxes: np.ndarray, cells: np.ndarray) -> np.ndarray:
    cells = cells[np.argsort(-areas(cells), kind="stable")[:MOST_MARKS]]
    if not len(cells):
        return np.arange(len(boxes))
    share = covered(boxes, cells)
    own = np.where(share.max(1) > 0.3, share.argmax(1), len(cells) + np.arange(len(boxes)))
    return np.unique(own, return_inverse=True)[1]


def _adjoining(clusters: np.ndarray, large: np.ndarray) -> np.ndarray:
    """Which of the `large` clusters lies above and below each cluster."""
    top, bottom = clusters.copy(), clusters.copy()
    top[:, 3], bottom[:, 1] = top[:, 1], bottom[:, 3]
    above = nearest_above_and_below(top, clusters[large])[:, 0]
    return np.stack([above, nearest_above_and_below(bottom, clusters[large])[:, 1]], 1)


def _graphic_features(graphics: np.ndarray, context: Context) -> np.ndarray:
    repetition = [context.repetition(graphic_key(box)) for box in graphics.tolist()]
    return np.stack([np.ones(len(graphics)), level_rules(graphics), np.array(repetition)], 1)


def _page_features(page: PageWords, context: Context, nodes: int) -> np.ndarray:
    position, pages = context.position[page.number], len(context.position)
    opening = (position == 0 and pages > 1, position == 1, pages == 1, position / pages)
    row = (*opening, page.source != "text_layer", page.width > page.height, context.spacing - 1.2, np.log(nodes) / 4)
    return np.tile(np.array(row, float), (nodes, 1))


def _ink_features(sheet: Sheet, boxes: np.ndarray, spans: int) -> np.ndarray:
    """How dark each node is, also against the page's usual text, and how dark its ground is."""
    windows = sheet.pixels(boxes)
    total = np.array([sheet.grey[top:bottom, left:right].sum(dtype=np.uint32) for left, top, right, bottom in windows])
    x0, y0, x1, y1 = np.array(windows).T
    dark = np.abs(sheet.paper - total / ((x1 - x0) * (y1 - y0))) / 255
    usual = np.median(dark[:spans]) if spans else 0.15
    height, width = sheet.grey.shape
    middle = (y0 + y1) // 2
    sides = np.maximum(sheet.grey[middle, (x0 - 2).clip(0)], sheet.grey[middle, (x1 + 1).clip(0, width - 1)])
    ends = np.maximum(sheet.grey[(y0 - 1).clip(0), (x0 + x1) // 2], sheet.grey[y1.clip(0, height - 1), (x0 + x1) // 2])
    ground = np.abs(sheet.paper - np.stack([sides, ends], 1).astype(float)) / 255
    return np.column_stack([2 * np.sqrt(dark), np.log((dark + 0.02) / (usual + 0.02)), 2 * np.sqrt(ground)])


def _drawing_features(page: PageWords, boxes: np.ndarray) -> np.ndarray:
    """For each kind of drawing: whether the node lies on one, and how many lie in the node."""
    columns = []
    for drawn in (page.drawings.rules, page.drawings.fills, page.drawings.paths, page.drawings.images):
        if not len(drawn):
            columns += [np.zeros(len(boxes))] * 2
            continue
        step = -(-len(drawn) // MOST_MARKS)
        sample = drawn[::step] + np.array([-1, -1, 1, 1], np.float32)
        share = covered(boxes, sample)
        held = share * areas(boxes)[:, None] > 0.3 * areas(sample)
        columns += [share.max(1), np.log1p(step * held.sum(1)) / 3]
    return np.stack(columns, 1)


def _anchor_features(boxes: np.ndarray, words: np.ndarray, graphics: np.ndarray, em: float) -> np.ndarray:
    """How near the node is to a line that opens like a caption, to a long rule and to a picture, above and below."""
    rules = graphics[level_rules(graphics)]
    pictures = graphics[(graphics[:, 2:] - graphics[:, :2]).min(1) > 3 * em]
    openings = [boxes[words[:, 0] == cue][:MOST_MARKS] for cue in (tokens.FIGURE_CUE, tokens.TABLE_CUE)]
    features = []
    same_ends = np.zeros(len(boxes), bool)
    for marks, slack in ((openings[0], 4 * em), (openings[1], 4 * em), (pictures, 0), (rules, 0)):
        if not len(marks):
            features.append(np.zeros((len(boxes), 4)))
            continue
        nearest = nearest_above_and_below(boxes, marks, slack)
        found = np.vstack([marks, np.zeros((1, 4))])[nearest]
        gap = np.stack([boxes[:, 1] - found[:, 0, 3], found[:, 1, 1] - boxes[:, 3]], 1).clip(0) / em
        features += [(nearest >= 0) * np.exp(-gap / reach) for reach in (2, 20)]
        if marks is rules:  # between two rules of one length, as in a table
            same_ends = (nearest >= 0).all(1) & (np.abs(found[:, 0, ::2] - found[:, 1, ::2]).max(1) < em)
    return np.column_stack([*features, same_ends])


def _algorithm_features(boxes: np.ndarray, words: np.ndarray, em: float) -> np.ndarray:
    """How far below a line that opens with "Algorithm" the node lies."""
    titles = boxes[words[:, 0] == tokens.ALGORITHM_CUE][:MOST_MARKS]
    if not len(titles):
        return np.zeros((len(boxes), 2))
    above = nearest_above_and_below(boxes, titles, 10 * em)[:, :1]
    return np.asarray((above >= 0) * np.exp(-(boxes[:, 1:2] - titles[above, 3]).clip(0) / em / np.array([4, 25])))


def _number_features(boxes: np.ndarray, numbers: np.ndarray, em: float) -> np.ndarray:
    """Whether an equation's number stands level with the node, or nearly: to its right, and to its left."""
    if not len(numbers):
        return np.zeros((len(boxes), 2))
    numbers = numbers[:MOST_MARKS]
    across, down = gaps(boxes, numbers)
    nearness = np.exp(-(down / em + 0.4).clip(0) - across.clip(0) / (30 * em)) * (across > 0)
    to_the_right = numbers[:, 0] > boxes[:, :1]
    return np.stack([(nearness * side).max(1) for side in (to_the_right, ~to_the_right)], 1)


def _colour_features(
    sheet: Sheet, page: PageWords, boxes: np.ndarray, cell_boxes: np.ndarray, cell: np.ndarray
) -> np.ndarray:
    """For the node and for its grid cell: how strong its colours are, how much they cover, and how many and flat."""
    if sheet.colours is None:
        return np.zeros((len(boxes), 8))
    height, width, _ = sheet.colours.shape
    both = np.vstack([boxes, cell_boxes]) * (width / page.width)
    points = (both[:, :2, None] + (both[:, 2:] - both[:, :2])[:, :, None] * SAMPLES).astype(int)
    seen = sheet.colours[points[:, 1, :, None].clip(0, height - 1), points[:, 0, None].clip(0, width - 1)]
    red, green, blue = seen.reshape(len(both), -1, 3).transpose(2, 0, 1).astype(np.int32)
    chroma = np.maximum(np.maximum(red, green), blue) - np.minimum(np.minimum(red, green), blue)
    coloured = chroma > COLOURED
    shades = np.sort(((red >> 4 << 8) + (green >> 4 << 4) + (blue >> 4) + 1) * coloured)
    changes = shades[:, 1:] != shades[:, :-1]
    flat = ~changes & (shades[:, 1:] > 0)
    rows = np.stack([np.sqrt(chroma.mean(1) / 64), coloured.mean(1), np.log1p(changes.sum(1)) / 2, flat.mean(1)], 1)
    return np.hstack([rows[: len(boxes)], rows[len(boxes) + cell]])


def _edge_features(
    page: PageWords,
    proposals: PageProposals,
    boxes: np.ndarray,
    neighbours: np.ndarray,
    groups: np.ndarray,
    context: Context,
) -> np.ndarray:
    lines = [page.lines[index] for index in proposals.spans[:, 0].tolist()]
    rows = [(line.baseline, max(line.size, 1), line.font) for line in lines]
    rows += [(box[3], context.body_size, -1) for box in proposals.graphics.tolist()]
    baseline, size, font = np.array(rows, np.float32).T
    a, b, em = boxes[:, None], boxes[neighbours], size[:, None, None]
    gap = np.maximum(a[..., :2], b[..., :2]) - np.minimum(a[..., 2:], b[..., 2:])
    shift = b[..., ::2] - a[..., ::2]
    step = np.abs(baseline[neighbours] - baseline[:, None]) / size[:, None]
    features = [
        np.ones(neighbours.shape, np.float32),
        _squash(np.concatenate([gap, shift, np.abs(shift.sum(2, keepdims=True))], 2) / em),
        np.tanh(2 * (step - context.spacing)),
        np.tanh(8 * np.log(size[neighbours] / size[:, None])),
        font[neighbours] == font[:, None],
        groups[neighbours, :2] == groups[:, None, :2],
    ]
    return np.asarray(np.dstack(features) * (neighbours >= 0)[:, :, None], np.float32)


def _crops(
    sheet: Sheet, boxes: np.ndarray, spans: int, cell: np.ndarray, cell_boxes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    cells, graphics = _worth_a_look(cell_boxes), spans + _worth_a_look(boxes[spans:])
    crop_of_cell = np.full(len(cell_boxes), -1, np.int32)
    crop_of_cell[cells] = np.arange(len(cells))
    crop_of = crop_of_cell[cell]
    crop_of[graphics] = len(cells) + np.arange(len(graphics))
    size = (CROP_SIDE, CROP_SIDE)
    windows = sheet.pixels(np.vstack([cell_boxes[cells], boxes[graphics]]))
    pixels = b"".join(
        sheet.image.resize(size, Image.Resampling.BOX, (x0, y0, x1, y1)).tobytes() for x0, y0, x1, y1 in windows
    )
    crops = np.abs(sheet.paper - np.frombuffer(pixels, np.uint8).astype(np.int16))
    return crops.astype(np.uint8).reshape(-1, *size), crop_of


def _worth_a_look(boxes: np.ndarray) -> np.ndarray:
    largest = np.argsort(-areas(boxes), kind="stable")[:MOST_CROPS]
    return np.asarray(largest[(boxes[largest, 2:] - boxes[largest, :2]).min(1) > LEAST_CROP_SIDE])
