"""LaTeX tabulars in many styles, from publishers' cells or from random numbers."""

from __future__ import annotations

import html
import re
from random import Random

from cosmos_training.papers.text import Corpus, escape

STYLES = (
    *("booktabs", "booktabs", "booktabs", "grid", "grid", "rows", "double", "bare", "shaded", "striped"),
    *("inner", "inner", "framed", "framed", "barred"),
)
METHODS = ("SVM", "LSTM", "Baseline", "Ours", "CRF", "k-NN", "LDA", "Random", "+ dropout", "Full model", "MAP", "CNN")
METRICS = ("Acc.", "F1", "P", "R", "Time (s)", "Error", "AUC", "Dev", "Test", "RMSE", "$n$", "$K=10$", r"\# nodes")
WRAP_AT = 28  # characters; longer cells get a paragraph column

Rows = list[list[str]]


def some_rows(random: Random, corpus: Corpus) -> Rows:
    return _published_rows(random, corpus) if random.random() < 0.5 else _random_rows(random, corpus)


def tabular(random: Random, corpus: Corpus, style: str, most_columns: int, *, results: bool = False) -> str:
    """One table without its caption. A table of `results` is small, and compares methods."""
    rows = _result_rows(random, corpus) if results else some_rows(random, corpus)
    columns = max(2, min(most_columns, max(map(len, rows))))
    rows = [(row + [""] * columns)[:columns] for row in rows]
    longest = [max(len(row[column]) for row in rows) for column in range(columns)]
    wrapped = sum(length > WRAP_AT for length in longest)
    share = max(0.16, (0.85 - 0.1 * (columns - wrapped)) / max(1, wrapped))
    align = random.choice("lccr")
    specs = [
        rf">{{\raggedright\arraybackslash}}p{{{share:.2f}\linewidth}}" if length > WRAP_AT else align if index else "l"
        for index, length in enumerate(longest)
    ]
    barred, stub = "|".join(specs), specs[0] + "|" + "".join(specs[1:])
    framed = f"|{random.choice([barred, stub])}|"
    spec = {"grid": f"|{barred}|", "framed": framed, "barred": barred, "inner": stub}.get(style, "".join(specs))
    if random.random() < 0.5:
        rows[0] = [rf"\textbf{{{cell}}}" for cell in rows[0]]
    lines = ["{}" + " & ".join(row) + r" \\" for row in rows]
    if len(lines) > 6 and random.random() < 0.25:
        for index in range(1, len(lines), random.randint(4, 7)):
            lines[index] = rf"\multicolumn{{{columns}}}{{l}}{{\textit{{{random.choice(corpus.keywords)}}}}} \\"
    if columns > 2 and random.random() < 0.35:
        widths = [columns - 1] if columns < 5 else [(columns - 1) // 2, columns // 2]
        groups = [rf"\multicolumn{{{width}}}{{c}}{{{random.choice(corpus.keywords)[:18]}}}" for width in widths]
        lines[0] = "{} & " + " & ".join(groups) + r" \\" + rf"\cline{{2-{columns}}}" * (style != "bare") + lines[0]
    if len(lines) > 4 and style in ("booktabs", "inner", "framed", "barred") and random.random() < 0.4:
        for index in range(random.randint(2, 3), len(lines), random.randint(2, 5)):
            lines[index - 1] += random.choice([r"\hline", r"\hline", r"\hline\hline", r"\noalign{\medskip}"])
    body = _ruled(lines, style)
    leading = random.choice([1, random.uniform(1, 1.6)])
    stretch = rf"\renewcommand\arraystretch{{{leading:.2f}}}\tabcolsep={random.randint(3, 12)}pt"
    natural = rf"\begin{{tabular}}{{{spec}}}{body}\end{{tabular}}"
    if style in ("booktabs", "rows", "double", "bare") and random.random() < (0.1 if results else 0.5):
        spread = rf"\begin{{tabular*}}{{\linewidth}}{{@{{\extracolsep{{\fill}}}}{spec}}}{body}\end{{tabular*}}"
        return rf"{stretch}\setbox2\hbox{{{natural}}}\ifdim\wd2>\linewidth\box2\else{{{spread}}}\fi"
    return stretch + natural


def _ruled(lines: list[str], style: str) -> str:
    head, rest = lines[0], lines[1:]
    if style in ("grid", "rows"):
        return r"\hline " + "\\hline\n".join(lines) + r"\hline"
    if style == "striped":
        return "\n".join((r"\rowcolor{tint}" if index % 2 == 0 else "") + line for index, line in enumerate(lines))
    top, middle, bottom = {
        "booktabs": (r"\toprule", r"\midrule", r"\bottomrule"),
        "double": (r"\hline\hline", r"\hline", r"\hline\hline"),
        "bare": ("", "", ""),
        "inner": ("", r"\hline", ""),
        "barred": (r"\hline", r"\hline", r"\hline"),
        "framed": (r"\hline", r"\hline\hline", r"\hline"),
        "shaded": (r"\rowcolor{shade}", r"\hline", r"\hline"),
    }[style]
    return "\n".join([top, head, middle, *rest, bottom])


def _published_rows(random: Random, corpus: Corpus) -> Rows:
    rows = [
        [
            escape(" ".join(html.unescape(re.sub("<.*?>", "", cell)).split()[:18]))
            for cell in re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", row, re.DOTALL)
        ]
        for row in random.choice(corpus.tables).split("</tr>")[:-1]
    ]
    wordy = any(len(cell) > 2 * WRAP_AT for row in rows for cell in row)
    return rows[: random.randint(3, 8 if wordy else 24)] if len(rows) > 1 else _random_rows(random, corpus)


def _result_rows(random: Random, corpus: Corpus) -> Rows:
    columns, kind = random.randint(1, 8), random.choices(range(5), [6, 3, 2, 1.5, 1])[0]

    def cell() -> str:
        value = random.uniform(0, 100)
        order = "$O(" + random.choice(["n", r"n \log n", "d^2 k", r"1/\sqrt{T}", r"\frac{1}{\epsilon^2}"]) + ")$"
        formula = random.choice([order, f"${random.choice(corpus.inline_formulas)}$"])
        mark = random.choice([r"$\surd$", r"$\times$", "--"])
        text = [f"{value:.1f}", f"{value / 100:.3f}", rf"{value:.1f} $\pm$ {value / 40:.1f}", formula, mark][kind]
        return rf"\textbf{{{text}}}" if random.random() < 0.12 else text

    head = [random.choice(["Method", "Model", "Dataset", ""]), *random.choices(METRICS + METHODS, k=columns)]
    names = random.choices(METHODS, k=random.choice([1, 2, 2, 3, 3, 4, 5, 6, 8, 11]))
    return [head] + [[name, *(cell() for _ in range(min(columns, 3) if kind == 3 else columns))] for name in names]


def _random_rows(random: Random, corpus: Corpus) -> Rows:
    def cell(kind: int) -> str:
        value = random.uniform(0, 10 ** (kind % 4))
        return [
            f"{value:.3f}",
            f"${value:.1f} \\pm {value / 9:.1f}$",
            f"{value:.1f}\\%",
            f"{value:,.0f}",
            f"${value:.2f}\\times10^{{-{random.randint(2, 9)}}}$",
            random.choice(["Yes", "No", "--", "n/a"]),
            f"{value:.0f} ({value / 3:.1f})",
            f"${random.choice(corpus.inline_formulas)}$",
            random.choice(corpus.keywords),
            "",
        ][kind]

    kinds = random.choices(range(10), [5, 3, 2, 4, 1, 1, 2, 0.6, 1, 0.4], k=random.choice([1, 2, 3]))
    columns = [random.choice(kinds) for _ in range(random.randint(1, 8))]
    symbols = random.random() < 0.3

    def name() -> str:
        if symbols:
            return "$" + random.choice([r"\alpha", "N", r"\sigma", "E", r"\chi^2", "m"]) + f"_{random.randint(0, 9)}$"
        return " ".join(random.choice(corpus.keywords).split()[:2]).capitalize()

    head = [name() for _ in range(len(columns) + 1)]
    return [head] + [[name(), *map(cell, columns)] for _ in range(random.choice([2, 3, 4, 5, 6, 8, 12, 20]))]
