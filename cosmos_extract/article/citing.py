"""Mentions of references in running text: `[3,5-7]`, raised numbers, `(4)`, `[Smi19]` and `Smith et al. (2019a)`."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Literal

from cosmos_extract.article.mentions import DASH, Mention, list_items
from cosmos_extract.article.prose import Prose
from cosmos_extract.model.article import Reference

Style = Literal["brackets", "raised", "parentheses"]

LONGEST_RANGE = 60
NAMES_REACH = 110  # characters before a year in which its authors stand

_ITEM = re.compile(rf"(\d{{1,4}})[a-z]?(?:\]?\s?{DASH}+\s?\[?(\d{{1,4}}))?")
_LIST = rf"\d{{1,4}}[a-z]?(?:\s?(?:,? and|[,;]|{DASH}+)\s?\d{{1,4}}[a-z]?)*"
_PATTERNS = {
    "brackets": re.compile(
        rf"\[\s?(?:(?:see|e\.g\.|cf\.),? )?({_LIST}(?:\]\s?{DASH}+\s?\[{_LIST})?)\s?(?:, [^\[\]\d][^\[\]]{{0,30}})?\]"
    ),
    "parentheses": re.compile(rf"(?<![\d(])(?<!\b[A-Za-z])\(\s?({_LIST})\s?\)"),
}
_NAMED = re.compile(rf"\b[Rr]ef(?:erence)?s?\.? ?({_LIST})(?![\d\]])")
_NUMBERED_THING = re.compile(
    r"(?i)(?:\b(?:eq(?:n|uation)?s?|formulae?|fig(?:ure)?s?|tables?|interval|range)\.?|[=∈±]) ?$"
)
_RAISED = re.compile(r"\^+(?: {1,3}\^+)*")
_RAISED_LIST = re.compile(rf"[\[(]?({_LIST})[\])]?[,.]?")
_BASE = re.compile(r"(?:\d|(?<![^\W\d_])(?:[^\W\d_]|[kcmµμnd]m|sin|cos|tan|ft|[Cc]hi|sec))$")
_LETTERED = re.compile(r"(?:(?<=^\d)|(?<=^\d\d)|(?<=^\d{3}))[a-z]$")  # `2b` is also cited as `2`
_KEYS = re.compile(r"\[([^\[\]]{2,200})\]")
_YEAR = re.compile(r"(?<![\d.–-])((?:1[6-9]|20)\d\d)(?:([a-z])((?:, ?[a-h]\b(?!\.[\w ]\w))*)\b)?(?![\d%])")
_NEXT_YEAR = re.compile(r"[,;]? ?(?:and )?")
_NAME_WORD = re.compile(r"[^\W\d_]+(?:['’‐-][^\W\d_]+)*")
_BEFORE_YEAR = re.compile(r"(?:[^\W\d_]\.?|\.['’]s|[)\]]),? ?[(\[]? ?$")
_ACRONYM = re.compile(r"[(\[]([a-z]{2,})[)\]]")
_FILLERS = frozenset({"et", "al", "and", "s", "colleagues", "coworkers", "others", "e", "y", "und", "jr"})


class Cited:
    """The references of a document, by number, key, and author and year. `texts` show how the paper cites."""

    def __init__(self, references: list[Reference], texts: Iterable[Prose]) -> None:
        self._labels: dict[str, list[str]] = defaultdict(list)
        self._years: dict[int, list[_Work]] = defaultdict(list)
        for reference in references:
            if reference.label:
                for label in {reference.label.replace(" ", ""), _LETTERED.sub("", reference.label.replace(" ", ""))}:
                    self._labels[label].append(reference.id)
            work = _Work(reference)
            if work.year and work.families:
                self._years[work.year].append(work)
        self.style: Style | None = None
        if any(label.isdecimal() for label in self._labels):
            self.style = self._usual_style(texts)

    def _usual_style(self, texts: Iterable[Prose]) -> Style | None:
        """The one that reaches the most references. A numbered list can also be cited by name and year."""
        reached: dict[Style | None, set[str]] = {"brackets": set(), "raised": set(), "parentheses": set(), None: set()}
        for prose in texts:
            for style, targets in reached.items():
                found = self._numbers(prose, style) if style else self._names(prose.text)
                targets.update(mention.target for mention in found)
        if len(reached["brackets"]) > len(self._labels) / 3:
            return "brackets"
        return max(reached, key=lambda style: len(reached[style]))

    def mentions(self, prose: Prose) -> list[Mention]:
        if self.style is None:
            return [*self._keys(prose.text), *self._names(prose.text)]
        found = list(self._numbers(prose, self.style))
        if "ef" in prose.text:
            named = [each for hit in _NAMED.finditer(prose.text) for each in self._listed(prose.text, *hit.span(1))]
            found += [each for each in named if each not in found]
        return found

    def _numbers(self, prose: Prose, style: Style) -> Iterator[Mention]:
        text = prose.text
        if style == "raised":
            for run in _RAISED.finditer(prose.scripts):
                start, end = run.span()
                listed = _RAISED_LIST.fullmatch(text, start, end)
                if listed and not _is_power(text, start, end):
                    yield from self._listed(text, *listed.span(1))
            return
        items = list_items(text) if style == "parentheses" else ()
        for found in _PATTERNS[style].finditer(text):
            if found.start() not in items and not _NUMBERED_THING.search(
                text, max(found.start() - 12, 0), found.start()
            ):
                yield from self._listed(text, *found.span(1))

    def _listed(self, text: str, start: int, end: int) -> list[Mention]:
        """Nothing, if any of the numbers cannot be a reference's: `[0, 1]` is an interval."""
        mentions = []
        for item in _ITEM.finditer(text, start, end):
            first, last = int(item[1]), int(item[2] or item[1])
            if not 0 < first <= last <= min(first + LONGEST_RANGE, len(self._labels) * 1.2 + 5) or item[1][0] == "0":
                return []
            labels = [item[0]] if item[0] in self._labels else map(str, range(first, last + 1))
            targets = (target for label in labels for target in self._labels.get(label, ()))
            mentions += [Mention(item.start(), item.end(), "reference", target) for target in targets]
        return mentions

    def _keys(self, text: str) -> Iterator[Mention]:
        for found in _KEYS.finditer(text) if self._labels else ():
            for key in re.finditer(r"[^,; ][^,;]*", found[1]):
                if not key[0].isdecimal() and (targets := self._labels.get(key[0].replace(" ", ""))):
                    yield Mention(found.start(1) + key.start(), found.start(1) + key.end(), "reference", targets[0])

    def _names(self, text: str) -> Iterator[Mention]:
        """Each year that follows authors' names, or follows such a year: `Smith 2001, 2003a,b`."""
        names: list[re.Match[str]] = []
        previous_end = 0
        for year in _YEAR.finditer(text):
            shares_names = bool(names) and _NEXT_YEAR.fullmatch(text, previous_end, year.start())
            if not shares_names:
                names = _names_before(text, max(year.start() - NAMES_REACH, previous_end), year.start())
            previous_end = year.end()
            for letter in [year[2], *re.findall("[a-z]", year[3])] if year[2] else [""]:
                if best := _best_work(self._years.get(int(year[1]), []), names, letter):
                    work, start = best
                    closes = text[year.start() - 1 : year.start()] + text[year.end() : year.end() + 1] in ("()", "[]")
                    stop = year.end() + 1 if closes else year.end()
                    yield Mention(year.start() if shares_names else start, stop, "reference", work.id)


def _is_power(text: str, start: int, end: int) -> bool:
    """An exponent or an isotope: 10⁴, m², R², ¹⁴C."""
    if text[end : end + 1].isalpha() and text[start - 1 : start] in ("", " ", "(", "[", "-", "/"):
        return True
    if not (text[start:end].isdecimal() and _BASE.search(text, max(start - 4, 0), start)):
        return False
    if text[start - 1].isdecimal():  # but not a year or a name such as `COVID-19`
        return bool(re.search(r"(?<![\w-])(?:10|\d|\d+\.\d+)$", text[max(start - 8, 0) : start]))
    return int(text[start:end]) < 5


class _Work:
    def __init__(self, reference: Reference) -> None:
        self.id = reference.id
        printed = next(
            (found for found in _YEAR.finditer(reference.raw) if reference.year in (None, int(found[1]))), None
        )
        self.year = reference.year or (int(printed[1]) if printed else None)
        self.letter = (printed[2] or "") if printed else ""
        self.families = [words for person in reference.authors if (words := _folded_words(person.family))]
        self.families = self.families or [words for words in [_folded_words(reference.raw)[:1]] if words]
        self.has_others = len(self.families) > 2 or "et al" in reference.raw
        self.names = {self.families[0][-1], max(self.families[0], key=len)} if self.families else set()
        if self.families and len(self.families[0]) > 2:  # a body, which is also cited by its initials
            self.names.add("".join(word[0] for word in self.families[0] if len(word) > 3))
            self.names.update(_ACRONYM.findall(reference.raw[: printed.start() if printed else 0].lower()))


def _fold(word: str) -> str:
    return "".join(filter(str.isalpha, unicodedata.normalize("NFKD", word).casefold()))


def _folded_words(text: str) -> list[str]:
    return [_fold(word) for word in _NAME_WORD.findall(text)]


def _names_before(text: str, start: int, end: int) -> list[re.Match[str]]:
    if not _BEFORE_YEAR.search(text, max(end - 8, 0), end):
        return []
    start = max(start, text.rfind(";", start, end) + 1)
    return list(_NAME_WORD.finditer(text, start, end))[-12:]


def _best_work(works: list[_Work], names: list[re.Match[str]], letter: str) -> tuple[_Work, int] | None:
    """The work whose first author is followed, up to the year, by nothing but its other authors."""
    words = [_fold(re.sub("['’]s$", "", name[0])) for name in names] if works else []
    best: tuple[float, _Work, int] | None = None
    for work in works:
        at = max((at for at, word in enumerate(words) if word in work.names and not names[at][0].islower()), default=-1)
        rest = [word for word in words[at + 1 :] if len(word) > 1]
        if at < 0 or not _FILLERS.union(*work.families).issuperset(rest):
            continue
        while at and words[at - 1] in work.families[0]:
            at -= 1
        merit = _fit(work, rest, letter) + len(words) - at
        if best is None or merit > best[0]:
            best = (merit, work, names[at].start())
    return (best[1], best[2]) if best else None


def _fit(work: _Work, rest: list[str], letter: str) -> float:
    """`Smith`, `Smith and Jones` and `Smith et al.` are different works."""
    named = 1 + sum(family[-1] in rest for family in work.families[1:])
    count_fits = work.has_others if "al" in rest or "colleagues" in rest else named == len(work.families)
    return 3.0 * (letter == work.letter) + 2.0 * count_fits
