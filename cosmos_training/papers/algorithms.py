"""Pseudocode as the usual LaTeX packages set it: ruled, boxed or plain, with or without line numbers."""

from __future__ import annotations

from random import Random

from cosmos_training.papers.text import Corpus

OPENINGS = (("Input:", "Output:"), ("Require:", "Ensure:"), ("Data:", "Result:"), ("Initialize", "Parameters:"))
BLOCKS = (("for", "do"), ("for all", "do"), ("while", "do"), ("if", "then"), ("function", ""))
VERBS = ("Compute", "Update", "Sample", "Set", "Draw", "Let", "Solve", "Choose")


def algorithm(random: Random, corpus: Corpus, *, titled: bool) -> str:
    """A box as wide as the line."""
    numbering, bars = random.choice(["", "{}:", "{}:", "{}", "{}."]), random.random() < 0.25
    indent, lines = random.uniform(0.8, 1.8), []
    for opening in random.choice(OPENINGS)[: random.randint(0, 2)]:
        lines.append(rf"\textbf{{{opening}}} {_words(random, corpus, 10)} {_formula(random, corpus)}")
    for number, (depth, text) in enumerate(_steps(random, corpus), 1):
        margin = rf"\makebox[1.4em][r]{{\footnotesize {numbering.format(number)}}}\hskip0.6em" * bool(numbering)
        step = (r"\strut\vrule" * bars + rf"\hskip{indent:.1f}em") * depth
        if random.random() < 0.15:
            text += r"\hfill " + random.choice([r"$\triangleright$ ", "// "]) + _words(random, corpus, 4)
        lines.append(rf"\hangindent3em\leavevmode{margin}{step}{{}}{text}")
    name = f"Algorithm {random.randint(1, 6)}{random.choice(['', '', ':', '.'])}"
    title = rf"\strut\textbf{{{name}}} {_words(random, corpus, 11)}\par" * titled
    steps, rule = r"\par ".join(lines) + r"\par", r"\vskip2pt\hrule\vskip2pt "
    look = random.choice(["ruled"] * 5 + ["boxed", "boxed", "plain"] if titled else ["boxed", "boxed", "ruled"])
    if look == "ruled":
        content = r"\hrule height0.8pt\vskip2pt " + (title + rule) * titled + steps + r"\vskip2pt\hrule"
    else:
        content = title + steps if random.random() < 0.6 else steps + r"\smallskip " + title
    size = random.choice(["", "", r"\small", r"\footnotesize"])
    box = rf"\parbox{{{0.96 if look == 'boxed' else 0.995}\linewidth}}{{\raggedright{size}{{}}{content}}}"
    return rf"\fbox{{{box}}}" if look == "boxed" else box


def _words(random: Random, corpus: Corpus, most: int) -> str:
    return " ".join(random.choice(corpus.sentences).split()[: random.randint(2, most)])


def _formula(random: Random, corpus: Corpus) -> str:
    return f"${random.choice(corpus.inline_formulas)}$"


def _steps(random: Random, corpus: Corpus) -> list[tuple[int, str]]:
    """Each with its depth."""
    steps: list[tuple[int, str]] = []
    opened: list[str] = []
    for _ in range(random.randint(3, 15)):
        draw, formula = random.random(), _formula(random, corpus)
        if draw < 0.22 and len(opened) < 3:
            word, end = random.choice(BLOCKS)
            condition = random.choice([formula, r"$t = 1, \dots, T$", r"$i \in S$", "not converged"])
            steps.append((len(opened), rf"\textbf{{{word}}} {condition} \textbf{{{end}}}"))
            opened.append(word.split()[0])
        elif draw < 0.32 and opened:
            steps.append((len(opened) - 1, rf"\textbf{{end {opened.pop()}}}"))
        else:
            assignment = rf"${random.choice(['x_t', 'w', 'S', 'k', 'Q(s,a)'])} \leftarrow$ {formula}"
            display = rf"{_words(random, corpus, 6)}:\par\smallskip\centerline{{{formula}}}\smallskip"
            choices = [assignment, f"{random.choice(VERBS)} {formula}", _words(random, corpus, 14), display]
            steps.append((len(opened), random.choices(choices, [4, 3, 2, 0.7])[0]))
    steps += [(depth, rf"\textbf{{end {word}}}") for depth, word in reversed(list(enumerate(opened)))]
    return steps + [(0, rf"\textbf{{return}} {_formula(random, corpus)}")] * (random.random() < 0.5)
