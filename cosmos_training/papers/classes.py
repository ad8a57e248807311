"""Preambles and front matter: TeX Live's journal classes, and house styles with random measurements."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from random import Random

from cosmos_training.papers.body import MACROS, Body
from cosmos_training.papers.text import Corpus

SERIF = (
    *("lmodern", "lmodern", "mathptmx", "mathptmx", "mathpazo", "charter", "fourier", "txfonts", "pxfonts"),
    *("bookman", "newcent", "tgtermes", "libertine", "utopia", "caladea", "PTSerif"),
)
SANS = ("helvet", "helvet", "carlito", "lato", "opensans", "sourcesanspro", "roboto", "tgadventor")

# Front matter patterns. <<name>> stands for a marked piece; a line with <<author>> is repeated for each author.
_ABSTRACT = r"\begin{abstract}<<abstract>>\end{abstract}"
_PLAIN = r"\title{<<title>>}\author{<<authors>>\\<<affiliation>>}\maketitle" + _ABSTRACT
_EACH = "\\title{<<title>>}\n\\author{<<author>>}\\affiliation{<<affiliation>>}\n"
_AMS = "\\title[<<short>>]{<<title>>}\n\\author{<<author>>}\n" + _ABSTRACT + r"\maketitle"
_ELSEVIER = (
    r"\begin{frontmatter}\title{<<title>>}" + "\n\\author{<<author>>}\n" + r"\address{<<affiliation>>}"
    + _ABSTRACT + r"\begin{keyword}<<keywords>>\end{keyword}\end{frontmatter}"
)  # fmt: skip
_IEEE = (
    r"\title{<<title>>}\author{\IEEEauthorblockN{<<author1>>}\IEEEauthorblockA{<<address>>}" + "\n"
    r"\and\IEEEauthorblockN{<<author>>}\IEEEauthorblockA{<<address>>}" + "\n"
    r"}\markboth{<<journal>>}{<<short>>}\maketitle" + _ABSTRACT + r"\begin{IEEEkeywords}<<keywords>>\end{IEEEkeywords}"
)  # fmt: skip
_IEEE_JOURNAL = r"\title{<<title>>}\author{<<authors>>\thanks{<<affiliation>>}}" + _IEEE[_IEEE.index(r"\markboth") :]
_ACM = (
    "\\title[<<short>>]{<<title>>}\n"
    r"\author{<<author>>}\affiliation{\institution{<<address>>}\country{}}" + "\n"
    + _ABSTRACT + r"\keywords{<<keywords>>}\maketitle"
)  # fmt: skip
_SPRINGER = (
    r"\title{<<title>>}\titlerunning{<<short>>}\author{<<authors>>}\authorrunning{<<journal>>}"
    r"\institute{<<affiliation>>\and <<affiliation>>}\maketitle" + _ABSTRACT
)
_MNRAS = (
    r"\title[<<short>>]{<<title>>}\author[<<journal>>]{<<authors>>\\<<affiliation>>\\<<affiliation>>}\maketitle"
    + _ABSTRACT + r"\begin{keywords}<<keywords>>\end{keywords}"
)  # fmt: skip
_APA = (
    r"\title{<<title>>}\shorttitle{<<short>>}\authorsnames{<<author1>>}\authorsaffiliations{{<<affiliation>>}}"
    r"\abstract{<<abstract>>}\maketitle"
)


@dataclass(frozen=True)
class JournalClass:
    name: str
    options: str
    columns: int
    front: str
    any_font: bool = False


JOURNAL_CLASSES = (
    JournalClass("article", "11pt", 1, _PLAIN, True),
    JournalClass("article", "12pt,a4paper", 1, _PLAIN, True),
    JournalClass("article", "twocolumn", 2, _PLAIN, True),
    JournalClass("scrartcl", "", 1, _PLAIN, True),
    JournalClass("elsarticle", "preprint,12pt", 1, _ELSEVIER),
    JournalClass("elsarticle", "5p,times,twocolumn", 2, _ELSEVIER),
    JournalClass("elsarticle", "3p", 1, _ELSEVIER),
    JournalClass("IEEEtran", "conference", 2, _IEEE),
    JournalClass("IEEEtran", "journal", 2, _IEEE_JOURNAL),
    JournalClass("IEEEtran", "journal,compsoc", 2, _IEEE_JOURNAL),
    JournalClass("revtex4-2", "aps,prl,twocolumn", 2, _EACH + _ABSTRACT + r"\maketitle"),
    JournalClass("revtex4-2", "aps,prd,twocolumn", 2, _EACH + _ABSTRACT + r"\maketitle"),
    JournalClass("revtex4-2", "aps,prb,preprint", 1, _EACH + _ABSTRACT + r"\maketitle"),
    JournalClass("revtex4-2", "aip,jcp,reprint", 2, _EACH + _ABSTRACT + r"\maketitle"),
    JournalClass("acmart", "sigconf", 2, _ACM),
    JournalClass("acmart", "acmsmall", 1, _ACM),
    JournalClass("llncs", "runningheads", 1, _SPRINGER),
    JournalClass("mnras", "fleqn", 2, _MNRAS),
    JournalClass("aastex631", "twocolumn", 2, _EACH + _ABSTRACT),
    JournalClass("amsart", "11pt", 1, _AMS, True),
    JournalClass("amsart", "reqno", 1, _AMS, True),
    JournalClass("spie", "", 1, _PLAIN),
    JournalClass("apa7", "jou", 2, _APA),
    JournalClass("paper", "", 1, _PLAIN, True),
)
TWO_COLUMN_SHARE = {"house": 0.65, "report": 0.15, "slides": 0.3}
HELD_OUT_CLASSES = ("mnras", "spie", "apa7")


@dataclass(frozen=True)
class LatexPaper:
    """LaTeX source, the label of each colour in it, and the colour in which each label is finally printed."""

    style: str
    source: str
    labels: list[str]
    inks: dict[str, str]


def compose(random: Random, corpus: Corpus, panels: list[Path]) -> LatexPaper:
    """A paper in a journal class or a house style, a report or a set of slides."""
    style = random.choices(["class", "conference", "house", "report", "slides"], [42, 32, 14, 11, 1])[0]
    accent = " ".join(f"{random.uniform(0, 0.65):.2f}" for _ in range(3))
    inks = (
        {"section_header": accent, "title": accent}
        if style not in ("class", "conference") and random.random() < 0.5
        else {}
    )
    if style == "class":
        chosen = random.choice(JOURNAL_CLASSES)
        style, body = chosen.name, Body(random, corpus, panels, chosen.columns, report=False)
        preamble = rf"\documentclass[{chosen.options}]{{{chosen.name}}}"
        if chosen.any_font and body.chance(0.6):
            preamble += rf"\usepackage{{amsmath,{random.choice(SERIF)}}}"
            preamble += rf"\usepackage[margin={random.randint(50, 100)}pt]{{geometry}}"
        front = _fill(chosen.front, body)
    elif style == "conference":
        body = Body(random, corpus, panels, random.choice([1, 2, 2]), report=False)
        body.computing = True
        preamble, front = _conference_preamble(body), _conference_front(body)
    else:
        columns = 2 if random.random() < TWO_COLUMN_SHARE[style] else 1
        body = Body(random, corpus, panels, columns, report=style != "house")
        preamble = _house_preamble(body, style)
        front = _house_front(body) if style == "house" else ""
    packages = "amsmath,graphicx,xcolor,array,booktabs,colortbl,bm,wrapfig" + ("" if style == "acmart" else ",amssymb")
    colours = rf"\definecolor{{accent}}{{rgb}}{{{accent.replace(' ', ',')}}}"
    colours += r"\colorlet{tint}{accent!12}\colorlet{shade}{accent!35}"
    if body.chance(0.3):
        front += rf"\renewcommand\theequation{{{random.choice(['2.', '4.', 'A', 'B.', 'S'])}\arabic{{equation}}}}"
    matter = body.blocks(random.randint(9, 14) * (3 if body.columns == 2 else 2) // 2)
    if not body.report or body.chance(0.2):
        matter += body.references()
        if body.chance(0.35):
            matter += body.blocks(3)
    source = "\n".join(
        [
            preamble,
            rf"\usepackage{{{packages}}}",
            colours,
            MACROS,
            r"\begin{document}",
            front,
            matter,
            r"\end{document}",
        ]
    )
    return LatexPaper(style, source, body.labels, inks)


def _piece(name: str, body: Body) -> str:
    random, corpus = body.random, body.corpus
    match name:
        case "title":
            return body.mark("title", random.choice(corpus.titles) if body.chance(0.5) else body.words(4, 16))
        case "author" | "author1":
            return body.mark("author", random.choice(corpus.authors))
        case "authors":
            raised = body.chance(0.7)
            names = random.choices(corpus.authors, k=random.randint(1, 4 if body.chance(0.6) else 9))
            return body.mark("author", ", ".join(each + (f"$^{random.randint(1, 4)}$" * raised) for each in names))
        case "affiliation":
            return body.mark("affiliation", ",".join(random.choice(corpus.affiliations).split(",")[:4]))
        case "address":
            mark = body.marker("affiliation")
            parts = [part[:34] for part in random.choice(corpus.affiliations).split(",")[: random.randint(1, 3)]]
            return r"\\".join(map(mark, [*parts, _email(body)]))
        case "abstract":
            return body.mark("abstract", body.prose(3, 8))
        case "keywords":
            return body.mark("other", ", ".join(random.choices(corpus.keywords, k=random.randint(3, 6))))
        case "journal":
            return random.choice(corpus.journals)
    return body.words(3, 6)


def _email(body: Body) -> str:
    name = "".join(filter(str.isalpha, body.random.choice(body.corpus.authors).split()[-1].lower()))
    return rf"\texttt{{{name}@example.org}}" if body.computing else f"{name}@example.org"


def _fill(pattern: str, body: Body) -> str:
    lines = [line * (body.random.randint(1, 3) if "<<author>>" in line else 1) for line in pattern.split("\n")]
    head, *pieces = "\n".join(lines).split("<<")
    for piece in pieces:
        name, rest = piece.split(">>", 1)
        head += _piece(name, body) + rest
    return head


def _conference_preamble(body: Body) -> str:
    """As the proceedings of machine learning and linguistics are set: Times, and little room around floats."""
    random = body.random
    margin = random.randint(52, 72) if body.columns == 2 else random.randint(100, 112)
    gaps = ("textfloatsep", "floatsep", "intextsep", "dbltextfloatsep", "abovecaptionskip")
    return "\n".join(
        [
            rf"\documentclass[{random.choice([10, 10, 11])}pt{',twocolumn' * (body.columns == 2)}]{{article}}",
            rf"\usepackage{{{random.choice(['times', 'times', 'times', 'mathptmx', 'lmodern'])},titlesec}}",
            rf"\usepackage[hmargin={margin}pt,vmargin=72pt,columnsep={random.randint(16, 26)}pt]{{geometry}}",
            rf"\usepackage[font={random.choice(['normalsize', 'small'])},labelfont={random.choice(['up', 'up', 'it'])},"
            rf"labelsep={random.choice(['colon', 'colon', 'period'])}]{{caption}}",
            rf"\pagestyle{{{random.choice(['plain', 'empty'])}}}\sloppy\linespread{{{random.uniform(0.92, 1):.2f}}}",
            r"\parindent0pt\parskip5pt" * body.chance(0.5),
            *(rf"\setlength\{name}{{{random.randint(3, 16)}pt}}" for name in gaps),
            *_house_headings(body),
        ]
    )


def _conference_front(body: Body) -> str:
    """A title over authors who stand side by side or in rows, with their e-mail addresses."""
    random, rule = body.random, r"\vskip10pt\hrule height1.5pt\vskip12pt " * body.chance(0.5)
    count = random.randint(1, 6)
    if body.chance(0.7):
        blocks = [rf"\textbf{{{_piece('author', body)}}}\\{_piece('address', body)}" for _ in range(count)]
        authors = r"\hskip2em plus 1fil ".join(rf"\begin{{tabular}}[t]{{c}}{each}\end{{tabular}}" for each in blocks)
        authors = r"\lineskip14pt " + authors
    elif body.chance(0.5):
        names = r"\hskip3em ".join(rf"\mbox{{\bfseries {_piece('author', body)}}}" for _ in range(count))
        authors = rf"{names}\\{_piece('address', body)}"
    else:
        authors = r"\par\medskip ".join(
            rf"\leftline{{\textbf{{{_piece('author', body)}}}\hfill{body.mark('affiliation', _email(body))}}}"
            rf"\leftline{{\small {body.mark('affiliation', random.choice(body.corpus.affiliations)[:90])}}}"
            for _ in range(min(count, 4))
        )
    head = (
        rf"{{\centering{rule}{{\Large\bfseries {_piece('title', body)}\par}}{rule}\vskip18pt {authors}\par\vskip24pt}}"
    )
    abstract = rf"\centerline{{\large\bfseries {body.mark('section_header', 'Abstract')}}}"
    abstract += rf"\begin{{quote}}{_piece('abstract', body)}\end{{quote}}"
    return (rf"\twocolumn[{{{head}}}]" if body.columns == 2 else head) + abstract


def _house_preamble(body: Body, style: str) -> str:
    random = body.random
    size = {"house": random.choice([9, 9, 10, 10, 11]), "report": random.choice([10, 11, 12]), "slides": 14}[style]
    width, height = random.choice([(595, 842), (612, 792), (595, 790)] + [(440, 666), (500, 720)] * (body.columns == 1))
    if style == "slides":
        width, height = random.choice([(720, 540), (842, 595), (860, 484)])
    margin = random.randint(36, 60 if body.columns == 2 or width < 510 else 95)
    left = margin + (110 if body.columns == 1 and width > 510 and body.chance(0.2) else 0)
    options = (
        f"{size}pt" + ",twocolumn" * (body.columns == 2) + ",fleqn" * body.chance(0.2) + ",twoside" * body.chance(0.5)
    )
    lines = [
        rf"\documentclass[{options}]{{extarticle}}\usepackage[T1]{{fontenc}}",
        rf"\usepackage{{amsmath,{random.choice(SERIF)},{random.choice(SANS)},titlesec,fancyhdr,caption}}",
        rf"\usepackage[paperwidth={width}pt,paperheight={height}pt,left={left}pt,right={margin}pt,asymmetric,"
        rf"top={random.randint(58, 90)}pt,bottom={random.randint(55, 90)}pt,headsep={random.randint(10, 26)}pt,"
        rf"footskip={random.randint(20, 36)}pt,columnsep={random.randint(11, 26)}pt]{{geometry}}",
        rf"\renewcommand\familydefault{{\{'sf' if body.chance(0.55 if body.report else 0.2) else 'rm'}default}}",
        rf"\linespread{{{random.choice([0.95, 1, 1, 1.05, 1.15] + [1.3, 1.6] * body.report)}}}\sloppy",
    ]
    if body.chance(0.75 if body.report else 0.3):
        lines.append(rf"\parindent0pt\parskip{random.randint(4, 12)}pt")
    if body.chance(0.5 if body.report else 0.15):
        lines.append(r"\AtBeginDocument{\rightskip0pt plus 4em}")
    return "\n".join(lines + _house_headings(body) + _house_captions(body) + _house_furniture(body))


def _house_headings(body: Body) -> list[str]:
    random = body.random
    family, dot = random.choice([r"\sffamily", ""]), random.choice([".", ""])
    sizes = [r"\normalsize", r"\large", r"\Large"] + [r"\LARGE", r"\huge"] * body.report
    top = random.choice(sizes) + random.choice([r"\bfseries"] * 4 + [r"\scshape", r"\bfseries\centering"])
    second = random.choice([r"\bfseries", r"\itshape", r"\bfseries\itshape", r"\large", r"\large\bfseries"])
    third = random.choice([r"\itshape", r"\bfseries", r"\bfseries\itshape"])
    lines = []
    for name, face in (("section", top), ("subsection", second), ("subsubsection", third)):
        upper = r"\MakeUppercase" if name == "section" and body.chance(0.3) else ""
        rule = r"[\titlerule]" if name == "section" and body.chance(0.12) else ""
        lines.append(
            rf"\titleformat{{\{name}}}{{\raggedright{family}{face}}}{{\the{name}{dot}}}{{0.6em}}{{{upper}}}{rule}"
        )
        lines.append(
            rf"\titlespacing*{{\{name}}}{{0pt}}{{{random.randint(5, 16)}pt}}{{{random.choice([0, 0, 3, 7])}pt}}"
        )
    return lines


def _house_captions(body: Body) -> list[str]:
    random = body.random
    font = random.choice(["small", "footnotesize", "small,sf", "small,it", "normalsize", "small,bf", "footnotesize,sf"])
    figure, table = random.choice(
        [("Figure", "Table")] * 3 + [("Fig.", "Table"), ("FIGURE", "TABLE"), ("Chart", "Exhibit")]
    )
    return [
        rf"\captionsetup{{font={{{font}}},labelfont={random.choice(['bf', 'bf', 'sc', 'up'])},"
        rf"labelsep={random.choice(['period', 'period', 'colon', 'quad', 'space', 'newline', 'endash'])},"
        rf"singlelinecheck={random.choice(['on', 'off'])},skip={random.randint(3, 10)}pt,"
        rf"format={random.choice(['plain', 'plain', 'hang'])}}}",
        rf"\renewcommand\figurename{{{figure}}}\renewcommand\tablename{{{table}}}",
    ]


def _house_furniture(body: Body) -> list[str]:
    random, year = body.random, body.random.randint(1990, 2025)
    journal = random.choice(body.corpus.journals)
    texts = [
        f"{journal} {year}, {random.randint(1, 60)}:{random.randint(1, 900)}",
        random.choice(body.corpus.authors) + " et al.",
        body.words(2, 6),
        rf"\MakeUppercase{{{body.words(2, 4)}}}",
        rf"\copyright\ {year} The Authors",
        f"doi:10.0000/{year}.{random.randint(100, 9999)}",
        "www.example.org/journal",
    ]
    folio = random.choice(
        [r"\thepage"] * 3 + [r"Page \thepage\ of 40", r"\thepage\ $|$ " + body.words(1, 4), r"-- \thepage\ --"]
    )
    slots = [rf"\fancy{edge}[{side}]" for edge in ("head", "foot") for side in "LR"]
    random.shuffle(slots)
    pieces = [folio, *random.sample(texts, random.randint(0, 2 if body.report else 3))]
    if len(pieces) == 1 and body.chance(0.6):
        slots = [r"\fancyfoot[C]"]
    face = random.choice([r"\footnotesize", r"\small\itshape", r"\footnotesize\sffamily", r"\small"])
    return [
        r"\pagestyle{fancy}\fancyhf{}",
        *(f"{slot}{{{face} {piece}}}" for slot, piece in zip(slots, pieces, strict=False)),
        rf"\renewcommand\headrulewidth{{{random.choice([0, 0, 0.5])}pt}}",
        rf"\renewcommand\footrulewidth{{{random.choice([0, 0, 0.5])}pt}}",
        rf"\AtBeginDocument{{\setcounter{{page}}{{{random.choice([1, random.randint(2, 400)])}}}}}",
    ]


def _house_front(body: Body) -> str:
    """A first page as life-science journals set it: banner, title block, abstract and publication details."""
    random = body.random
    skip = rf"\par\vskip{random.randint(5, 14)}pt "
    align, family = random.choice([r"\raggedright", r"\raggedright", r"\centering"]), random.choice([r"\sffamily", ""])
    banner = ""
    if body.chance(0.6):
        name = body.mark("page_header", _piece("journal", body))
        size = random.choice(["{}", r"\Large", r"\huge"])
        banner += rf"{{\sffamily{size} {name}\par}}\smallskip\hrule{skip}"
    if body.chance(0.7):
        kind = random.choice(["RESEARCH ARTICLE", "Original Article", "Review", "ORIGINAL RESEARCH", "Case report"])
        banner += rf"{{\sffamily\bfseries\large {body.mark('other', kind)}{skip}}}"
    size = random.choice([r"\Large", r"\LARGE", r"\huge"]) + random.choice([r"\bfseries", r"\bfseries", ""])
    face = random.choice([r"\large", r"\bfseries", r"\normalsize"])
    places = r"\par".join(f"$^{index + 1}$" + _piece("affiliation", body) for index in range(random.randint(1, 4)))
    slant = random.choice([r"\itshape", ""])
    places = rf"{{\footnotesize{slant} {places}\par}}"
    details = [
        f"Received: {random.randint(1, 28)} March 2019; Accepted: {random.randint(1, 28)} June 2019",
        rf"\textbf{{Correspondence:}} {_piece('short', body)}, author@example.org",
        r"\copyright\ 2019 The Authors. This open access article may be shared under a Creative Commons licence.",
        rf"\textbf{{{random.choice(['Citation', 'Funding', 'Editor'])}:}} {random.choice(body.corpus.references)}",
    ]
    notes = skip.join(body.mark("other", text) for text in random.sample(details, random.randint(1, 4)))
    notes = rf"{{\footnotesize\raggedright {notes}\par}}"
    abstract = _house_abstract(body) + skip + r"\textbf{Keywords:} " + _piece("keywords", body)
    head = (
        rf"{banner}{{{align}{family}{{{size} {_piece('title', body)}{skip}}}{{{face} {_piece('authors', body)}{skip}}}"
    )
    aside = body.chance(0.25)
    head += ("" if aside else places) + "}" + skip
    if aside or body.chance(0.3):
        side = rf"\parbox[t]{{0.27\linewidth}}{{{places + skip if aside else ''}{notes}}}"
        halves = [side, rf"\parbox[t]{{0.69\linewidth}}{{{abstract}}}"]
        head += r"\hfill".join(halves if body.chance(0.7) else halves[::-1])
    elif body.chance(0.4):
        head += rf"\colorbox{{tint}}{{\parbox{{0.97\linewidth}}{{{abstract}}}}}{skip}{notes}"
    else:
        head += notes + skip + abstract
    head = rf"{{\parindent0pt {head}\par\vskip14pt}}"
    return rf"\twocolumn[{{{head}}}]" if body.columns == 2 else head


def _house_abstract(body: Body) -> str:
    word = body.random.choice(["Abstract", "ABSTRACT", "Summary"])
    opening = body.random.choice(
        [rf"\textbf{{{body.mark('section_header', word)}}}\par\smallskip"] * 2 + [rf"\textbf{{{word}:}} ", ""]
    )
    if body.chance(0.6):
        return opening + _piece("abstract", body)
    parts = ("Background", "Methods", "Results", "Conclusions")
    return opening + r"\par".join(body.mark("abstract", rf"\textbf{{{part}:}} {body.prose(1, 3)}") for part in parts)
