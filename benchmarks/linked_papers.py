"""Made-up papers whose links are known, typeset by LaTeX and BibTeX in real classes and citation styles.

Each sentence that links has a code word of its own, each figure and table has one in its caption, each equation has
its own constant and each reference its own first page. So a link can be checked without trusting any printed number.
"""

from __future__ import annotations

import subprocess
import tempfile
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from random import Random
from string import Template

FIGURES, TABLES, EQUATIONS, REFERENCES, SENTENCES = 5, 3, 10, 30, 70

# Class with options, package with options, BibTeX style.
STYLES = (
    ("[twocolumn]{article}", "{cite}", "unsrt"),
    ("[11pt]{article}", "{url}", "plain"),
    ("[twocolumn]{article}", "[super,sort&compress,comma]{natbib}", "unsrtnat"),
    ("[11pt]{article}", "[superscript]{cite}", "vancouver"),
    ("[twocolumn]{article}", "[numbers,round,sort&compress]{natbib}", "unsrtnat"),
    ("[11pt]{article}", "[round]{natbib}", "apalike"),
    ("[twocolumn]{article}", "[square]{natbib}", "plainnat"),
    ("[11pt]{article}", "[round]{natbib}", "ascelike"),
    ("[10pt]{article}", "{url}", "alpha"),
    ("[journal]{IEEEtran}", "{cite}", "IEEEtran"),
    ("[5p,times,authoryear]{elsarticle}", "{natbib}", "elsarticle-harv"),
    ("[3p,sort&compress]{elsarticle}", "{url}", "elsarticle-num"),
    ("[aps,prd,twocolumn]{revtex4-2}", "{url}", "apsrev4-2"),
    ("[aip,jcp,reprint]{revtex4-2}", "{url}", "aipnum4-2"),
    ("{llncs}", "{url}", "splncs04"),
    ("[11pt]{amsart}", "{url}", "amsplain"),
)
FAMILIES = (
    "Alfa", "Bravo", "Charlie", "van Delta", r"{\'E}cho", "Foxtrot", "Golf-Hotel", "India", "Juliett", "Kilo",
    "de Lima", r"M{\"i}ke", "O'Oscar", "Quebec",
)  # fmt: skip
# $a, $b and $c are three targets; $first and $last are the ends of a range.
LINKS = {
    "figure": (
        r"is shown in Fig.~\ref{$a}", r"rises with depth (Figure~\ref{$a})", r"appears in Figs.~\ref{$a} and~\ref{$b}a",
        r"is flat (Fig.~\ref{$a}b, c)", r"varies in Figures~\ref{$first}--\ref{$last}",
        r"is drawn in figure~\ref{$a}(a)",
        r"differs in Figs.~\ref{$a}, \ref{$b} and~\ref{$c}", r"(Figs.~\ref{$a}A--C and \ref{$b}B) is steady",
        r"is low in Fig.~\ref{$a}, 2 days after the flood",
    ),
    "table": (
        r"is listed in Table~\ref{$a}", r"is small (Tables~\ref{$a} and~\ref{$b})", r"is given in Tab.~\ref{$a}",
        r"fills Tables~\ref{$first} to~\ref{$last}",
    ),
    "equation": (
        r"follows from Eq.~\eqref{$a}", r"obeys \eqref{$first}--\eqref{$last}",
        r"solves Eqs.~\eqref{$a} and~\eqref{$b}",
        r"is found by putting \eqref{$a} into \eqref{$b}", r"enters equation~\ref{$a}", r"is linear (Eq.~\ref{$a})",
        r"satisfies Equations~(\ref{$first}--\ref{$last})",
    ),
    "reference": (
        r"was measured before~\cite{$a}", r"is disputed~\cite{$a,$b}", r"has many models~\cite{$a,$run}",
        r"is well known~\cite{$a,$b,$c} and seldom doubted", r"was reviewed at length~\cite{$run}",
    ),
}  # fmt: skip
NAMED_LINKS = (
    r"was first seen by \citet{$a}",
    r"is stable \citep[e.g.,][p.~12]{$a}",
    r"puzzled \citet{$a} and \citet{$b}",
)
DECOYS = (
    r"Each plot covers 12~m$^2$ and holds about 10$^4$ grains.", r"The share lies in $[0,1]$, and $f(2)$ bounds it.",
    r"We took two steps: (1) the cores were dried in an oven, and (2) they were weighed twice.",
    r"Sampling began in 2011 and ended in March 2014.", r"Dates rest on $^{14}$C, with $R^2$ near one.",
    "The water table 3 km upstream is lower.", "The bed was sampled in calm weather and the cores were kept cold.",
    "Coarse grains settle first, while the finer ones travel far along the channel before they come to rest.",
    "No correction was made for the small loss of water during transport to the laboratory.",
)  # fmt: skip
HEADINGS = ("Introduction", "Methods", "Results", "Discussion", "Conclusions")


@dataclass
class LinkedPaper:
    """`links` holds each sentence's code word with the mark of one of its targets."""

    source: str = ""
    bibliography: str = ""
    links: list[tuple[str, str]] = field(default_factory=list)

    def write(self, pdf: Path) -> None:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "paper.tex").write_text(self.source)
            (folder / "works.bib").write_text(self.bibliography)
            latex = ["pdflatex", "-interaction=batchmode", "-no-shell-escape", "paper"]
            for command in (latex, ["bibtex", "paper"], latex, latex):
                subprocess.run(command, cwd=folder, capture_output=True, check=False)
            log = (folder / "paper.log").read_text(errors="replace")
            if "\n! " in log or "undefined" in log.replace("Font shape", "").partition("There were")[2]:
                raise SystemExit(f"LaTeX could not typeset {pdf.name}: {log[max(log.find('! '), 0) :][:400]}")
            pdf.write_bytes((folder / "paper.pdf").read_bytes())


def compose(style: tuple[str, str, str], random: Random) -> LinkedPaper:
    document_class, package, bibliography_style = style
    codes = ["".join(letters) + "ite" for letters in product("bdgkz", "aeiou", "lmnr", "aou", "kv")]
    random.shuffle(codes)
    marks = {
        "figure": [codes.pop() for _ in range(FIGURES)],
        "table": [codes.pop() for _ in range(TABLES)],
        "equation": [str(7100 + 13 * index) for index in range(EQUATIONS)],
        "reference": [str(5000 + 31 * index) for index in range(REFERENCES)],
    }
    paper = LinkedPaper(bibliography="\n".join(_entry(mark, random) for mark in marks["reference"]))
    by_name = package.endswith("natbib}") and "sort" not in package
    sentences = []
    for _ in range(SENTENCES):
        kind = random.choices(list(LINKS), (3, 1, 2, 6))[0]
        pattern = random.choice(LINKS[kind] + NAMED_LINKS * (by_name and kind == "reference"))
        text, targets = _fill(pattern.replace(r"\cite{", r"\citep{") if by_name else pattern, marks[kind], random)
        code = codes.pop()
        paper.links += [(code, target) for target in targets]
        sentences += [f"The load of {code} {text}.", random.choice(DECOYS)]
    front = r"\title{Sediment loads in a made-up river basin}\author{First Author}"
    front = rf"\begin{{frontmatter}}{front}\end{{frontmatter}}" if "els" in document_class else front + r"\maketitle"
    paper.source = "\n".join(
        [
            rf"\documentclass{document_class}\usepackage{package}\usepackage{{amsmath,graphicx,booktabs}}",
            rf"\begin{{document}}{front}",
            *_body(sentences, marks, random),
            rf"\nocite{{*}}\bibliographystyle{{{bibliography_style}}}\bibliography{{works}}\end{{document}}",
        ]
    )
    return paper


def _fill(pattern: str, marks: list[str], random: Random) -> tuple[str, list[str]]:
    first = random.randrange(len(marks) - 2)
    run = marks[first : first + 3]
    others = [mark for mark in marks if mark not in run or "$run" not in pattern]
    values = dict(zip("abc", random.sample(others, 3), strict=True))
    template = Template(pattern)
    used = template.get_identifiers()
    targets = [values[name] for name in used if name in values] + run * bool({"run", "first"} & set(used))
    return template.substitute(values, first=run[0], last=run[-1], run=",".join(run)), targets


def _entry(page: str, random: Random) -> str:
    """Few names and years, so that works share a first author and need `a` and `b`."""
    families = random.sample(FAMILIES, random.choice((1, 2, 3, 4)))
    authors = " and ".join(
        f"{family}, {family.split()[-1].strip('{')[0].replace(chr(92), 'E')}." for family in families
    )
    topic = " ".join(random.sample(("sand", "silt", "clay", "gravel", "flood", "channel", "bank", "delta"), 3))
    return (
        f"@article{{{page}, author={{{authors}}}, title={{Transport of {topic} in rivers}},"
        f" year={random.randint(2016, 2019)},"
        f" journal={{Journal of Sample Studies}}, volume={random.randint(1, 90)}, pages={{{page}--{int(page) + 9}}}}}"
    )


def _body(sentences: list[str], marks: dict[str, list[str]], random: Random) -> list[str]:
    inserts = {
        "figure": r"\begin{figure}[tb]\centering\includegraphics[width=6cm]{example-image-plain}"
        r"\caption{The bed at $mark, seen from above.}\label{$mark}\end{figure}",
        "table": r"\begin{table}[tb]\centering\caption{Grain sizes at $mark.}\label{$mark}\begin{tabular}{lrr}\toprule "
        r"Core & Depth & Size \\ \midrule North & 1.5 & 0.21 \\ South & 2.5 & 0.34 \\ East & 3.0 & 0.55 \\ \bottomrule"
        r"\end{tabular}\end{table}",
        "equation": r"The balance of mass in the reach then takes the form"
        r"\begin{equation}q = $mark \frac{\partial h}{\partial x} + \alpha u^2\label{$mark}\end{equation}",
    }
    waiting = {kind: list(marks[kind]) for kind in inserts}
    kinds = [kind for kind in inserts for _ in marks[kind]]
    random.shuffle(kinds)
    paragraphs = [" ".join(sentences[first : first + 6]) for first in range(0, len(sentences), 6)]
    parts = []
    for index, paragraph in enumerate(paragraphs):
        if index % 5 == 0:
            parts.append(rf"\section{{{HEADINGS[index // 5]}}}")
        kind = kinds.pop() if kinds else None
        parts += [paragraph, Template(inserts[kind]).substitute(mark=waiting[kind].pop(0)) if kind else "", ""]
    return parts
