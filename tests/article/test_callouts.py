import pytest

from cosmos_extract.model import Box
from cosmos_extract.model.equations import Equation
from cosmos_extract.model.tables import Table
from tests.article.pages import FILLER, printed

SOMEWHERE = {"page": 1, "bbox": Box(0, 0, 1, 1)}
TABLES = [Table(id=f"t{n}", label=f"Table {roman}", **SOMEWHERE) for n, roman in enumerate(("I", "II", "III"), 1)]
EQUATIONS = [Equation(id=f"e{n}", label=f"({n})", **SOMEWHERE) for n in (1, 2, 8, 9, 10, "11a", "11b")]
NUMBERED = [f"{n}. Alfa A. On sand, part {n}. J Sample Stud. 2019;{n}:1-9." for n in range(1, 9)]
NAMED = [
    "Alfa, A. (2019). Sand. J Sample Stud, 1, 1-9.",
    "Alfa, A., &amp; Bravo, B. (2019). Silt. J Sample Stud, 2, 1-9.",
    "Alfa, A., Bravo, B., &amp; Echo, E. (2019a). Clay. J Sample Stud, 3, 1-9.",
    "Alfa, A., Echo, E., &amp; Bravo, B. (2019b). Mud. J Sample Stud, 4, 1-9.",
    "Bravo, B. (2019). Gravel. J Sample Stud, 5, 1-9.",
    "van Délta, D. (2001). Floods. J Sample Stud, 6, 1-9.",
    "van Délta, D. (2003). Banks. J Sample Stud, 7, 1-9.",
]


def read(sheets, text, works=NAMED):
    sheets.add("body_text", FILLER).add("body_text", text).next_column()
    for number in range(1, 5):
        sheets.picture(height=30).add("figure_caption", f"Figure {number}. A core.", size=8)
    sheets.add("section_header", "<b>References</b>")
    for work in works:
        sheets.add("reference", work, size=8, hang=10, gap=2)
    return sheets.read(TABLES, EQUATIONS)


def targets(document):
    return " ".join(callout.target for callout in document.callouts)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("See Figs. 2 and 3a, and Figures 1–3.", "fig2 fig3 fig1 fig2 fig3"),
        ("It is flat (Fig. 1b, c; Table II) in Fig. 4, 2 days later.", "fig1 t2 fig4"),
        ("It is thin (Figure-3 and Fig.4).", "fig3 fig4"),
        ("Tables I to III and Table 2 agree.", "t1 t2 t3 t2"),
        ("Not Supplementary Fig. 2, Figure S1, Figure 9 or Fig. 3 of Ref. 30.", ""),
        ("Not Table 1 of Bravo (2005), Fig. 2 in Alfa and Echo, 2007, or Fig. 1 of the Supplement.", ""),
        ("Not their Table 2, nor that of Golf (2005, Fig. 3), nor SI Appendix, Fig. 1, but our Fig. 4.", "fig4"),
        ("In March 2019, Table 1 was begun, and Fig. 2 in June 2020.", "t1 fig2"),
        ("Ver el Cuadro 1, o Quadro 2 y las Figuras 1 y 3.", "t1 t2 fig1 fig3"),
        ("It obeys (8)-(10) and Eq. 2, as in Eqs. (11).", "e8 e9 e10 e2 e11a e11b"),
        ("We (1) dried the cores and (2) weighed them, so f(2) follows from (8).", "e8"),
        ("Alfa et al. (2019a) and Alfa and Bravo (2019) differ.", "ref3 ref2"),
        ("It is so (Alfa, 2019; Alfa et al., 2019a,b; van Delta 2001, 2003).", "ref1 ref3 ref4 ref6 ref7"),
        ("In 2019 Bravo sailed, and Bravo's (2019) cores came in March 2019.", "ref5"),
    ],
)
def test_floats_equations_and_names(sheets, text, expected):
    assert targets(read(sheets, text)) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("It is known [3,5-7] to lie in [0,1].", "3 5 6 7"),
        ("It is known [1], [4]–[6], see [8, p. 3].", "1 4 5 6 8"),
        (
            "It is known.<sup>3,5-7</sup> Others<sup>2</sup> found 10<sup>4</sup> on 1 m<sup>2</sup> by <sup>3</sup>H.",
            "3 5 6 7 2",
        ),
        ("It is known (3, 5–7) and in ref. 8.", "3 5 6 7 8"),
    ],
)
def test_numbered_references(sheets, text, expected):
    assert targets(read(sheets, text, NUMBERED)).replace("ref", "") == expected


def test_a_callout_has_its_sentence_and_words(sheets):
    document = read(sheets, "Cores dry fast. As Alfa et al. (2019b) say, the crust in Fig. 2 is thin. It cracks.")
    assert [(each.kind, each.text, printed(document, each), each.region) for each in document.callouts] == [
        ("reference", "Alfa et al. (2019b)", "Alfa et al. (2019b)", "p1-r2"),
        ("figure", "Fig. 2", "Fig. 2", "p1-r2"),
    ]
    assert {each.sentence for each in document.callouts} == {"As Alfa et al. (2019b) say, the crust in Fig. 2 is thin."}
