import re

from cosmos_extract import to_bibtex, to_markdown
from cosmos_extract.model import Box
from cosmos_extract.model.article import Person, Reference
from cosmos_extract.model.equations import Equation, InlineMath
from cosmos_extract.model.tables import Cell, Table

SOMEWHERE = {"page": 1, "bbox": Box(0, 0, 1, 1)}


def test_markdown_follows_the_reading_order(sheets):
    sheets.add("title", "<b>Loss of water from cores</b>", size=17).add("author", "First Author", size=11)
    sheets.add("section_header", "<b>1. Methods</b>", size=12)
    sheets.add("body_text", "The mass of CO<sub>2</sub> in a_b &lt;core&gt; is x, as in").picture("equation", height=20)
    sheets.add("body_text", "# is no heading here.").picture().add("figure_caption", "Figure 1. A core.", size=8)
    sheets.picture("table").add("section_header", "<b>References</b>", size=12)
    sheets.add("reference", "[1] Alfa A. Sand. Soil Sci. 2019;1:1-9.", size=8)
    cells = [
        Cell(row=n // 2, column=n % 2, text=text, **SOMEWHERE) for n, text in enumerate(("Site", "a|b", "North", "2"))
    ]
    document = sheets.read(
        [Table(id="t1", label="Table 1", caption="Sites.", cells=cells, confidence=1, regions=["p1-r9"], **SOMEWHERE)],
        [Equation(id="e1", label="(1)", latex="x<1", regions=["p1-r5"], **SOMEWHERE)],
    )
    word = next(index for index, each in enumerate(document.pages[0].words) if each.text == "x,")
    document.inline_math = [InlineMath(latex="x", after=",", words=[word], **SOMEWHERE)]
    assert to_markdown(document).split("\n\n") == [
        "# Loss of water from cores",
        "First Author",
        "## 1. Methods",
        r"The mass of CO<sub>2</sub> in a\_b &lt;core&gt; is $x$, as in",
        "$$\nx\\lt 1 \\tag{1}\n$$",
        r"\# is no heading here.",
        "**Figure 1.** A core.",
        "**Table 1.** Sites.",
        "| Site | a\\|b |\n| --- | --- |\n| North | 2 |",
        "## References",
        "- [1] Alfa A. Sand. Soil Sci. 2019;1:1-9.\n",
    ]


def test_markdown_marks_what_is_doubtful(sheets):
    sheets.add("section_header", "<b>1. Methods</b>", size=12)
    sheets.add("body_text", "The core weighed 12.5 g, and then 11.9 g.").picture("equation", height=20)
    sheets.picture().add("figure_caption", "Figure 1. A core of 30 cm.", size=8).picture("table")
    cells = [Cell(row=0, column=n, text=text, doubtful=not n, **SOMEWHERE) for n, text in enumerate(("4.2", "7"))]
    document = sheets.read(
        [Table(id="t1", cells=cells, confidence=0.2, regions=["p1-r6"], **SOMEWHERE)],
        [Equation(id="e1", latex="x=2", doubtful=True, regions=["p1-r3"], **SOMEWHERE)],
    )
    for word in document.pages[0].words:
        word.doubtful = word.text in ("11.9", "30")
    assert to_markdown(document).split("\n\n")[1:] == [
        "The core weighed 12.5 g, and then 11.9[?] g.",
        "$$\nx=2\n$$",
        "[?] This equation may be misread.",
        "**Figure 1.** A core of 30[?] cm.",
        "| 4.2[?] | 7 |\n| --- | --- |",
        "[?] The rows and columns are uncertain.\n",
    ]


def test_page_anchors_stand_where_each_page_starts(sheets):
    sheets.add("title", "<b>Loss of water from cores</b>", size=17).add("section_header", "<b>1. Methods</b>", size=12)
    sheets.add("body_text", "The cores were dried in an oven and").new_page().add(
        "body_text", "weighed to 10<sup>3</sup> g."
    )
    sheets.new_page().new_page().add("section_header", "<b>References</b>", size=12)
    sheets.add("reference", "[1] Alfa A. Sand. Soil Sci. 2019;1:1-9.", size=8).new_page()
    sheets.add("reference", "[2] Bravo B. Silt. Soil Sci. 2020;2:3-4.", size=8)
    document = sheets.read()
    anchored = to_markdown(document, page_anchors=True)
    assert anchored.split("\n\n") == [
        '<a id="page-1"></a>',
        "# Loss of water from cores",
        "## 1. Methods",
        'The cores were dried in an oven and <a id="page-2"></a>weighed to 10<sup>3</sup> g.',
        '<a id="page-3"></a><a id="page-4"></a>',
        "## References",
        '- [1] Alfa A. Sand. Soil Sci. 2019;1:1-9.\n- <a id="page-5"></a>[2] Bravo B. Silt. Soil Sci. 2020;2:3-4.\n',
    ]
    assert re.sub("<a id.*?</a>", "", anchored).split() == to_markdown(document).split()


def test_bibtex_escapes_and_keeps_keys_apart():
    authors = [Person(family="van Délta", given="AB"), Person(family="Soil and Water Council")]
    article = Reference(raw="", authors=authors, title="50% sand & silt", venue="Soil Sci", year=2019, volume="3",
                        first_page="1", last_page="9", doi="10.5555/a_b")  # fmt: skip
    book = Reference(raw="", authors=authors[:1], title="Cores", publisher="Sample Press", year=2019)
    assert to_bibtex([article, book, Reference(raw="Unread {text")]).split("\n\n") == [
        "@article{vandelta2019,\n  author = {van Délta, A. B. and {Soil and Water Council}},\n"
        "  title = {{50\\% sand \\& silt}},\n  journal = {Soil Sci},\n  year = {2019},\n  volume = {3},\n"
        "  pages = {1--9},\n  doi = {10.5555/a_b},\n}",
        "@book{vandelta2019-2,\n  author = {van Délta, A. B.},\n  title = {{Cores}},\n  year = {2019},\n"
        "  publisher = {Sample Press},\n}",
        "@misc{ref,\n  note = {Unread \\textbraceleft{}text},\n}\n",
    ]
