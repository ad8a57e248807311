"""Mentions of figures, tables and equations in running text: `Figs. 2 and 3a`, `Tables I-III`, `(8)-(10)`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from cosmos_extract.article.captions import parse_label
from cosmos_extract.model.document import Document

Kind = Literal["figure", "table", "equation", "reference"]

SHORTEST_ITEM, NAMES_REACH = 12, 50  # characters
DASH = "[-‐‑–—−]"
_NUMBER = r"(?:[A-Z]\.?)?\d{1,3}(?:\.\d{1,2}(?!\d))?|[IVXL]{1,6}\b"
_FIRST_PANEL = rf"\.?[A-Za-z]\d?\b|\s?\([A-Za-z](?:(?:, ?| and |{DASH})[A-Za-z])*\)"
_PANELS = rf"(?:(?:{_FIRST_PANEL})(?:(?:, ?|,? and |{DASH})(?:\([A-Za-z]\)|[B-Zb-z]\b(?![.]\w)))*)?"
_BETWEEN = re.compile(rf"\s?(?P<range>{DASH}+|to\b|through\b)\s?|,?\s(?:and|&|or|y|e)\s|[,;]\s?")
_FLOAT_ITEM = re.compile(rf"(?P<number>{_NUMBER})(?!\d){_PANELS}(?![\w%])")
_EQUATION_ITEM = re.compile(
    rf"[(\[]\s?(?P<number>(?:{_NUMBER})[a-z]?[′']?)(?:,[a-z])*\s?[)\]]|(?P<bare>(?:{_NUMBER})[a-z]?)\b"
)
_NAMED = re.compile(
    r"(?P<other>(?i:supplement(?:ary|al)?|suppl?\.|supporting|extended data|online)(?i: information| materials?)?,? |"
    r"[Aa]dditional [Ff]ile \d+[:,]? |SI(?: Appendix)?,? )?"
    r"(?i:(?P<figure>fig(?:ure|ura)?|gr[aá]fico|scheme|chart|graph|plate|map|abb)|(?P<table>tab(?:le|ela|la)?|tbl|[cq]uadro)|"
    r"(?P<equation>eq(?:n|uation|uaç(?:ão|õ))?|ecuaci[oó]n|formula|relation|expression))(?P<plural>(?i:e?s))?(?![^\W\d])\.?[\s-]?"
)
_HINT = re.compile(
    r"\W(?:[Ff](?:ig|IG|ormula)|[Tt](?:ab|AB|bl)|[Ee](?:q|Q|xpre|cua)|[Ss]che|[Cc]har|[Gg]r[aá][pf]|"
    r"[CcQq]uadro|[Pp]lat|Map|Abb|rela)"
)
_BRACKETED = re.compile(r"\((?:[A-Z]\.?)?\d{1,3}(?:\.\d{1,2})?[a-z]?[′']?[)–,-]")
_ITEM = re.compile(r"\((\d{1,2})\) (?=\w)")
_REFERRING = re.compile(r"(?i)\b(?:in|into|from|of|by|using|with|see|eq\w*\.?|putting|substituting|combining) $")
_NAMES = r"(?:(?:van|von|de[rn]?) )*[A-Z][\w’'-]+(?: (?:and|&|y|e) [A-Z][\w’'-]+)?"
_OF_ANOTHER_WORK = re.compile(
    rf" therein| (?:of|in|from|de|en|em) (?:{_NAMES}(?: et al|,? [(\[](?:\d{{4}}|\d+\])|, \d{{4}}| \d{{4}}[);])|"
    r"[Rr]ef(?:s|\b)|\[\d|(?:that|their|his|her) (?:paper|work|study)|"
    r"(?:the )?(?i:supplement|supporting inf|online suppl))"
)
_IN_ANOTHER_WORK = re.compile(
    rf"(?:\b(?:[Tt]heir|[Hh]is|[Hh]er)|{_NAMES}(?: et al\.)?(?:['’]s \(\d{{4}}\)|(?: [(\[]|, )\d{{4}}[a-z]?[,:])) $"
)
_QUANTITY = re.compile(r" ?(?:%|°|[mµnck][mgLlM]\b|min\b)| [mhM]\b")
_ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")


class Mention(NamedTuple):
    """A stretch of text and one thing that it points to."""

    start: int
    end: int
    kind: Kind
    target: str


class Numbered:
    """The figures, tables and equations of a document, by their printed labels."""

    def __init__(self, document: Document, *, cites_in_parentheses: bool) -> None:
        self._bare_numbers = not cites_in_parentheses
        self._series: dict[str, dict[str, str]] = {}
        labelled = [(each.label, each.id) for each in document.figures] + [
            (each.label, each.id) for each in document.tables
        ]
        for printed, identity in labelled:
            if (label := parse_label(printed or "")) and (named := _NAMED.match(label.label + " ")):
                self._series.setdefault(_series_of(named), {}).setdefault(_key(label.number), identity)
            elif label:
                self._series.setdefault(label.kind[:3], {}).setdefault(_key(label.number), identity)
        for equation in document.equations:
            if equation.label:
                self._series.setdefault("eq", {}).setdefault(_key(equation.label), equation.id)

    def mentions(self, text: str) -> list[Mention]:
        found: list[Mention] = []
        read: list[range] = []
        for named in _names(text):
            kind: Kind = "figure" if named["figure"] else "table" if named["table"] else "equation"
            own, end = self._list(text, named.start(), named.end(), kind, _series_of(named), bool(named["plural"]))
            read.append(range(named.start(), end))
            before = _IN_ANOTHER_WORK.search(text, max(named.start() - NAMES_REACH, 0), named.start())
            found += [] if before or _OF_ANOTHER_WORK.match(text, end) else own
        if self._bare_numbers and "eq" in self._series:
            found += self._bare_equations(text, read)
        return found

    def _list(self, text: str, start: int, at: int, kind: Kind, series: str, plural: bool) -> tuple[list[Mention], int]:
        """The numbers that follow a name, and where they end. The first mention includes the name."""
        pattern = _EQUATION_ITEM if kind == "equation" else _FLOAT_ITEM
        found: list[Mention] = []
        previous, end, is_range = None, at, False
        opened = kind == "equation" and not pattern.match(text, at) and text[at : at + 1] == "("  # "(8-10)"
        while item := pattern.match(text, at + 1 if opened and previous is None else at):
            number = item["number"] or item["bare"]
            listed = plural or is_range or text.endswith(("and ", "& ", " y ", " e "), 0, at) or text[at] in "(["
            if previous and not listed and not text.startswith((")", ",", ";"), item.end()):
                break
            if _QUANTITY.match(text, item.end()):
                break
            between: list[str] = self._between(series, previous, number) if previous and is_range else []
            found += [Mention(found[-1].start if found else start, item.end(), kind, each) for each in between]
            found += [
                Mention(item.start() if previous else start, item.end(), kind, each)
                for each in self._find(series, number)
            ]
            previous, end = number, item.end()
            if not (joint := _BETWEEN.match(text, end)):
                break
            at, is_range = joint.end(), bool(joint["range"])
        return found, end

    def _find(self, series: str, number: str) -> list[str]:
        """`(3)` also stands for 3a and 3b, and `3a` for 3."""
        targets, key = self._series.get(series, {}), _key(number)
        if key in targets:
            return [targets[key]]
        parts = [target for label, target in targets.items() if label[:-1] == key and label[-1].isalpha()]
        return parts or ([targets[key[:-1]]] if key[-1].isalpha() and key[:-1] in targets else [])

    def _between(self, series: str, first: str, last: str) -> list[str]:
        ends = [re.fullmatch(r"(.*?)(\d+)[a-z]?", _key(number)) for number in (first, last)]
        if not (ends[0] and ends[1]):
            return []
        numbers = range(int(ends[0][2]) + 1, int(ends[1][2]))
        return [target for number in numbers for target in self._find(series, f"{ends[0][1]}{number}")]

    def _bare_equations(self, text: str, read: list[range]) -> Iterator[Mention]:
        """`(3)` alone, unless it is a function's argument or counts the items of a list."""
        done, items = 0, list_items(text)
        for found in _BRACKETED.finditer(text):
            at = found.start()
            if at < done or at in items or any(at in stretch for stretch in read) or text[at - 1] not in " ([":
                continue
            own, done = self._list(text, at, at, "equation", "eq", False)
            yield from own


def list_items(text: str) -> set[int]:
    """The offsets of `(1)`, `(2)` and so on where they count the items of a list."""
    runs: list[list[int]] = []
    for found in _ITEM.finditer(text):
        at = found.start()
        if found[1] == "1" and not _REFERRING.search(text, max(at - 14, 0), at):
            runs.append([at])
        elif runs and int(found[1]) == len(runs[-1]) + 1 and at - runs[-1][-1] > SHORTEST_ITEM:
            announced = runs[-1][0] == 0 or text[runs[-1][0] - 2] == ":"
            if announced or text.endswith((", ", "; ", "and ", "or "), 0, at):
                runs[-1].append(at)
    return {0} | {at for run in runs if len(run) > 1 for at in run}


def _names(text: str) -> Iterator[re.Match[str]]:
    """Searching for a few letters first is much faster than trying the whole pattern everywhere."""
    for hint in _HINT.finditer(" " + text):
        at = hint.start()
        if _NAMED.match(text, at):
            yield next(found for found in _NAMED.finditer(text, max(at - 28, 0), at + 16) if found.end() > at)


def _series_of(named: re.Match[str]) -> str:
    """Schemes are counted apart from figures, and supplementary ones apart from both."""
    series = "eq" if named["equation"] else "tab" if named["table"] else named["figure"][:3].lower()
    return f"other {series}" if named["other"] else series


def _key(number: str) -> str:
    number = number.strip("()[] ").replace("′", "'")
    if re.fullmatch(r"[IVX]+", number):
        tens, units = len(number) - len(number.lstrip("X")), number.lstrip("X")
        return str(10 * tens + (_ROMAN.index(units) + 1 if units in _ROMAN else 0))
    return re.sub(r"(?<=^[A-Z])[.-]", "", number).replace("-", ".")
