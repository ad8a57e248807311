"""Setting LaTeX formulas, one to a page, with programs that lay out maths in different ways.

Each function writes `pdf` and returns the formulas that are in it. Those that a program cannot set are dropped.
"""

from __future__ import annotations

import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import pymupdf

from cosmos_extract.equations import symbols
from cosmos_extract.equations.mathml import to_mathml

_DOCUMENT = r"""\documentclass{article}\usepackage{amsmath}%s\usepackage{bm}
\usepackage[paperwidth=800pt,paperheight=160pt,margin=10pt]{geometry}\pagestyle{empty}
\ifdefined\mathscr\else\usepackage{mathrsfs}\fi\begin{document}
%s\end{document}"""
# LibreOffice and eqn are given only these commands, since they print others wrongly or not at all.
_COMMANDS = """
frac sqrt left right sum prod int partial infty nabla pm times cdot leq geq to rightarrow equiv approx sim in alpha beta
gamma delta zeta eta theta kappa lambda mu nu xi pi rho sigma tau chi psi omega Gamma Delta Theta Lambda Sigma Phi Psi
Omega , ; quad
"""
_COMMON = {"\\" + name for name in (*symbols.FUNCTIONS, *_COMMANDS.split())}
_WITHOUT_OPERAND = re.compile(r"<mo>([()\[\]|/]|\w+|[^<](?=</mo></))</mo>")  # LibreOffice would expect an operand
_EQN_PATTERNS = {
    "msub": "{} sub {}", "msup": "{} sup {}", "msubsup": "{} sub {} sup {}", "mfrac": "{} over {}",
    "munder": "{} from {}", "mover": "{} to {}", "munderover": "{} from {} to {}",
}  # fmt: skip
_EQN_WORDS = {"∑": "sum", "∏": "prod", "∫": "int", "′": r"\[fm]", "·": "cdot"}


def _run(*command: str | Path, folder: Path) -> bytes:
    return subprocess.run(command, cwd=folder, capture_output=True, check=False, timeout=900).stdout


def with_latex(formulas: list[str], pdf: Path, preamble: str) -> list[str]:
    source = pdf.with_suffix(".tex")
    while True:
        source.write_text(_DOCUMENT % (preamble, "".join(f"\\[{each} \\]\\newpage\n" for each in formulas)))
        _run(
            "pdflatex", "-interaction=batchmode", "-no-shell-escape", "-file-line-error", source.name, folder=pdf.parent
        )
        log = pdf.with_suffix(".log").read_text(errors="replace")
        first_line = _DOCUMENT.count("\n") + 1
        refused = {int(line) - first_line for line in re.findall(rf"{source.name}:(\d+):", log)}
        if not (refused := refused & set(range(len(formulas)))):
            return formulas
        formulas = [each for index, each in enumerate(formulas) if index not in refused]


def with_chromium(formulas: list[str], pdf: Path, font: str) -> list[str]:
    from playwright.sync_api import sync_playwright

    style = f'math {{ font: 10pt "{font}"; break-after: page; padding: 20pt; }} body {{ width: 780pt; }}'
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page()
        page.set_content(f"<style>{style}</style>" + "".join(to_mathml(each, display=True) or "" for each in formulas))
        page.pdf(path=pdf, width="11.2in", height="2.4in")
        browser.close()
    return formulas


def is_common(latex: str) -> bool:
    return _COMMON.issuperset(re.findall(r"\\(?:[A-Za-z]+|.)", latex)) and not re.search(r"\\(left|right) ?[.|]", latex)


def with_libreoffice(formulas: list[str], pdf: Path) -> list[str]:
    """Like most equation editors, it stretches one glyph to make a tall bracket or radical."""
    with tempfile.TemporaryDirectory() as name, pymupdf.open() as whole:
        folder = Path(name)
        sources = [folder / f"{index}.mml" for index in range(len(formulas))]
        for source, latex in zip(sources, formulas, strict=True):
            markup = (to_mathml(latex, display=True) or "").replace(' stretchy="false"', "")
            markup = _WITHOUT_OPERAND.sub(r"<mtext>\1</mtext>", markup)
            source.write_text(markup.replace("<math ", '<math xmlns="http://www.w3.org/1998/Math/MathML" '))
        profile = f"-env:UserInstallation={folder.as_uri()}/profile"
        _run("soffice", profile, "--headless", "--convert-to", "pdf", *sources, folder=folder)
        kept = []
        for source, latex in zip(sources, formulas, strict=True):
            with pymupdf.open(source.with_suffix(".pdf")) as single:
                if "¿" not in single[0].get_text():  # its mark for an error
                    whole.insert_pdf(single)
                    whole[-1].set_cropbox(pymupdf.Rect(75, 330, 550, 500))  # within its frame, title and source
                    kept.append(latex)
        whole.save(pdf)
    return kept


def with_eqn(formulas: list[str], pdf: Path, family: str) -> list[str]:
    """troff builds radicals and tall brackets from the pieces of the Symbol font."""
    pages = [
        f".sp 1i\n.EQ\n{_eqn(ElementTree.fromstring(to_mathml(each, display=True) or ''))}\n.EN\n" for each in formulas
    ]
    pdf.with_suffix(".roff").write_text(f".fam {family}\n.ll 10i\n.po 0.3i\n.nf\n" + ".bp\n".join(pages))
    postscript = _run("groff", "-e", "-Tps", "-P-p3i,11i", pdf.with_suffix(".roff").name, folder=pdf.parent)
    pdf.with_suffix(".ps").write_bytes(postscript)
    _run("ps2pdf", "-dPDFSETTINGS=/prepress", pdf.with_suffix(".ps").name, pdf.name, folder=pdf.parent)
    return formulas


def _eqn(element: ElementTree.Element) -> str:
    parts, text = [f"{{ {_eqn(child)} }}" for child in element], element.text or ""
    if element.tag in _EQN_PATTERNS:
        has_limits = element[0].text in ("∑", "∏")
        pattern = _EQN_PATTERNS[element.tag]
        return (pattern.replace("sub", "from").replace("sup", "to") if has_limits else pattern).format(*parts)
    if len(parts) > 2 and element[0].get("fence") and element[-1].get("fence"):
        return f"left {element[0].text} {' '.join(parts[1:-1])} right {element[-1].text}"
    if parts:
        return f"sqrt {{ {' '.join(parts)} }}" if element.tag == "msqrt" else " ".join(parts)
    if text in _EQN_WORDS:
        return _EQN_WORDS[text]
    quoted = '"' + "".join(each if each.isascii() else f"\\[u{ord(each):04X}]" for each in text) + '"'
    if text in symbols.RELATIONS or text in symbols.BINARY:
        return f'type "binary" roman {quoted}'
    return f"italic {quoted}" if len(text) == 1 and text.isascii() and text.isalpha() else f"roman {quoted}"
