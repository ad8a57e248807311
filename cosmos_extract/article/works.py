"""Entries that lean on each other: several works under one number, a dash for the same authors, and `ibid.`"""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import accumulate

from cosmos_extract.article.cues import YEAR
from cosmos_extract.article.lines import TextLine, read_lines
from cosmos_extract.model.article import Reference
from cosmos_extract.model.core import Box
from cosmos_extract.model.words import PageWords

RULE_LENGTHS, RULE_REACH = (1.2, 9.0), 1.3  # ems

_LETTER = re.compile(r"(?:^|(?<=[;.:,] ))\(?([a-z])\) ?")
_NEXT_WORK = re.compile(r"(?<=[\d)]); (?:and |see also )?(?=[^\W\d_a-z]|ibid|idem|\d+(?:, \d+)? \(\d{4}\))")
_NUMBER = re.compile(r"\d+")
_SAME_AUTHORS = re.compile(
    r"(?:(?:[—–_-]{2,}|—|[Ii]dem\b|[Ii]d\.)[ ,.;&]*(?i:and )?)+|[,.]? ?\(?(?=(?:19|20)\d\d[a-z]?[).,:])"
)
_DASH = re.compile(r"[—–_-]+")
_IBID = re.compile(r"(?i)\bibid(?:em)?\b")


def as_printed(line: TextLine, page: PageWords) -> list[TextLine]:
    """With a dash for each rule that is drawn in place of a name, and without the icon of a link in the margin."""
    first, _, rest = line.text.partition(" ")
    if len(first) == 1 and not (first.isalnum() or first in "[(,.:;&*†‡§—–_-=+−<>/"):
        return read_lines(page, line.words[1:], line.region) if rest else []
    x0, y0, x1, y1 = page.drawings.rules.T
    level = (y0 > line.baseline - 0.6 * line.size) & (y1 < line.baseline + 0.2 * line.size)
    fits = (x1 - x0 > RULE_LENGTHS[0] * line.size) & (x1 - x0 < RULE_LENGTHS[1] * line.size)
    for left, _, right, _ in sorted(page.drawings.rules[level & fits].tolist(), reverse=True):
        boxes = [page.words[word].bbox for word in line.words]
        at = next((index for index, box in enumerate(boxes) if box.centre[0] > left), None)
        if at is not None and boxes[at].x0 - right > -1.5 and right > line.bbox.x0 - RULE_REACH * line.size:
            offset = [0, *accumulate(len(word) + 1 for word in line.text.split(" "))][at]
            text = f"{line.text[:offset]}——{line.text[offset:]}"
            scripts = f"{line.scripts[:offset]}  {line.scripts[offset:]}"
            line = replace(line, text=text, scripts=scripts, bbox=Box.of((min(left, line.bbox.x0), *line.bbox[1:])))
    return [line]


def split_works(text: str) -> list[tuple[str, int, int]]:
    """The letter, start and end of each work in a numbered entry: `a) ...; b) ...`, or works between semicolons."""
    marks: list[re.Match[str]] = []
    for found in _LETTER.finditer(text):
        if ord(found[1]) == ord("a") + len(marks):
            marks.append(found)
    lettered = [
        (mark[1], mark.end(), max(len(text[:end].rstrip(" ;,")), mark.end()))
        for mark, end in zip(marks, [*(each.start() for each in marks[1:]), len(text)], strict=False)
    ]
    if sum(bool(YEAR.search(text, start, end)) for _, start, end in lettered) > 1:
        return lettered
    works, start = [], 0
    joints = list(_NEXT_WORK.finditer(text))
    for found, end in zip(joints, [*(each.start() for each in joints[1:]), len(text)], strict=False):
        if _is_work(text[start : found.start()]) and _is_work(text[found.end() : end]):
            works.append(("", start, found.start()))
            start = found.end()
    return [*works, ("", start, len(text))]


def _is_work(text: str) -> bool:
    is_book = text.endswith((")", ").")) and "," in text
    return bool(YEAR.search(text)) and (is_book or len(_NUMBER.findall(text)) > 2)


def inherit(reference: Reference, before: Reference) -> None:
    """Fill in what an entry leaves to the one before. Before further names, each dash stands for one author."""
    if same := _SAME_AUTHORS.match(reference.raw):
        dashes = len(_DASH.findall(same[0]))
        has_more = bool(reference.authors) and reference.authors[0].family in reference.raw[same.end() :][:30]
        others = [each for each in reference.authors if has_more and not _SAME_AUTHORS.fullmatch(each.family)]
        reference.authors = (before.authors[: max(dashes, 1)] if others or dashes > 1 else before.authors) + others
    elif reference.label and reference.label == before.label and not reference.authors:
        reference.authors, reference.venue = before.authors, reference.venue or before.venue
    if ibid := _IBID.search(reference.raw):
        reference.venue, reference.volume = before.venue, reference.volume or before.volume
        reference.title = None if _IBID.match(reference.title or "") else reference.title
        reference.authors = reference.authors if ibid.start() else before.authors
