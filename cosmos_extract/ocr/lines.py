"""Finding the lines of text among a picture's marks. A line ends at a wide gap, so it stays in its column or cell.

Letters of like size and level are linked to chains, and chains on one baseline are joined. Points, dashes, accents and
indices then go to the line that they stand nearest to. All lengths are pixels.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from cosmos_extract.ocr.marks import Marks

# In heights of a capital letter, unless said otherwise.
LINKED_GAP, LINKED_OFFSET, LINKED_RATIO = 0.85, 0.42, 2.3  # of two marks' own heights
SAME_BASELINE = 0.38
LINE_GAP, GUTTER_WIDTH, GUTTER_LENGTH = 2.2, 1.0, 10
ABOVE, BELOW = 1.6, 0.7  # how far from its baseline a line's marks may lie
POINT_REACH, INDEX_REACH, DASH_REACH = 0.55, 0.8, 1.3
MIDDLE = 0.42  # the height of a line's middle
NEIGHBOURS = 6
SURE_LETTERS, SIZING_LETTERS = 6, 16  # with fewer, a line's marks may mislead about its baseline, and its size
MOST_LINES = 6000  # more are the grain of a photograph


@dataclass
class InkLine:
    """`letters` are the marks that give its size and baseline. `shared` marks also belong to the next line."""

    letters: list[int]
    x0: float
    x1: float
    baseline: float  # at the line's middle
    tall: float  # the height of a capital
    top: float
    bottom: float
    slope: float = 0.0
    around: float = 0.0  # the height of a capital in the lines around a short line
    others: list[int] = field(default_factory=list)
    shared: list[int] = field(default_factory=list)

    @property
    def marks(self) -> list[int]:
        return self.letters + self.others + self.shared

    def baseline_at(self, x: float) -> float:
        return self.baseline + self.slope * (x - (self.x0 + self.x1) / 2)


def find_lines(marks: Marks) -> list[InkLine]:
    """From the top down."""
    boxes, letter_like = marks.boxes, marks.letter_like()
    if not letter_like.any():
        return []
    width, height = (boxes[:, 2:] - boxes[:, :2]).T
    usual = float(np.percentile(height[letter_like], 80))
    is_letter = letter_like & (height > min(0.42 * usual, 3.2 * marks.scale))
    chains = sorted(_chains(boxes, np.flatnonzero(is_letter)), key=len, reverse=True)[:MOST_LINES]
    lines = _joined([_line_of(chain, boxes) for chain in chains], marks)
    lines = _with_touching_split(lines)
    small = np.flatnonzero(marks.live & ~letter_like | letter_like & ~is_letter)
    small = small[(height[small] < usual) & (width[small] < 4 * usual)]
    _size_short_lines(lines, usual)
    small = _attach_marks(lines, small, boxes)
    for _ in range(2):  # a letter between two indices joins its line only once the first index has
        lines = _joined(_with_indices_attached(lines), marks)
    lines += _lone_dashes(_attach_marks(lines, small, boxes), boxes, usual)
    lines = _joined(lines, marks)
    _size_short_lines(lines, usual)
    return sorted(lines, key=lambda line: (line.baseline, line.x0))


def _groups(count: int, first: np.ndarray, second: np.ndarray) -> list[np.ndarray]:
    _, group = connected_components(coo_array((np.ones(len(first)), (first, second)), (count, count)), directed=False)
    return np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1])


def _chains(boxes: np.ndarray, letters: np.ndarray) -> list[list[int]]:
    if not len(letters):
        return []
    x0, y0, x1, y1 = boxes[letters].T
    middle, height = (y0 + y1) / 2, y1 - y0
    nearest = list(range(1, min(NEIGHBOURS, len(letters)) + 1))
    b = KDTree(np.stack([x0, 2 * middle], 1)).query(np.stack([x1, 2 * middle], 1), nearest)[1].ravel()
    a = np.repeat(np.arange(len(letters)), len(nearest))
    low, high = np.minimum(height[a], height[b]), np.maximum(height[a], height[b])
    gap = np.maximum(x0[b] - x1[a], x0[a] - x1[b])
    linked = (
        (gap < LINKED_GAP * high) & (abs(middle[a] - middle[b]) < LINKED_OFFSET * low) & (high < LINKED_RATIO * low)
    )
    return [letters[group].tolist() for group in _groups(len(letters), a[linked], b[linked])]


def _line_of(letters: list[int], boxes: np.ndarray) -> InkLine:
    """Letters reach below the baseline but seldom end above it, so one of the higher feet gives it."""
    x0, y0, x1, y1 = boxes[letters].T
    count, left, right = len(letters), int(x0.min()), int(x1.max())
    slope, rise = 0.0, np.zeros(count)
    if count >= 4 * SURE_LETTERS:
        first, *_, last = np.array_split(np.argsort(x0), 3)
        slope = (_foot(y1[last]) - _foot(y1[first])) / max(float(x0[last].mean() - x0[first].mean()), 1)
        rise = slope * (x0 - (left + right) / 2)
    baseline = _foot(y1 - rise)
    tall = float(np.sort(baseline - y0 + rise)[min(int(0.88 * count), count - 1 - (count > 3))])
    heights = (baseline - y0 + rise)[abs(y1 - rise - baseline) < 0.1 * tall]  # of those that stand on the baseline
    if len(ascenders := heights[(heights > 1.25 * tall) & (heights < 1.65 * tall)]) and tall < 1.1 * np.median(heights):
        tall = float(np.median(ascenders))  # so few that small letters gave the size
    if len(tallest := heights[abs(heights - tall) < 0.13 * tall]) > 1:
        tall = float(tallest.mean())
    return InkLine(letters, left, right, baseline, max(tall, 4), int(y0.min()), int(y1.max()), slope)


def _foot(bottoms: np.ndarray) -> float:
    return float(np.sort(bottoms)[int(0.4 * (len(bottoms) - 1) + 0.1)])


def _columns(lines: list[InkLine]) -> np.ndarray:
    rows = [(each.x0, each.x1, each.baseline, each.tall, each.slope, len(each.letters)) for each in lines]
    return np.array(rows, np.float32).reshape(-1, 6).T


def _near_rows(levels: np.ndarray, wanted: np.ndarray, reach: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All pairs of a position in `wanted`, and one in `levels` that is within its reach."""
    order = np.argsort(levels)
    first, stop = np.searchsorted(levels[order], wanted - reach), np.searchsorted(levels[order], wanted + reach)
    counts = stop - first
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.repeat(np.arange(len(wanted)), counts), order[np.repeat(first, counts) + within]


def _joined(lines: list[InkLine], marks: Marks) -> list[InkLine]:
    x0, x1, baseline, tall, slope, count = _columns(lines)
    a, b = _near_rows(baseline, baseline, tall)
    high, low = np.maximum(tall[a], tall[b]), np.minimum(tall[a], tall[b])
    gap = x0[b] - x1[a]
    step = (baseline + slope * (x1 - x0) / 2)[a] - (baseline - slope * (x1 - x0) / 2)[b]
    is_short = np.minimum(count[a], count[b]) < SURE_LETTERS
    alike = (high < np.where(is_short, 1.75, 1.6) * low) & (abs(step) < SAME_BASELINE * low)
    pairs = alike & (x0[a] <= x0[b]) & (a != b) & (gap < LINE_GAP * high)
    order = np.lexsort((gap[pairs], a[pairs]))
    a, b, gap, high = (each[pairs][order] for each in (a, b, gap, high))
    is_next = np.append(True, a[1:] != a[:-1])[: len(a)]  # of the lines to the right, the nearest
    linked = gap < GUTTER_WIDTH * high
    for at in np.flatnonzero(is_next & ~linked).tolist():
        linked[at] = not _is_gutter(marks.labels, lines[a[at]], lines[b[at]], high[at])
    groups = _groups(len(lines), a[linked], b[linked]) if lines else []
    return [_merged([lines[index] for index in group], marks.boxes) for group in groups]


def _merged(parts: list[InkLine], boxes: np.ndarray) -> InkLine:
    if len(parts) == 1:
        return parts[0]
    letters = [mark for part in parts for mark in part.letters]
    line = _line_of(letters, boxes) if letters else parts[0]
    line.others = [mark for part in parts for mark in part.others]
    line.shared = [mark for part in parts for mark in part.shared]
    line.x0, line.x1 = min(part.x0 for part in parts), max(part.x1 for part in parts)
    return line


def _is_gutter(labels: np.ndarray, left: InkLine, right: InkLine, tall: float) -> bool:
    """Whether the space between two lines goes on upwards or downwards, beside other lines, as between columns."""
    x0, x1, y, reach = int(left.x1), int(right.x0), int(left.baseline - tall / 2), int(GUTTER_LENGTH * tall)
    for rows in (slice(max(y - reach, 0), y), slice(y, y + reach)):
        if np.count_nonzero(~labels[rows, x0:x1].any(0)) > 0.8 * GUTTER_WIDTH * tall:
            sides = (labels[rows, x1 : x1 + int(3 * tall)], labels[rows, max(x0 - int(3 * tall), 0) : x0])
            if max(side.any(1).sum() for side in sides) > 0.25 * reach:
                return True
    return False


def _with_touching_split(lines: list[InkLine]) -> list[InkLine]:
    """Where a descender touches the line below, their mark goes to both lines."""
    x0, x1, baseline, tall, _, count = _columns(lines)
    middle, kept = baseline - MIDDLE * tall, []
    for line in lines:
        if len(line.letters) <= 3:
            height = line.bottom - line.top
            crossed = (line.top < middle) & (middle < line.bottom) & (height > 1.6 * tall) & (height < 3.6 * tall)
            crossed &= (count > 3) & (x0 - LINE_GAP * tall < line.x1) & (line.x0 < x1 + LINE_GAP * tall)
            is_initial = (line.x1 < x0[crossed]).all() and line.x1 - line.x0 > 0.55 * height
            if crossed.any() and np.ptp(baseline[crossed]) > 0.4 * height and not is_initial:
                for index in np.flatnonzero(crossed).tolist():
                    host = lines[index]
                    host.shared += line.letters
                    host.x0, host.x1 = min(host.x0, line.x0), max(host.x1, line.x1)
                continue
        kept.append(line)
    return kept


def _size_short_lines(lines: list[InkLine], usual: float) -> None:
    """A few small letters or old-style figures have no capital among them, so they take their neighbours' size."""
    x0, x1, baseline, tall, _, count = _columns(lines)
    short = np.flatnonzero(count < SIZING_LETTERS)
    if not len(short):
        return
    places = np.stack([(x0 + x1) / 6, baseline], 1)
    nearest = KDTree(places).query(places[short], list(range(1, min(14, len(lines)) + 1)))[1]
    around = np.percentile(tall[nearest], 70, axis=1) if len(lines) > 4 else np.full(len(short), usual)
    for index, size in zip(short.tolist(), around.tolist(), strict=True):
        line = lines[index]
        if not line.letters:
            line.baseline, line.tall = line.baseline + 0.37 * (size - line.tall), size
        line.around = size


def _hosts(lines: list[InkLine], boxes: np.ndarray, reach: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each pair of a box and a line that could hold it, with their distance."""
    x0, x1, baseline, tall, slope, _ = _columns(lines)
    line, box = _near_rows((boxes[:, 1] + boxes[:, 3]) / 2, baseline - tall / 2, 1.3 * tall)
    left, top, right, bottom = boxes[box].T
    size = tall[line]
    level = baseline[line] + slope[line] * (left - (x0 + x1)[line] / 2)
    gap = np.maximum(np.maximum(x0[line] - right, left - x1[line]), 0) / size
    fits = (gap < reach[box]) & (level - top < ABOVE * size) & (bottom - level < BELOW * size)
    distance = abs((top + bottom) / 2 - level + 0.5 * size) / size + 0.4 * gap
    return box[fits], line[fits], distance[fits]


def _nearest(box: np.ndarray, line: np.ndarray, distance: np.ndarray) -> dict[int, int]:
    order = np.argsort(-distance, kind="stable")
    return dict(zip(box[order].tolist(), line[order].tolist(), strict=True))


def _attach_marks(lines: list[InkLine], small: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    """Returns the marks that no line takes. A line grows by what it takes, and so reaches further marks."""
    for _ in range(3):
        own = boxes[small]
        is_dash = own[:, 2] - own[:, 0] > 2.5 * (own[:, 3] - own[:, 1])
        hosts = _nearest(*_hosts(lines, own, np.where(is_dash, DASH_REACH, POINT_REACH)))
        for at, index in hosts.items():
            line, (left, _, right, _) = lines[index], own[at].tolist()
            line.others.append(int(small[at]))
            line.x0, line.x1 = min(line.x0, left), max(line.x1, right)
        small = np.delete(small, list(hosts))
    return small


def _with_indices_attached(lines: list[InkLine]) -> list[InkLine]:
    """A few small letters beside a larger line are its superscript or subscript. A tall bracket is taken too."""
    for _ in range(2):
        x0, x1, _, tall, _, count = _columns(lines)
        boxes = np.array([(each.x0, each.top, each.x1, each.bottom) for each in lines]).reshape(-1, 4)
        index, host, distance = _hosts(lines, boxes, np.full(len(lines), INDEX_REACH))
        is_inside = (x0[host] < x0[index]) & (x1[index] < x1[host]) & (count[index] < count[host])
        is_smaller = (tall[index] < 0.85 * tall[host]) & (count[index] <= 12)
        is_lesser = (count[index] <= 3) & (count[host] > count[index]) & (tall[index] <= 1.45 * tall[host])
        fits = is_inside | is_smaller | is_lesser
        hosts = _nearest(index[fits], host[fits], distance[fits])
        hosts = {at: to for at, to in hosts.items() if to not in hosts or (hosts[to] == at and count[to] > count[at])}
        for at, to in hosts.items():
            part, line = lines[at], lines[to]
            line.others += part.marks
            line.x0, line.x1 = min(line.x0, part.x0), max(line.x1, part.x1)
        lines = [line for at, line in enumerate(lines) if at not in hosts]
    return lines


def _lone_dashes(small: np.ndarray, boxes: np.ndarray, usual: float) -> list[InkLine]:
    """As in an empty cell."""
    lines = []
    for mark, (x0, y0, x1, y1) in zip(small.tolist(), boxes[small].tolist(), strict=True):
        if x1 - x0 > max(2.5 * (y1 - y0), 0.3 * usual):
            lines.append(InkLine([], x0, x1, (y0 + y1) / 2 + 0.37 * usual, usual, y0, y1, others=[mark]))
    return lines
