"""Reading one figure's drawing and words into plots, in the frame in which the figure is upright."""

from __future__ import annotations

import re

from cosmos_extract.model.core import Box
from cosmos_extract.model.plots import Plot, Series
from cosmos_extract.plots import twins
from cosmos_extract.plots.bars import bar_traces
from cosmos_extract.plots.drawing import Drawing, Mark, Unreadable, within
from cosmos_extract.plots.legend import Entry, find_legends
from cosmos_extract.plots.lettering import UNKNOWN, Pictures, read_lettering
from cosmos_extract.plots.panels import Panel, find_panels
from cosmos_extract.plots.phrases import Phrase, join, sign_numbers
from cosmos_extract.plots.rules import LONGEST_TICK, Line, Rules, find_rules
from cosmos_extract.plots.scales import Scale, find_scales
from cosmos_extract.plots.series import to_series
from cosmos_extract.plots.shapes import Shapes, sort_marks
from cosmos_extract.plots.titles import add_titles, describe, has_stray_factor
from cosmos_extract.plots.traces import Trace, add_error_bars, marker_and_line_traces

RASTER = "it is a raster picture"
NO_AXES = "it has no pair of axes whose numbers could be read"
MISFIT = "the ticks fit neither a linear nor a logarithmic scale"
BROKEN = "an axis is broken"
PICTURED_SHARE = 0.3
MOST_WORDS = 1500
_LONGITUDE, _LATITUDE = re.compile(r"\blon(g|gitude)?\b|easting", re.I), re.compile(r"\blat(itude)?\b|northing", re.I)


def read_figure(drawing: Drawing, words: list[Phrase], area: Box, pictures: Pictures) -> list[Plot]:
    """The plots still lack their ids, figure and page."""
    is_picture = sum(each.shared_area(area) for each in drawing.pictures) > PICTURED_SHARE * area.area
    rules = find_rules(drawing.marks)
    if not (rules[0].lines and rules[1].lines) or len(words) > MOST_WORDS:
        raise Unreadable(RASTER if is_picture else NO_AXES)
    lettering = read_lettering(drawing.marks, pictures)
    letters = {mark for each in lettering for mark in each.marks}
    words = words + lettering
    sign_numbers(words, _dashes([each for each in drawing.marks if each not in letters], rules[1]))
    phrases = join(words)
    scales = find_scales(rules, phrases)
    panels = [each for each in find_panels(scales, rules, phrases, drawing.marks) if area.holds(*each.box.centre)]
    if not panels:
        raise Unreadable(RASTER if is_picture else MISFIT if any(not each.slope for each in scales) else NO_AXES)
    in_use = list(dict.fromkeys(scale for each in panels for scale in each.scales))
    labels = {label for each in in_use + [s for s in scales if s.slope] for label in each.labels}
    free = [each for each in phrases if each not in labels and each.text.strip(UNKNOWN + " ")]
    titles = add_titles(in_use, [each.box for each in panels], free)
    text = {mark for each in phrases if _is_text(each, panels) for mark in each.marks}
    furniture = {mark for each in panels for mark in _furniture(each, rules)}
    shapes = sort_marks([each for each in drawing.marks if each not in text], furniture)
    unused = [each for each in free if each.text and each not in titles and _is_text(each, panels)]
    headings = {each.text for each in titles}
    entries = find_legends(shapes, unused)
    entries = [each for each in entries if not each.is_doubtful or _may_be_key(each, panels, headings)]
    shapes = shapes.without({mark for each in entries for mark in each.marks})
    slashes = [each for each in shapes.lines if len(each.points) == 2]
    plots = []
    for panel in panels:
        try:
            _check(panel, drawing.pictures, [each for each in scales if each not in in_use], slashes)
            if any(has_stray_factor(each, unused) for each in panel.scales):
                raise Unreadable("an axis's factor could not be read")
            own = _own_entries(panel, panels, entries)
            read = _read_panel(panel, _own_shapes(panel, shapes), own, [e for e in unused if len(e.text) > 3], rules)
            if own and all(_is_elsewhere(each, panel, panels) for each in own):
                _unname_unless_alike([each for plot in read for each in plot.series])
            plots += read
        except Unreadable as reason:
            plots.append(_plot(panel, panel.axes[0][0], panel.axes[1][0], str(reason)))
    return plots


def _may_be_key(entry: Entry, panels: list[Panel], titles: set[str]) -> bool:
    """What stands alone under a panel, or repeats an axis's title, is a title too."""
    is_marker_by_title = entry.name.text in titles and not entry.line
    return not is_marker_by_title and any(each.box.y0 < entry.box.centre[1] < each.box.y1 for each in panels)


def _is_elsewhere(entry: Entry, panel: Panel, panels: list[Panel]) -> bool:
    return not panel.box.holds(*entry.box.centre) and any(each.box.holds(*entry.box.centre) for each in panels)


def _unname_unless_alike(series: list[Series]) -> None:
    """Another panel's legend holds here only if it names several series. One may share a style by chance."""
    if len({each.name for each in series if each.name}) < 2:
        for each in series:
            each.name = None


def _plot(panel: Panel, x: Scale, y: Scale, reason: str | None = None) -> Plot:
    return Plot(figure="", page=0, bbox=panel.box, x=describe(x), y=describe(y), reason=reason)


def _dashes(marks: list[Mark], upright: Rules) -> list[Mark]:
    """Short level marks that touch no upright line, as a tick does."""
    short = [each for each in marks if 1 < each.box.width < 12 and each.box.height < 0.3 * each.box.width]
    return [
        each
        for each in short[:2000]
        if not any(
            each.box.x0 - 0.6 < line.level < each.box.x1 + 0.6 and line.low - 1 < each.box.y0 < line.high + 1
            for line in upright.lines[:200]
        )
    ]


def _is_text(phrase: Phrase, panels: list[Panel]) -> bool:
    """A lone ring or cross within a panel is a marker, whatever letter it looks like."""
    is_marker = bool(phrase.marks) and set(phrase.text) <= set("oO0xX+×*\ufffd ")
    return not (is_marker and any(each.box.holds(*phrase.box.centre) for each in panels))


def _furniture(panel: Panel, rules: tuple[Rules, Rules]) -> set[Mark]:
    """The frame, the ticks and the grid."""
    box, found = panel.box, set()
    for d in (0, 1):
        levels = {box[1 - d], box[3 - d]} | {
            s.line.level for s in panel.axes[d] if box[1 - d] < s.line.level < box[3 - d]
        }
        crossing, along = rules[1 - d], rules[d]
        pens = {tick.pen for scale in panel.axes[d] for tick in scale.ticks}
        colours = {tick.colour for scale in panel.scales for tick in scale.ticks}
        for level in levels:
            for row in crossing.touching(Line(level, box[d], box[d + 2]), 0.5).tolist():
                mark, low, high = crossing.marks[row], crossing.low[row], crossing.high[row]
                is_thin = mark.box[d + 2] - mark.box[d] < (0.1 if mark.pen else 1.6)
                is_tick = high - low < LONGEST_TICK and mark.colour in colours
                is_tick = is_tick and (mark.pen in pens or min(abs(low - level), abs(high - level)) < 0.5)
                if is_thin and (
                    is_tick or (high - low > 0.97 * (box[3 - d] - box[1 - d]) and (d == 0 or mark.pen in pens))
                ):
                    found.add(mark)
            on_frame = (abs(along.level - level) < 0.3) & (along.high - along.low > 0.9 * (box[d + 2] - box[d]))
            found.update(m for row in on_frame.nonzero()[0] if len((m := along.marks[row]).points) < 7)
    return found


def _check(panel: Panel, pictures: list[Box], strays: list[Scale], slashes: list[Mark]) -> None:
    box = panel.box
    if sum(each.shared_area(box) for each in pictures) > PICTURED_SHARE * box.area:
        raise Unreadable("its data are a raster picture")
    x, y = (each[0].title.text if each[0].title else "" for each in panel.axes)
    if _LONGITUDE.search(x) and _LATITUDE.search(y):
        raise Unreadable("it is a map")
    inner = box.padded(-2)
    for scale in strays:
        middle = (scale.line.low + scale.line.high) / 2, scale.line.level
        if scale.ticks and inner.holds(*(middle[::-1] if scale.direction else middle)):
            raise Unreadable("it has an inset that could not be separated")
        own = panel.axes[scale.direction][0].line
        gap = max(scale.line.low - own.high, own.low - scale.line.high)
        if scale.ticks and abs(scale.line.level - own.level) < 1 and 0 < gap < 8:
            raise Unreadable(BROKEN)
    for d, (scale, *_) in enumerate(panel.axes):
        if scale.slope and _is_broken(scale, slashes, d):
            raise Unreadable(BROKEN)


def _is_broken(scale: Scale, marks: list[Mark], d: int) -> bool:
    """Two short, slanted, parallel strokes across the axis."""
    line = scale.line
    slashes = sorted(
        (each.box.centre[d], each.box.width, each.box.height)
        for each in marks
        if abs(each.box.centre[1 - d] - line.level) < 0.8
        if 0.8 < each.box.width < 12
        and 0.8 < each.box.height < 12
        and line.low - 14 < each.box.centre[d] < line.high + 14
        if (each.points[1][0] - each.points[0][0]) * (each.points[1][1] - each.points[0][1]) < 0
    )
    return len(slashes) == 2 and 0.5 < slashes[1][0] - slashes[0][0] < 14


def _own_shapes(panel: Panel, shapes: Shapes) -> Shapes:
    """What is painted in an inset, or clipped to another panel, is not this panel's."""
    box = panel.box
    x0, y0, x1, y1 = box.padded(1)
    slack = 0.1 * max(box.width, box.height)
    clips = {each.clip for each in shapes.lines} | {each.mark.clip for each in shapes.markers[:200]}
    is_clipped = any(within(box, each, 1) and within(each, box, 1) for each in clips)
    unclipped = [inset for inset in panel.insets if not any(within(inset, c, 2) and within(c, inset, 2) for c in clips)]

    def is_own(mark: Mark) -> bool:
        own, clip = mark.box, mark.clip
        if own.x1 < x0 or own.x0 > x1 or own.y1 < y0 or own.y0 > y1:
            return False
        for inset in panel.insets:
            is_ours = is_clipped and within(box, clip, 1) and within(clip, box, 1) and inset not in unclipped
            if within(clip, inset, 2) or (within(own, inset, 3) and not is_ours):
                return False
        if within(own, box, 8) or within(clip, box, slack):
            return True
        return not is_clipped and box.shared_area(own) > 0.5 * own.area

    markers = [each for each in shapes.markers if is_own(each.mark)]
    others = (shapes.lines, shapes.strokes, shapes.rectangles)
    return Shapes(markers, *([each for each in own if is_own(each)] for own in others))


def _own_entries(panel: Panel, panels: list[Panel], entries: list[Entry]) -> list[Entry]:
    """A panel's own legend, or else the figure's only one."""

    def home(entry: Entry) -> Panel:
        x, y = entry.box.centre
        return min(panels, key=lambda p: (max(p.box.x0 - x, x - p.box.x1, p.box.y0 - y, y - p.box.y1, 0), p.box.area))

    homes = [home(each) for each in entries]
    if own := [entry for entry, at in zip(entries, homes, strict=True) if at is panel]:
        outside = [each for each in entries if not any(p.box.holds(*each.box.centre) for p in panels)]
        is_common = len({each.style for each in outside}) == len(outside) and own[0] in outside
        return list(dict.fromkeys(own + outside)) if is_common else own
    outside = [each for each in entries if not any(p.box.holds(*each.box.centre) for p in panels)]
    return outside or (entries if len(set(homes)) == 1 and len(entries) > 1 else [])


def _read_panel(
    panel: Panel, shapes: Shapes, entries: list[Entry], notes: list[Phrase], rules: tuple[Rules, Rules]
) -> list[Plot]:
    xs, ys = panel.axes
    on_side = not ys[0].slope
    bases, values = (ys, xs) if on_side else (xs, ys)
    traces, bars = bar_traces(shapes, panel.box, values[0], entries)
    if not on_side or all(each.value is None for each in ys[0].labels):
        others = marker_and_line_traces(shapes.without(bars), panel.box, entries)
        others = [each for each in others if not _is_lettering(each, notes)]
        is_shading = others and bases[0].slope and all(not each.name and len(each.points) < 3 for each in traces)
        traces = others if is_shading else traces + others
    add_error_bars(
        traces, [each for each in shapes.strokes if each not in bars], values[0].direction, values[0].line.length
    )
    base_of = twins.assign(traces, bases, rules[bases[0].direction])
    values_of = twins.assign(traces, values, rules[values[0].direction])
    plots: dict[tuple[Scale, Scale], Plot] = {}
    grouped = _are_grouped(traces, bases[0].direction)
    for trace, base, scale in zip(traces, base_of, values_of, strict=True):
        if series := to_series(trace, base, scale, grouped=grouped and trace.kind == "bar"):
            plots.setdefault((base, scale), _plot(panel, base, scale)).series.append(series)
    if plots:
        return [plots[key] for key in sorted(plots, key=lambda key: (bases.index(key[0]), values.index(key[1])))]
    if not bases[0].slope and all(each.value is not None for each in bases[0].labels):
        raise Unreadable(MISFIT)
    raise Unreadable(
        "its marks match no categories" if traces else "it has no markers, lines or bars that could be read"
    )


def _is_lettering(trace: Trace, notes: list[Phrase]) -> bool:
    """The halo or the outline of a note's letters."""
    if trace.name or trace.kind != "scatter" or len(trace.points) > 60:
        return False
    return sum(any(each.box.holds(*point) for each in notes) for point in trace.points) > 0.7 * len(trace.points)


def _are_grouped(traces: list[Trace], d: int) -> bool:
    return len({round(each.points[0][d]) for each in traces if each.kind == "bar"}) > 1
