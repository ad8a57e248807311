"""The running matter of a made-up paper, with each region's text wrapped in a colour that identifies it."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from random import Random

from cosmos_training.papers import tables
from cosmos_training.papers.algorithms import algorithm
from cosmos_training.papers.text import Corpus

# \Mark colours text. \Boxed leaves an annotation around a figure or table, shrunk to the line if need be.
# \Pick keeps a formula if it fits the line, and takes its short stand-in if not.
MACROS = r"""
\protected\long\def\Mark#1#2{\ifvmode\leavevmode\fi\pdfcolorstack0 push{0.00392 #1 rg 0.00392 #1 RG}#2%
\pdfcolorstack0 pop\relax}
\newbox\Held
\makeatletter\def\FigureHere{\def\@captype{figure}}\makeatother
\long\def\Boxed#1#2{\setbox\Held\hbox{#2}\ifdim\wd\Held>\linewidth\setbox\Held\hbox{\resizebox{\linewidth}{!}{\box\Held}}\fi
\leavevmode\hbox{\pdfannot width\wd\Held height\ht\Held depth\dp\Held{/Subtype/Square/Contents(#1)}\box\Held}}
\def\Pick#1#2#3#4{\setbox\Held\hbox{$\displaystyle#3$}\ifdim\wd\Held>#2\linewidth\gdef#1{#4}\else\gdef#1{#3}\fi}
"""
CONNECTIVES = ("where", "and", "so that", "with", "Then we have", "which gives", "Hence,", "It follows that", "or")
STOCK_HEADINGS = ("Introduction", "Methods", "Results", "Discussion", "Conclusions", "Related work", "The model")
STATEMENTS = ("Theorem", "Lemma", "Definition", "Remark", "Proposition", "Example", "Corollary")
CODE = (
    r"for i in range(n):",
    r"~~~~total += weight[i] * x[i]",
    r"if (count > 0) \{",
    r"~~~~return solve(a, b);",
    r"\}",
    r"import numpy as np",
    r"model <- lm(y + x, data = d)",
    r"\$ make install",
    r"~~~~print(result.mean())",
    r"def update(self, step=0.1):",
)


class Body:
    """Writes blocks of LaTeX and remembers the label of every colour that it hands out."""

    def __init__(self, random: Random, corpus: Corpus, panels: list[Path], columns: int, report: bool) -> None:
        self.random, self.corpus, self.panels = random, corpus, panels
        self.columns, self.report = columns, report
        self.labels: list[str] = []
        self.maths = random.choice([0, 0, 0, 0.3] if report else [0, 0.3, 1, 2])
        self.numbered = random.random() < (0.3 if report else 0.7)
        self.table_style = random.choice(tables.STYLES)
        self.caption_above_figure = random.random() < (0.5 if report else 0.03)
        self.computing = not report and random.random() < 0.6  # it has algorithms and small tables of results
        self.caption_above_table = random.random() < (0.45 if self.computing else 0.85)

    def marker(self, label: str) -> Callable[[str], str]:
        """A function that marks any number of pieces as one region."""
        high, low = divmod(len(self.labels), 256)
        self.labels.append(label)
        return lambda text: rf"\Mark{{{(high + 0.2) / 255:.5f} {(low + 0.2) / 255:.5f}}}{{{text}}}"

    def mark(self, label: str, text: str) -> str:
        return self.marker(label)(text)

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def words(self, least: int, most: int) -> str:
        return " ".join(self.random.choice(self.corpus.sentences).split()[: self.random.randint(least, most)])

    def prose(self, least: int, most: int) -> str:
        sentences = self.random.choices(self.corpus.sentences, k=self.random.randint(least, most))
        for index, sentence in enumerate(sentences):
            if self.chance(self.maths * 0.35):
                words = sentence.split()
                words.insert(self.random.randint(1, len(words)), f"${self.random.choice(self.corpus.inline_formulas)}$")
                sentences[index] = " ".join(words)
        if self.chance(0.08):  # prose that opens like a caption
            opening = self.random.choice(["Figure", "Table", "Fig."])
            sentences.insert(0, f"{opening} {self.random.randint(1, 9)} shows that {self.words(5, 14).lower()}.")
        return " ".join(sentences)

    def paragraph(self) -> str:
        text = self.prose(1, 6)
        if self.chance(0.15 if self.report else 0.06):
            note = self.prose(1, 2) if self.chance(0.6) else self.random.choice(self.corpus.references)
            text += rf"\footnote{{{self.mark('footnote', note)}}}"
        if self.chance(0.1):
            face = self.random.choice(["textbf", "textit"])
            text = rf"\noindent\{face}{{{self.heading_text()}{self.random.choice('.:')}}} {text}"
            return "\\smallskip\\noindent" + self.mark("body_text", text) + "\n\n"
        return self.mark("body_text", text) + "\n\n"

    def heading_text(self) -> str:
        return self.random.choice(STOCK_HEADINGS if self.chance(0.15) else self.corpus.headings)

    def heading(self, level: int) -> str:
        command, text = "sub" * level + "section", self.heading_text()
        short = "[{" + re.sub(r"[$\\^&%#_]", "", text[:30]) + "}]"  # for running heads, which take no colour
        return rf"\{command}{short if self.numbered else '*'}{{{self.mark('section_header', text)}}}" + "\n"

    def statement(self) -> str:
        name = f"{self.random.choice(STATEMENTS)} {self.random.randint(1, 9)}.{self.random.randint(1, 9)}."
        text = rf"\textbf{{{name}}} \textit{{{self.prose(1, 2)}}}"
        if self.chance(0.35):
            text = rf"\textit{{Proof.}} {self.prose(1, 3)}\hfill$\square$"
        return "\\medskip\\noindent" + self.mark("body_text", text) + "\\par\\medskip\n"

    def displays(self) -> str:
        """A paragraph with one to three displays in it, joined by a few words."""
        parts = [self.mark("body_text", self.prose(0, 2) + " " + self.words(3, 12))]
        for _ in range(self.random.randint(1, 3)):
            parts.append(self._display())
            if self.chance(0.9):
                tail = self.random.choice(
                    ["", self.prose(1, 2), f"${self.random.choice(self.corpus.inline_formulas)}$"]
                )
                parts.append(self.mark("body_text", f"{self.random.choice(CONNECTIVES)} {tail}"))
        return "\n".join(parts) + "\n\n"

    def _display(self) -> str:
        random, mark = self.random, self.marker("equation")
        if self.chance(0.12):
            a, b, c = (random.choice(self.corpus.keywords)[:16] for _ in range(3))
            words = random.choice(
                [r"{} = \frac{{{}}}{{{}}}", r"{} = {} \times {}", r"\min\ {} \quad\mbox{{s.t. }} {} \le {}"]
            )
            formula = words.format(*(rf"\mbox{{{each}}}" for each in (a, b, c)))
            return rf"\begin{{equation}}{mark(formula)}\end{{equation}}"
        kind = random.choices(["equation", "align", "eqnarray", "gather", "multline"], [12, 3, 2, 1, 1])[0]
        names = ["\\Fa", "\\Fb", "\\Fc", "\\Fd"][: 1 if kind == "equation" else random.randint(2, 4)]
        room = 0.7 if kind in ("align", "eqnarray") else 0.95
        picks = "".join(
            rf"\Pick{name}{{{room}}}{{{random.choice(self.corpus.formulas)}}}"
            rf"{{{random.choice(self.corpus.short_formulas)}}}"
            for name in names
        )
        left = mark(random.choice(["f(x)", r"\Psi_{n}", "H", r"\partial_t u", r"\langle A\rangle"]))
        tab = {"align": "&" + mark("{}={}"), "eqnarray": f"&{mark('=')}&"}.get(kind)
        rows = [(left if index == 0 or self.chance(0.4) else "") + tab if tab else "" for index in range(len(names))]
        glue = r"\nonumber\\" if kind != "multline" and self.chance(0.5) else r"\\"
        star = "*" if self.chance(0.25) else ""
        lines = glue.join(row + mark(name) for row, name in zip(rows, names, strict=True))
        return rf"{picks}\begin{{{kind}{star}}}{lines}\end{{{kind}{star}}}"

    def items(self) -> str:
        kind, short = self.random.choice(["itemize", "enumerate"]), self.chance(0.4)
        rows, bold = [], self.chance(0.25)
        for _ in range(self.random.randint(2, 6)):
            text = self.words(2, 9) if short else self.prose(1, 2)
            if self.chance(0.3 * self.maths):
                text += f" ${self.random.choice(self.corpus.inline_formulas)}$"
            text = rf"\textbf{{{self.words(1, 3)}.}} " * bold + text
            rows.append(
                r"\item " + self.mark("list", text) + (self._display() if self.chance(0.1 * self.maths) else "")
            )
        lead = self.mark("body_text", self.words(4, 20) + ":")
        return "\n".join([lead, rf"\begin{{{kind}}}", *rows, rf"\end{{{kind}}}", "", ""])

    def code(self) -> str:
        mark = self.marker("code")
        lines = r"\\".join(mark(line) for line in self.random.choices(CODE, k=self.random.randint(2, 9)))
        return rf"\begin{{flushleft}}\ttfamily\small {lines}\end{{flushleft}}" + "\n"

    def algorithm(self) -> str:
        """One region with its title, or else a figure if its caption says so."""
        titled = self.chance(0.88)
        box = algorithm(self.random, self.corpus, titled=titled)
        parts = [rf"\Boxed{{{'code' if titled else 'figure'}}}{{{box}}}\par"]
        return self._float("figure", False, parts if titled else [*parts, self._caption("figure_caption")])

    def quotation(self) -> str:
        text = self.mark("body_text", self.prose(1, 4))
        if self.report and self.chance(0.5):
            box = self.random.choice([r"\colorbox{tint}", r"\fbox"])
            return rf"\medskip\noindent{box}{{\parbox{{0.95\linewidth}}{{{text}}}}}\par\medskip" + "\n"
        return rf"\begin{{quote}}{text}\end{{quote}}" + "\n"

    def _caption(self, label: str) -> str:
        text = self.random.choice(self.corpus.captions) if self.chance(0.6) else self.words(3, 12)
        if not self.report and self.chance(0.3):
            text += " " + self.prose(1, 3)
        if self.chance(0.2 * self.maths):
            text += f" ${self.random.choice(self.corpus.inline_formulas)}$."
        return rf"\caption[]{{{self.mark(label, text)}}}"

    def _float(self, kind: str, wide: bool, parts: list[str]) -> str:
        name, place = (kind + "*", "tp") if wide else (kind, self.random.choice(["!ht", "!htb", "!tb", "!htbp"]))
        return rf"\begin{{{name}}}[{place}]\centering " + "\n".join(parts) + rf"\end{{{name}}}" + "\n\n"

    def _panels(self, roomy: bool) -> str:
        random = self.random
        across, down = random.choice([(1, 1)] * 5 + [(2, 1), (2, 1), (1, 2), (2, 2), (2, 2), (3, 1), (3, 2), (2, 3)])
        share = random.uniform(0.75, 0.97) / across * (random.uniform(0.5, 0.9) if roomy and across == 1 else 1)
        lettering = random.choice(["none", "below", "described", "above"]) if across * down > 1 else "none"
        same = random.choice(self.panels) if self.chance(0.3) else None
        rows = []
        for row in range(down):
            cells = []
            for column in range(across):
                letter = "abcdef"[row * across + column]
                size = rf"width=\linewidth,height={0.6 / down:.2f}\textheight,keepaspectratio"
                cell = rf"\includegraphics[{size}]{{{same or random.choice(self.panels)}}}"
                if lettering == "above":
                    cell = rf"\leftline{{\sffamily\bfseries {letter.upper()}}}{cell}"
                elif lettering != "none":
                    cell += rf"\\\footnotesize({letter}) {self.words(2, 7) if lettering == 'described' else ''}"
                cells.append(rf"\parbox[t]{{{share:.2f}\linewidth}}{{\centering {cell}}}")
            rows.append(r"\hbox{" + rf"\hskip{random.randint(2, 22)}pt ".join(cells) + "}")
        grid = rf"\vskip{random.randint(2, 16)}pt".join(rows)
        title = rf"\hbox{{\qquad\sffamily\large {self.words(2, 5)[:36]}}}\smallskip" * self.chance(0.12)
        content = rf"\vbox{{{title}{grid}}}"
        return rf"\Boxed{{figure}}{{\fbox{{{content}}}}}" if self.chance(0.08) else rf"\Boxed{{figure}}{{{content}}}"

    def figure(self) -> str:
        wide = self.columns == 2 and self.chance(0.3)
        roomy = wide or self.columns == 1
        if roomy and self.chance(0.16):  # a caption beside its figure, or two figures side by side
            halves = [self._panels(False), self._caption("figure_caption")]
            if self.chance(0.5):
                halves = [self._panels(False) + self._caption("figure_caption"), halves[0] + halves[1]]
            boxes = [rf"\begin{{minipage}}{{0.47\linewidth}}\centering {half}\end{{minipage}}" for half in halves]
            return self._float("figure", wide, [r"\hfill".join(boxes)])
        parts = [self._panels(roomy) + r"\par"]
        if not self.chance(0.2 if self.report else 0.01):
            parts.insert(0 if self.caption_above_figure else 1, self._caption("figure_caption"))
            if self.caption_above_figure and self.chance(0.6):
                parts.append(self._note("footnote"))
        mention = rf"Figure {self.random.randint(1, 9)} {self.random.choice(['shows', 'displays', 'compares'])} "
        after = (
            self.mark("body_text", mention + self.words(5, 30).lower() + ". " + self.prose(1, 3)) + "\n\n"
            if self.chance(0.2)
            else ""
        )
        return self._float("figure", wide, parts) + after

    def _note(self, label: str) -> str:
        opening = self.random.choice(["Source: ", "Note: ", "$^a$", "*", "Abbreviations: ", "Notes. ", ""])
        text = self.mark(label, opening + (self.words(3, 12) if self.chance(0.5) else self.prose(1, 2)))
        return rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize {text}}}"

    def table(self) -> str:
        """One table or its parts under one caption, or two floats side by side or one above the other."""
        wide = self.columns == 2 and self.chance(0.35)
        most = 9 if wide or self.columns == 1 else 5
        form = self.random.choices(["one", "beside", "stacked", "wrapped"], [7, 2 * (most > 5), 1, self.columns == 1])[
            0
        ]
        if form == "wrapped":
            table = (
                rf"\begin{{wraptable}}{{r}}{{0.45\linewidth}}\centering {self._table(4, small=True)}\end{{wraptable}}"
            )
            return table + "\n" + self.mark("body_text", self.prose(9, 12)) + "\n\n"
        if form == "beside":
            figure = r"\FigureHere " + self._panels(False) + self._caption("figure_caption")
            halves = self.random.sample([self._table(4), figure if self.chance(0.4) else self._table(4)], 2)
            boxes = [rf"\begin{{minipage}}{{0.48\linewidth}}\centering {half}\end{{minipage}}" for half in halves]
            return self._float("table", wide, [r"\hfill".join(boxes)])
        tables = [self._table(most) for _ in range(1 + (form == "stacked"))]
        return self._float("table", wide, [rf"\par\vskip{self.random.randint(2, 12)}pt ".join(tables)])

    def _table(self, most_columns: int, *, small: bool = False) -> str:
        random = self.random
        style = self.table_style if self.chance(0.6) else random.choice(tables.STYLES)
        results = small or (self.computing and self.chance(0.7))
        cells = tables.tabular(random, self.corpus, style, most_columns, results=results)
        if self.computing and most_columns > 4 and self.chance(0.14):
            cells = self._subtables(style, most_columns)
        size = random.choice([r"\small", r"\footnotesize", r"\normalsize", r"\small", r"\scriptsize"])
        parts = [rf"\Boxed{{table}}{{{size}{cells}}}\par"]
        if not self.chance(0.25 if self.report else 0.04):
            caption = self._caption("table_caption") + rf"\vskip{random.choice([-3, 0, 3, 3, 8])}pt "
            parts.insert(0 if self.caption_above_table else 1, caption)
        if self.caption_above_table and self.chance(0.1 if results else 0.45):
            parts.append(self._note("table_note"))
        return "\n".join(parts)

    def _subtables(self, style: str, most_columns: int) -> str:
        beside, above, lettered = self.chance(0.65 if most_columns > 5 else 0.25), self.chance(0.5), self.chance(0.7)
        parts = []
        for letter in "ab":
            cells = tables.tabular(self.random, self.corpus, style, most_columns // (1 + beside), results=True)
            rows = [cells, f"({letter}) {self.words(1, 4)}"][: 1 + lettered][:: -1 if above else 1]
            parts.append(r"\begin{tabular}{@{}c@{}}{" + r"}\\\noalign{\smallskip}{".join(rows) + r"}\end{tabular}")
        return r"\quad".join(parts) if beside else r"\shortstack{" + r"\\[4pt]".join(parts) + "}"

    def references(self) -> str:
        random = self.random
        pool = [raw for raw in self.corpus.references if len(raw) < 90] if self.chance(0.3) else self.corpus.references
        entries = [self.mark("reference", raw) for raw in random.choices(pool, k=random.randint(6, 40))]
        if self.chance(0.35):
            rows = "\n".join(rf"\bibitem[{{}}]{{r{index}}} {entry}" for index, entry in enumerate(entries))
            return r"\begin{thebibliography}{99}" + rows.replace("[{}]", "") + r"\end{thebibliography}"
        number = random.choice(["", "", "{}.", "[{}]", "{}", "({})", "[ABC{}]", "$^{{{}}}$"])
        hang, skip = 52 if "ABC" in number else random.choice([0, 10, 15, 20, 30]), random.choice([0, 0, 2, 5, 8])
        rows = "\n".join(
            rf"\noindent\hangindent{hang}pt "
            + (rf"\makebox[{max(hang, 17)}pt][l]{{{number.format(index + 1)}}}" if number else "")
            + rf"{entry}\par\vskip{skip if hang or number else 4}pt"
            for index, entry in enumerate(entries)
        )
        name = random.choice(["References", "REFERENCES", "Bibliography", "Literature cited"])
        title = rf"\section*{{{self.mark('section_header', name)}}}" if self.chance(0.85) else r"\par\bigskip"
        size = random.choice([r"\small", r"\footnotesize", ""])
        return rf"{title}{{{size}\parskip0pt {rows}}}" + "\n"

    def blocks(self, count: int) -> str:
        """Sections of mixed blocks."""
        kinds = {
            self.paragraph: 6.0,
            self.displays: 3 * self.maths,
            self.statement: 0.5 * self.maths,
            self.items: 1.6 if self.report else 1.0,
            self.code: 0.15,
            self.algorithm: 1.3 * self.computing,
            self.quotation: 0.4 if self.report else 0.08,
            self.figure: 1.7,
            self.table: 2.2,
        }
        parts = []
        for index in range(count):
            if index == 0 or self.chance(0.3):
                level = 0 if index == 0 else self.random.choice([0, 0, 1, 1, 2])
                parts.append(self.heading(level))
                if level < 2 and self.chance(0.25):
                    parts.append(self.heading(level + 1))
                parts.append(self.mark("body_text", self.prose(1, 5)) + "\n\n")
            parts.append(self.random.choices(list(kinds), list(kinds.values()))[0]())
        return "".join(parts)
