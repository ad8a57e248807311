"""What differs between two versions of a page's corrections, and the three-way merge of two curators' changes."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

import msgspec

from cosmos_extract.corrections.apply import SAME_BOX_IOU, SAME_PLACE_SHARE
from cosmos_extract.model import Box
from cosmos_extract.model.corrections import HeaderCorrection, PageCorrections

Side = Literal["mine", "theirs"]

LISTS = ("boxes", "removed", "latex", "grids", "cells", "variables")
LONGEST_QUOTE = 200


@dataclass(frozen=True)
class Entry:
    """One correction. `part` is its field of `PageCorrections`, and a header field's value is its name and content."""

    part: str
    json: bytes
    value: Any = field(compare=False)

    @property
    def box(self) -> Box:
        return Box(*(self.value if self.part == "removed" else self.value.bbox))


@dataclass(frozen=True)
class Overlap:
    """What each side has made of one thing that both changed."""

    mine: list[str]
    theirs: list[str]


def merge(
    base: PageCorrections, mine: PageCorrections, theirs: PageCorrections, prefer: Side = "mine"
) -> tuple[PageCorrections, list[Overlap]]:
    """Both sides' changes to `base`. Where they changed one thing differently, the preferred side's change is taken."""
    before, my_entries, their_entries = _entries(base), _entries(mine), _entries(theirs)
    known = set(before)
    my_changes, their_changes = _differing(before, my_entries), _differing(before, their_entries)
    overruled: set[Entry] = set()
    overlaps = []
    for ours, others in _meetings(my_changes, their_changes):
        if set(ours) == set(others):
            continue
        winner: Side = prefer
        if _gives_way(ours, others, known):
            winner = "theirs"
        elif _gives_way(others, ours, known):
            winner = "mine"
        else:
            overlaps.append(Overlap(_describe(ours, known), _describe(others, known)))
        overruled |= set(others) - set(ours) if winner == "mine" else set(ours) - set(others)
    changed = {*my_changes, *their_changes} - overruled
    everything = dict.fromkeys([*my_entries, *their_entries, *before])
    return _corrections(each for each in everything if (each in known) != (each in changed)), overlaps


def describe_changes(before: PageCorrections, after: PageCorrections) -> list[str]:
    old = _entries(before)
    return _describe(_differing(old, _entries(after)), set(old))


def _entries(corrections: PageCorrections) -> list[Entry]:
    header = vars(corrections.header or HeaderCorrection())
    values: list[tuple[str, Any]] = [("checked", True)] if corrections.checked else []
    values += [("header", each) for each in header.items() if each[1] is not None]
    values += [(part, each) for part in LISTS for each in getattr(corrections, part)]
    return [Entry(part, msgspec.json.encode(value), value) for part, value in values]


def _corrections(entries: Iterable[Entry]) -> PageCorrections:
    corrections = PageCorrections()
    for entry in entries:
        if entry.part == "checked":
            corrections.checked = True
        elif entry.part == "header":
            corrections.header = corrections.header or HeaderCorrection()
            setattr(corrections.header, *entry.value)
        else:
            getattr(corrections, entry.part).append(entry.value)
    return corrections


def _differing(before: list[Entry], after: list[Entry]) -> list[Entry]:
    """The entries that were added, and then those that were dropped."""
    common = set(before) & set(after)
    return [each for each in dict.fromkeys(after + before) if each not in common]


def _meetings(mine: list[Entry], theirs: list[Entry]) -> list[tuple[list[Entry], list[Entry]]]:
    """The two sides' changes, in groups that each concern one thing."""
    groups: list[tuple[list[Entry], set[Entry]]] = []
    for entry in mine:
        ours, others = [entry], {each for each in theirs if _same_thing(entry, each)}
        if not others:
            continue
        for group in [group for group in groups if group[1] & others]:
            groups.remove(group)
            ours, others = group[0] + ours, group[1] | others
        groups.append((ours, others))
    return [(ours, [each for each in theirs if each in others]) for ours, others in groups]


def _same_thing(a: Entry, b: Entry) -> bool:
    parts = {a.part, b.part}
    if parts in ({"grids"}, {"grids", "cells"}):
        return _nested(a.box, b.box)
    if len(parts) > 1 and parts != {"boxes", "removed"}:
        return False
    if a.part == "checked":
        return True
    if a.part == "header":
        return bool(a.value[0] == b.value[0])
    if a.part == "variables" and a.value.symbol != b.value.symbol:
        return False
    if a.part == "cells" and a.box == b.box:
        return (a.value.row, a.value.column) == (b.value.row, b.value.column)
    resized = parts == {"boxes"} and a.value.label == b.value.label and _nested(a.box, b.box)
    return resized or a.box == b.box or a.box.iou(b.box) >= SAME_BOX_IOU


def _nested(a: Box, b: Box) -> bool:
    a, b = a.padded(0.5), b.padded(0.5)  # an empty cell's box may have no area
    return a.shared_area(b) >= SAME_PLACE_SHARE * min(a.area, b.area)


def _gives_way(ours: list[Entry], others: list[Entry], known: set[Entry]) -> bool:
    """Whether our side only kept a box as it stood, as checking a page and correcting a reading both do."""
    if any(each.part != "boxes" for each in ours):
        return False
    if all(each.value.origin == "check" for each in ours):
        return True
    kept = [each.value for each in ours if each not in known]
    placed = {each.value.label for each in others if each.part == "boxes" and each not in known}
    moved = any(each.part == "removed" and each not in known for each in others)
    return moved and bool(kept) and all(tag.origin == "model" and tag.label in placed for tag in kept)


def _describe(changes: list[Entry], known: set[Entry]) -> list[str]:
    added = [each for each in changes if each not in known]
    dropped = [each for each in changes if each in known and not any(_same_thing(each, new) for new in added)]
    moved = [each for each in added if each.part == "boxes"]
    added = [each for each in added if each.part != "removed" or not any(_same_thing(each, box) for box in moved)]
    lines = [_words(each) for each in added] + [f"Taken back: {_words(each)}" for each in dropped]
    return list(dict.fromkeys(lines))


def _words(entry: Entry) -> str:
    value = entry.value
    match entry.part:
        case "checked":
            return "Marked as checked"
        case "header":
            name, content = value
            text = "; ".join(content) if isinstance(content, list) else str(content or "")
            return f"{'DOI' if name == 'doi' else name.capitalize()} {_quote(text)}"
        case "boxes" if value.origin == "check":
            return "Boxes kept as the model found them"
        case "boxes":
            return f"Box labelled {value.label.replace('_', ' ')} {_where(entry.box)}"
        case "removed":
            return f"Box deleted {_where(entry.box)}"
        case "latex":
            return f"LaTeX {_quote(value.latex)}"
        case "grids":
            return f"Rows and columns {_quote(' / '.join(' | '.join(row) for row in value.rows))}"
        case "cells":
            return f"Row {value.row + 1}, column {value.column + 1} {_quote(value.text)}"
    if value.removed:
        return f"Variable {value.symbol} removed"
    return f"Variable {value.symbol} {_quote(', '.join(filter(None, (value.description, value.unit))))}"


def _where(box: Box) -> str:
    return f"at {box.x0:.0f}, {box.y0:.0f} ({box.width:.0f} by {box.height:.0f} points)"


def _quote(text: str) -> str:
    return f"“{text[:LONGEST_QUOTE]}{'…' if len(text) > LONGEST_QUOTE else ''}”"
