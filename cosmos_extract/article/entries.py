"""Cutting the lines of a reference list into entries: by their numbers, or else by indents, gaps and wording."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median

from cosmos_extract.article.cues import YEAR
from cosmos_extract.article.lines import TextLine

INDENT = 0.45  # ems
DEEPEST_INDENT = 6.0
WIDE_GAP = 0.2  # ems more than the list's leading
SHORT_LINE = 3.0  # ems short of the column's edge
LONGEST_SKIP = 6  # numbers in a row that may be unreadable or out of place
EARLIEST_YEAR = 1500  # from here on, a number at the start of a line may be a year
MOST_CHAINS = 20
LINES_AN_ENTRY = 14  # on average, at most

_NUMBER = re.compile(r"[\[(]\s?(\d{1,5})\s?[\])]\.?\s?|(\d{1,5})(?:\s?[.)](?!\d)\s?|[,-]?\s|-?(?=[A-Z][a-z. ]))")
_KEY = re.compile(r"\[([^\W\d_][^\[\]]{0,40}\d\d[a-z]?\)?|[A-Z]{1,5}[a-z]{0,3}\d?)\]\s?")
_FAMILY = r"(?:(?:van|von|de[rnl]?|d[aiou]s?|l[ae]|[ae]l)[ -]){0,2}[^\W\d_a-z][\w'’‐-]+(?:[ -][^\W\d_][\w'’‐-]+){0,2}"
_AUTHOR = re.compile(
    rf"{_FAMILY}(?:,? [A-ZÀ-Ž]{{1,3}}\b|, [A-Z][a-z]+[ ,.])|(?:[A-Z]\.[ -]?){{1,3}} ?[A-Z]\w|"
    r"[—–_-]{2}|—[ ,.]*\(?\d{4}"
)
_NAME_AND_YEAR = re.compile(r"[^\W\d_a-z][^\d]{1,70}[(, ](?:19|20)\d\d[a-z]?[).]")
_CLOSES = re.compile(r"(?:[\d\])]\.?|[a-z]{2}\.|/|(?:https?:|www\.|doi)\S+)$")
_MID_NAMES = re.compile(r"(?:[,;&:(–-]|\band|\b[A-Z]\.?)$")


@dataclass
class PrintedReference:
    label: str | None
    lines: list[TextLine]


def split_entries(lines: list[TextLine]) -> list[PrintedReference]:
    columns = _columns(lines)
    numbered = _numbered_starts(lines, columns)
    keyed = {index: found for index, line in enumerate(lines) if (found := _KEY.match(line.text))}
    if not numbered and not (0 in keyed and len(keyed) * LINES_AN_ENTRY > len(lines)):
        keyed = {}
    labels = numbered or keyed
    starts = sorted(labels) if labels else _unlabelled_starts(lines, columns)
    if numbered:
        starts = _with_missed_numbers(starts, numbered, lines, columns)
        lines = lines[: _end_of_last(starts[-1], lines, columns)]
    entries = []
    for first, stop in pairwise([*starts, len(lines)]):
        own, label = lines[first:stop], labels.get(first)
        if label:
            own = _without_label(own, label.end())
        if own:
            entries.append(PrintedReference(label[label.lastindex or 0] if label else None, own))
    if numbered:
        _fill_labels(entries)
        if len({entry.label for entry in entries} - {None}) == len(entries):
            entries.sort(key=lambda entry: int(entry.label or 0))
    return entries


def _without_label(lines: list[TextLine], length: int) -> list[TextLine]:
    return lines[1:] if length >= len(lines[0].text) else [lines[0].after(length), *lines[1:]]


@dataclass
class _Position:
    """A line within its column, in ems."""

    indent: float | None  # None if all lines of the column start at one edge
    shortfall: float
    drop: float | None  # from the line before; None at the top of a column


def _columns(lines: list[TextLine]) -> list[_Position]:
    runs: list[list[TextLine]] = []
    for line in lines:
        last = runs[-1][-1] if runs else None
        near = last and abs(line.bbox.x0 - last.bbox.x0) < 1.5 * DEEPEST_INDENT * line.size
        if last and near and last.page == line.page and line.baseline > last.baseline:
            runs[-1].append(line)
        else:
            runs.append([line])
    em = max(median(line.size for line in lines), 1.0) if lines else 1.0
    positions = []
    for run in runs:
        right = sorted(line.bbox.x1 for line in run)[-1 - len(run) // 10]
        for index, line in enumerate(run):
            nearby = [each.bbox.x0 for each in run[max(index - 12, 0) : index + 12]]  # a scan's margin drifts
            indent = (line.bbox.x0 - min(nearby)) / em if max(nearby) - min(nearby) > INDENT * em else None
            drop = (line.baseline - run[index - 1].baseline) / em if index else None
            positions.append(_Position(indent, (right - line.bbox.x1) / em, drop))
    return positions


def _numbered_starts(lines: list[TextLine], columns: list[_Position]) -> dict[int, re.Match[str]]:
    """The best chain of rising numbers at the starts of lines, then the chains of columns that came out of order."""
    found = {index: match for index, line in enumerate(lines) if (match := _NUMBER.match(line.text))}
    highest = _highest_number({_value(match) for match in found.values()})
    found = {index: match for index, match in found.items() if 0 < _value(match) <= highest}
    if not found:
        return {}
    form = Counter(_form(match) for match in found.values()).most_common(1)[0][0]
    starts = _best_chain(found, form, lines, columns)
    if len(starts) < 3 and not (starts[:1] == [0] and _value(found[0]) == 1):
        return {}
    rest = {
        index: match
        for index, match in found.items()
        if _form(match) == form and lines[index].text[match.end() :][:1].isupper()
    }
    for _ in range(MOST_CHAINS):
        rest = {index: match for index, match in rest.items() if index not in starts}
        chain, used = _best_chain(rest, form, lines, columns), {_value(found[index]) for index in starts}
        fills_gap = len(chain) == 1 and (value := _value(found[chain[0]])) not in used and {value - 1, value + 1} & used
        if (len(chain) < 2 and not fills_gap) or _are_years(chain, found):
            break
        starts += chain
    if len(starts) * LINES_AN_ENTRY < len(lines) or len(starts) < 0.3 * len(found):
        return {}
    return {index: found[index] for index in sorted(starts)}


def _highest_number(values: set[int]) -> int:
    """Numbers that may be years count only as far as the list's own numbers lead up to them."""
    highest = EARLIEST_YEAR - 1
    while following := values.intersection(range(highest + 1, highest + LONGEST_SKIP)):
        highest = max(following)
    return highest


def _are_years(chain: list[int], found: dict[int, re.Match[str]]) -> bool:
    """In a long list, rising years can be found too, but they lie further apart than entries do."""
    return _value(found[chain[0]]) >= EARLIEST_YEAR and chain[-1] - chain[0] > len(chain) * LINES_AN_ENTRY


def _value(match: re.Match[str]) -> int:
    return int(match[1] or match[2])


def _form(match: re.Match[str]) -> str:
    return match[0].strip("0123456789 ")[:1]


def _best_chain(found: dict[int, re.Match[str]], form: str, lines: list[TextLine], at: list[_Position]) -> list[int]:
    best: dict[int, tuple[float, int]] = {}  # by number: the best total that ends with it, and its line
    previous: dict[int, int | None] = {}
    for index, match in found.items():
        value, rest = _value(match), lines[index].text[match.end() :]
        merit = 1 + (_form(match) == form) + (rest[:1].isupper()) - rest[:1].isdigit()
        merit -= 2 * ((at[index].indent or 0) > 1.3 and _form(match) != "[")
        options = [
            (best[value - step][0] - 1.5 * (step - 1), best[value - step][1])
            for step in range(1, LONGEST_SKIP)
            if value - step in best
        ]
        total, before = max(options, default=(0.0, -1))
        total, previous[index] = (total + merit, before) if total > 0 else (merit, None)
        if merit > 0 and total > best.get(value, (0.0, 0))[0]:
            best[value] = (total, index)
    chain = []
    link = max(best.values())[1] if best else None
    while link is not None:
        chain.append(link)
        link = previous[link]
    return chain[::-1]


def _with_missed_numbers(
    starts: list[int], numbered: dict[int, re.Match[str]], lines: list[TextLine], columns: list[_Position]
) -> list[int]:
    """Where the numbers skip, or stop long before the lines do, as after OCR, the other evidence finds the entries."""
    values = {_value(match) for match in numbered.values()}
    if starts[0] == 0 and len(values) == max(values) and not lines[-1].style.estimated:
        return starts
    scores = _start_scores(lines, [replace(each, indent=None) for each in columns])  # no number, no outdent
    found = list(starts)
    for first, stop in pairwise([-1, *starts, len(lines)]):
        value = _value(numbered[first]) if first >= 0 else 0
        missing = next((step for step in range(len(lines)) if value + step + 1 in values), len(lines))
        if stop == len(lines) and not lines[-1].style.estimated:
            continue
        likely = sorted((index for index in range(first + 1, stop) if scores[index] > 0), key=lambda i: -scores[i])
        found += likely[:missing]
    return sorted(found)


def _end_of_last(start: int, lines: list[TextLine], columns: list[_Position]) -> int:
    """What follows the last numbered entry in another region, and opens like a new one, is other matter."""
    strays = (
        index
        for index in range(start + 1, len(lines))
        if lines[index].region != lines[index - 1].region and _wording_score(lines, columns, index) > 0
    )
    return next(strays, len(lines))


def _fill_labels(entries: list[PrintedReference]) -> None:
    last, used = 0, {entry.label for entry in entries}
    for entry in entries:
        last = int(entry.label) if entry.label else last + 1
        entry.label = str(last) if entry.label or str(last) not in used else None


def _unlabelled_starts(lines: list[TextLine], columns: list[_Position]) -> list[int]:
    return [index for index, score in enumerate(_start_scores(lines, columns)) if score > 0 or index == 0]


def _start_scores(lines: list[TextLine], columns: list[_Position]) -> list[float]:
    """How much each line looks like the first of an entry. The list itself shows which signs it uses."""
    wording = [_wording_score(lines, columns, index) for index in range(len(lines))]
    flush = [None if each.indent is None else each.indent < INDENT for each in columns]
    drops = sorted(each.drop for each in columns if each.drop)
    leading = drops[len(drops) // 4] if drops else 0.0
    spaced = [None if each.drop is None else each.drop > leading + WIDE_GAP for each in columns]
    parted = [None if a.page != b.page or at.drop is None else a.region != b.region
              for (a, b), at in zip(pairwise(lines), columns[1:], strict=True)]  # fmt: skip
    scores = list(wording)
    for signs, weight in ((flush, 9.0), (spaced, 6.0), ([None, *parted], 3.0)):
        trust = _agreement(signs, wording)
        if trust > 0.25 or (signs is flush and trust < -0.25):  # a first-line indent is the other way round
            strength = weight * (1 if trust > 0 else -1) * min(abs(trust) * 2, 1)
            scores = [
                each + (0 if sign is None else strength if sign else -strength)
                for each, sign in zip(scores, signs, strict=True)
            ]
    return scores


def _agreement(signs: list[bool | None], wording: list[float]) -> float:
    """How much more often the wording suggests a start with the sign than without it, from -1 to 1."""
    shown = [score > 0 for sign, score in zip(signs, wording, strict=False) if sign]
    absent = [score > 0 for sign, score in zip(signs, wording, strict=False) if sign is False]
    if not shown or not absent:
        return 0.0
    covers = sum(shown) / max(sum(shown) + sum(absent), 1)  # of the likely starts, the share that has the sign
    difference = sum(shown) / len(shown) - sum(absent) / len(absent)
    return difference if (covers > 0.5) == (difference > 0) else 0.0


def _wording_score(lines: list[TextLine], columns: list[_Position], index: int) -> float:
    text = lines[index].text
    if number := _NUMBER.match(text):
        text = text[number.end() :]
    score = 1.5 if _AUTHOR.match(text) or _NAME_AND_YEAR.match(text) else -1.5 if text[:1].isupper() else -3.5
    if index == 0:
        return max(score, 1.0)
    before = lines[index - 1].text
    score += -3 if _MID_NAMES.search(before) else 0 if _CLOSES.search(before) else -2
    score += 2 * (columns[index - 1].shortfall > SHORT_LINE)
    return score - 1.0 * (not any(YEAR.search(line.text) for line in lines[max(index - 5, 0) : index]))
