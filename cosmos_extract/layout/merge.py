"""Making regions whole: a figure is all its panels, a table all its rows, and neither holds its caption."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from cosmos_extract.layout.drafts import CAPTION_REACH, CAPTIONS, FLOATS, Draft, distance
from cosmos_extract.layout.geometry import areas, covered
from cosmos_extract.layout.split import split, split_at_gutters
from cosmos_extract.model.core import Box, Label

PROSE = ("body_text", "list", "abstract", "reference", "footnote", "table_note", *CAPTIONS)
INSIDE = 0.7  # share of a box that must lie in another for that one to take it in
PANEL_GAP, ROW_GAP = 60.0, 12.0  # points
LEAST_FIGURE_SIDE = 22.0
LARGEST_ICON = 90.0
EDGE_SHARE, FOOT_GAP = 0.042, 30.0  # of the page's height; points
MOST_TO_PAIR = 60  # pieces of one label; more than this are left as the classifier linked them


def tidy(drafts: list[Draft], page: Box) -> list[Draft]:
    drafts = split_at_gutters([draft for draft in drafts if not _is_backdrop(draft, drafts)])
    drafts = [piece for draft in drafts for piece in split(draft, drafts)]
    _recognise_furniture(drafts, page)
    for label in FLOATS:
        _join_pieces(drafts, label)
    _recognise_displays(drafts)
    for draft in drafts:
        if draft.label in FLOATS:
            _leave_out_captions(draft, drafts)
    _take_in_fragments(drafts)
    kept, captions = [], [draft for draft in drafts if draft.label in CAPTIONS]
    for draft in drafts:
        if _is_speck(draft) or _is_icon(draft, captions):
            draft.relabel("other")
        if draft.spans or draft.label != "other":
            x0, y0, x1, y1 = (min(max(value, 0), page[2 + side % 2]) for side, value in enumerate(draft.box))
            draft.box = Box(x0, y0, x1, y1)
            kept.append(draft)
    return kept


def _is_backdrop(draft: Draft, drafts: list[Draft]) -> bool:
    """A box or shading behind running text, which the classifier took for something in its own right."""
    if draft.spans:
        return False
    lines = (part.box for other in drafts if other.label in ("body_text", "list", "abstract") for part in other.parts)
    return sum(draft.box.shared_area(line) for line in lines) > 0.2 * draft.box.area


def _recognise_furniture(drafts: list[Draft], page: Box) -> None:
    """No text area starts at the page's very edge, and a running foot has no other well below it."""
    feet = [draft.box for draft in drafts if draft.label == "page_footer"]
    for draft in drafts:
        box = draft.box
        at_edge = box.y1 < EDGE_SHARE * page.height and box.height < 20 and page.height > page.width
        if draft.label in ("section_header", "body_text") and at_edge:
            draft.relabel("page_header")
        elif draft.label == "page_footer" and any(foot.y0 - box.y1 > FOOT_GAP for foot in feet):
            draft.relabel("footnote" if len(draft.parts) < 2 else "other")


def _is_icon(draft: Draft, captions: list[Draft]) -> bool:
    small = max(draft.box.width, draft.box.height) < LARGEST_ICON and not draft.spans
    return draft.label == "figure" and small and draft.confidence < 0.9 and not _caption_of(draft.box, captions)


def _recognise_displays(drafts: list[Draft]) -> None:
    """An array that has an equation's number and no caption is a display."""
    displays = [draft.box for draft in drafts if draft.label == "equation"]
    captions = [draft for draft in drafts if draft.label == "table_caption"]
    for number in [draft.box for draft in drafts if draft.label == "equation_label" and draft.confidence > 0.9]:
        if any(number.shared_height(box) > -number.height for box in displays):
            continue
        for draft in drafts:
            centred = abs(draft.box.centre[1] - number.centre[1]) < number.height and number.shared_width(draft.box) < 0
            if draft.label == "table" and centred and not _caption_of(draft.box, captions):
                draft.relabel("equation")


def _is_speck(draft: Draft) -> bool:
    shorter = min(draft.box.width, draft.box.height)
    if draft.label == "figure":
        return shorter < LEAST_FIGURE_SIDE
    if draft.label == "table":
        return len(draft.spans) < 3 and shorter < LEAST_FIGURE_SIDE
    return draft.label == "equation" and not draft.spans and shorter < 6


def _join_pieces(drafts: list[Draft], label: Label) -> None:
    while len(pieces := [draft for draft in drafts if draft.label == label]) <= MOST_TO_PAIR:
        pairs = sorted(combinations(pieces, 2), key=lambda pair: distance(pair[0].box, pair[1].box))
        pair = next((pair for pair in pairs if _belong_together(*pair, drafts)), None)
        if pair is None:
            return
        pair[0].take(pair[1])
        drafts.remove(pair[1])


def _belong_together(a: Draft, b: Draft, drafts: list[Draft]) -> bool:
    if a.box.shared_area(b.box) > 0.2 * min(a.box.area, b.box.area):
        return True
    if distance(a.box, b.box) > PANEL_GAP:
        return False
    whole = Box.around([a.box, b.box])
    if any(_obstructs(other, whole, a, b) for other in drafts if other.label != a.label):
        return False
    if _is_speck(a) or _is_speck(b):
        return distance(a.box, b.box) < PANEL_GAP / 4
    captions = [other for other in drafts if other.label == f"{a.label}_caption"]
    own = [_caption_of(piece.box, captions) for piece in (a, b)]
    if own[0] and own[1]:
        return own[0] is own[1] and (
            a.label == "figure" or a.box.shared_width(b.box) < 0 or distance(a.box, b.box) < ROW_GAP
        )
    return _caption_of(whole, captions) is not None and (a.label == "figure" or distance(a.box, b.box) < ROW_GAP)


def _obstructs(other: Draft, whole: Box, a: Draft, b: Draft) -> bool:
    """Whether joining two pieces would swallow a caption or running text."""
    taken = whole.shared_area(other.box) - max(a.box.shared_area(other.box), b.box.shared_area(other.box))
    substantial = other.label in CAPTIONS or other.box.area > 2500
    return substantial and taken > 0.25 * other.box.area


def _caption_of(box: Box, captions: list[Draft]) -> Draft | None:
    """The nearest caption within reach; one above or below comes before one beside."""
    near = [each for each in captions if distance(box, each.box) < CAPTION_REACH]
    return min(near, key=lambda each: (box.shared_width(each.box) < 0, distance(box, each.box)), default=None)


def _leave_out_captions(draft: Draft, drafts: list[Draft]) -> None:
    """A frame or shading may run around the caption too: cut the box back where that loses little."""
    for other in drafts:
        box, text = draft.box, other.box
        if other.label not in (*CAPTIONS, "table_note") or box.shared_area(text) <= 0:
            continue
        cuts = [
            box._replace(y1=text.y0 - 1),
            box._replace(y0=text.y1 + 1),
            box._replace(x1=text.x0 - 1),
            box._replace(x0=text.x1 + 1),
        ]
        best = max(cuts, key=lambda cut: cut.area)
        inner = [part.box for part in draft.parts if part.box.shared_area(text) < 0.5 * text.area]
        if best.area > 0.3 * box.area and all(best.padded(3).holds(*part.centre) for part in inner):
            draft.box = best


def _take_in_fragments(drafts: list[Draft]) -> None:
    """What lies inside a figure, table, display or paragraph is part of it, such as a label or an inline fraction."""
    if len(drafts) < 2:
        return
    boxes = np.array([draft.box for draft in drafts], np.float32)
    hosts = np.argsort(-areas(boxes), kind="stable")[:MOST_TO_PAIR]
    taken: set[int] = set()
    for host, guest in zip(*np.nonzero(covered(boxes, boxes[hosts]).T > INSIDE), strict=True):
        index = int(hosts[host])
        if index != guest and not taken & {index, int(guest)} and _may_hold(drafts[index], drafts[guest]):
            drafts[index].take(drafts[guest])
            taken.add(int(guest))
    drafts[:] = [draft for index, draft in enumerate(drafts) if index not in taken]


def _may_hold(host: Draft, guest: Draft) -> bool:
    if host.label == guest.label:
        return True
    if guest.label in CAPTIONS and guest.confidence > 0.7:
        return False
    if host.label in FLOATS:
        return guest.label not in PROSE or guest.box.area < 0.25 * host.box.area
    if guest.label == "equation_label":
        return False
    if host.label == "equation":
        return True
    return host.label in PROSE and guest.label not in FLOATS and guest.box.area < 0.15 * host.box.area
