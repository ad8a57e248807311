"""Maths within lines of text. A run of words counts as maths only if it holds a variable, so `5 ± 2 µg` stays text."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from cosmos_extract.equations import symbols
from cosmos_extract.equations.glyphs.drawings import drawn_nodes
from cosmos_extract.equations.glyphs.nodes import glyph_nodes
from cosmos_extract.equations.glyphs.parser import Reading, find_lines
from cosmos_extract.equations.kinds import glyph_kinds
from cosmos_extract.model.core import Box, Region
from cosmos_extract.model.equations import InlineMath
from cosmos_extract.model.words import PageWords, PrintedWord

PROSE = frozenset({"abstract", "body_text", "list", "footnote", "figure_caption", "table_caption", "table_note"})
WORD_GAP, LINE_SHIFT = 0.75, 0.85  # ems
MAX_RUN_WORDS = 60


# A word's pattern has a letter for the `Kind` of each glyph on the baseline, and `s` for each in a script.
_PARTS = re.compile(
    r'(?P<before>"*(?:u{2,}-)?)(?P<core>.*?)(?P<after>(?:-[ui]{2,}.*|(?<=[vg])uu?(?<=uu)|-|"u)?(?:[,"]+s*)?)'
)
_ITALIC_VARIABLE = re.compile(r"(?<![iu])(?:i(?![iu])|iis)")
_LONE_GREEK = re.compile(r"(?<![u-])g(?![u-])")
_LETTERS = re.compile(r"u{2,}|i{4,}")
_SHORT_WORD = re.compile(r"\W*(?:[aAI]|[A-Z]\.|i\.e\.|e\.g\.|\([a-z]\))[,;:]?")
_PANEL = re.compile(r"\(?[A-Za-z]\)[,.;:]?")
_SMALL_WORDS = frozenset(["if", "is", "in", "of", "to", "be", "on", "at", "or", "as", "by", "we", "an", "it", "so"])
# A run may be only part of a formula, which goes on in the next line.
_USUAL_IN_A_LINE = frozenset({"unbalanced brackets", "loose end", "script with no base", "script barely shifted"})
_UPRIGHT_NAME = re.compile(r"[A-Za-z]{2,}")


class InlineReader:
    """Reads one document's inline maths. Symbols recur, so the reading of each single word is kept."""

    def __init__(self) -> None:
        self._known: dict[tuple[object, ...], str] = {}

    def read(self, page: PageWords, regions: Sequence[Region]) -> list[InlineMath]:
        prose = [region for region in regions if region.label in PROSE]
        if not prose or not len(page.glyphs.shape):
            return []
        words = _Words(page)
        found = (self._read_run(words, run) for region in prose for run in words.runs(region.words))
        return [maths for maths in found if maths]

    def _read_run(self, words: _Words, run: list[int]) -> InlineMath | None:
        page = words.page
        first, last = page.words[run[0]], page.words[run[-1]]
        rows = [row for index in run for row in range(page.words[index].first_glyph, page.words[index].end_glyph)]
        start, stop = len(words.parts(run[0])["before"]), len(rows) - len(words.parts(run[-1])["after"])
        start, stop = _balanced(words.kinds, rows, start, stop)
        if (
            start >= stop
            or start >= first.end_glyph - first.first_glyph
            or len(rows) - stop >= last.end_glyph - last.first_glyph
        ):
            return None
        key = first.text, first.scripts, page.fonts[first.font], words.pattern(run[0])
        latex = self._known.get(key) if len(run) == 1 and not words.has_rule(first.bbox) else None
        if latex is None:
            latex = _latex(page, rows[start:stop])
            if len(run) == 1 and not words.has_rule(first.bbox):
                self._known[key] = latex
        if not latex:
            return None
        box = Box.around(page.words[index].bbox for index in run)
        before, after = words.text(rows[:start]), words.text(rows[stop:])
        return InlineMath(page=page.number, bbox=box, words=run, latex=latex, before=before, after=after)


class _Words:
    """A page's words, told apart as variables, as glue that may stand between variables, and as text."""

    def __init__(self, page: PageWords) -> None:
        self.page = page
        self.kinds = glyph_kinds(page)
        rules = page.drawings.rules
        self._rules = rules[rules[:, 2] - rules[:, 0] < page.width / 4]
        self._parts: dict[int, re.Match[str]] = {}

    def text(self, rows: Sequence[int]) -> str:
        return "".join([self.page.glyphs.shapes[self.page.glyphs.shape[row]].text for row in rows])

    def has_rule(self, box: Box) -> bool:
        x0, y0, x1, _ = self._rules.T
        return len(x0) > 0 and bool(((x0 < box.x1) & (x1 > box.x0) & (y0 > box.y0 - 3) & (y0 < box.y1 + 2)).any())

    def pattern(self, index: int) -> str:
        word = self.page.words[index]
        kinds = self.kinds[word.first_glyph : word.end_glyph]
        if len(word.scripts) != len(kinds):
            return kinds
        return "".join([kind if mark == " " else "s" for kind, mark in zip(kinds, word.scripts, strict=True)])

    def parts(self, index: int) -> re.Match[str]:
        if index not in self._parts:
            found = _PARTS.fullmatch(self.pattern(index))
            assert found is not None
            self._parts[index] = found
        return self._parts[index]

    def runs(self, indices: Sequence[int]) -> Iterator[list[int]]:
        """Each variable with the maths on both sides of it."""
        words, kinds, done = self.page.words, self.kinds, 0
        for position, index in enumerate(indices):
            own = kinds[words[index].first_glyph : words[index].end_glyph]
            if position < done or not ("v" in own or "g" in own or "i" in own) or not self._is_variable(index):
                continue
            start, stop = position, position + 1
            while start > done and self._joins(indices[start - 1], indices[start], indices[start - 1]):
                start -= 1
            while stop < min(len(indices), start + MAX_RUN_WORDS) and self._joins(
                indices[stop - 1], indices[stop], indices[stop]
            ):
                stop += 1
            while stop > position + 1 and not self.parts(indices[stop - 1])["core"].strip("("):
                stop -= 1
            while start < position and not self.parts(indices[start])["core"]:
                start += 1
            yield list(indices[start:stop])
            done = stop

    def _is_variable(self, index: int) -> bool:
        word, core = self.page.words[index], self.parts(index)["core"]
        if _LETTERS.search(core) and not ("v" in core and self._has_only_names(word, core)):
            return False
        if "v" in core or (_LONE_GREEK.search(core) and self.pattern(index).strip('(),"') == core.strip("()")):
            return True
        if core.startswith(("s", "us")) and "v" in self.kinds[word.first_glyph : word.end_glyph]:
            return core[0] == "u" or self.has_rule(word.bbox)
        line_font = self.page.fonts[self.page.lines[word.line].font]
        if self.page.fonts[word.font].bold and (line_font.bold or _PANEL.fullmatch(word.text)):
            return False
        italic_line = line_font.italic
        return bool(_ITALIC_VARIABLE.search(core)) and not (
            _SHORT_WORD.fullmatch(word.text) and (italic_line or self._beside_italics(index))
        )

    def _beside_italics(self, index: int) -> bool:
        """As the initial of a genus is, and the `a` of `a priori`."""
        word = self.page.words[index]
        return "iii" in self.kinds[word.end_glyph : word.end_glyph + 3] or word.text.count(".") > 1

    def _has_only_names(self, word: PrintedWord, core: str) -> bool:
        """Whether the word's upright letters are operators' names, as in `exp(x)` or `Tr(A)`."""
        return "iiii" not in core and all(
            (run.end() < len(core) and core[run.end()] in "(s")
            or word.text[run.start() : run.end()] in symbols.FUNCTIONS
            for run in _LETTERS.finditer(core)
        )

    def _joins(self, left: int, right: int, new: int) -> bool:
        before, after = self.page.words[left], self.page.words[right]
        size = max(before.size, after.size)
        if not -4 * size < after.bbox.x0 - before.bbox.x1 < WORD_GAP * size:
            return False
        if abs(after.baseline - before.baseline) > LINE_SHIFT * size or self.parts(right)["before"]:
            return False
        if tail := self.parts(left)["after"]:  # a comma binds within brackets, and around an ellipsis
            dotted = before.text.endswith(("..,", "…,", "⋯,")) or after.text.startswith((".", "…", "⋯", "·"))
            if not (
                dotted or before.text in (".", ":") or (tail == "," and before.text[-1] in ",;" and self._is_open(left))
            ):
                return False
        return self._is_variable(new) or self._is_glue(new, left, right)

    def _is_open(self, index: int) -> bool:
        """Whether the word ends within brackets that hold only maths."""
        word = self.page.words[index]
        start = self.page.words[self.page.lines[word.line].first_word].first_glyph
        maths = re.split("uuuu|iiii", self.kinds[start : word.end_glyph])[-1]
        return maths.count("(") > maths.count(")")

    def _is_glue(self, index: int, left: int, right: int) -> bool:
        word, core = self.page.words[index], self.parts(index)["core"]
        if word.text.rstrip("(") in symbols.FUNCTIONS or (core and not core.strip("s")):
            return True
        if word.text in _SMALL_WORDS and "v" not in core:
            return False
        if "u" in core or "iii" in core or ("i" in core and not _UPRIGHT_NAME.match(word.text) and len(core) < 2):
            return self._has_only_names(word, core) and "uu" in core and "=" in self.pattern(left)[-1:]
        touching = self.pattern(left)[-1] + self.pattern(right)[0]
        gap = (self.page.words[right].bbox.x0 - self.page.words[left].bbox.x1) / word.size
        return "=" in touching or "," in touching or touching[0] == "(" or touching[1] == ")" or gap < 0.2


def _balanced(kinds: str, rows: list[int], start: int, stop: int) -> tuple[int, int]:
    """Leave out brackets at the ends that belong to the sentence."""
    own = "".join([kinds[row] for row in rows])
    excess = own.count("(", start, stop) - own.count(")", start, stop)
    while excess > 0 and start < stop and own[start] == "(":
        start, excess = start + 1, excess - 1
    while excess < 0 and start < stop and own[stop - 1] in "),":
        stop -= 1
        if own[stop] == ")":
            excess += 1
    return start, stop


def _latex(page: PageWords, rows: list[int]) -> str:
    """Empty where the reading is in any doubt, so that the words stay as they are printed."""
    nodes = glyph_nodes(page, rows)
    if not nodes:
        return ""
    top, bottom = min(node.top for node in nodes), max(node.bottom for node in nodes)
    drawn = [node for node in drawn_nodes(page, nodes) if top - 0.22 * node.size < node.y < bottom and node.text != "√"]
    lines = find_lines(nodes + drawn)
    reading = Reading.of(lines)
    sound = len(lines) == 1 and _USUAL_IN_A_LINE.issuperset(reading.doubts) and not any(node.doubtful for node in nodes)
    return reading.latex if sound else ""
