import pymupdf
import pytest

from cosmos_extract.equations.mathml import to_mathml
from tests.equations.papers import DATA, read, region

EXPECTED = [
    r"I_{av} = x_{i}^{2} + e^{-t^{2}} - f'(y)",
    r"\frac{1}{1 + \frac{a}{b}} \neq \sqrt{x + \sqrt{y}} + \sqrt[3]{z}",
    r"\sum_{i=1}^{n}\prod_{j\in S} a_{ij} \leq \int_{0}^{\infty} g(t)",
    r"\hat{x} + \overline{AB} + \vec{v} \cdot \dot{q} = \tilde{\beta}",
    r"M = \begin{pmatrix} a & b \\ c & d \\ e & f \\ 0 & 1 \end{pmatrix}",
    r"|x| = \begin{cases} x & \text{if }x \geq 0 \\ -x & \text{otherwise} \end{cases}",
    r"\lim_{n\to\infty}\sin\theta_{n} = \max_{k}\log\left(\frac{p}{q}\right)^{2}",
    r"\mathbf{A} \in \mathbb{R}^{n}, \quad \mathcal{L} \mapsto \mathrm{Re}",
    r"\underbrace{a + b + c}_{n} = \binom{n}{k}",
]
NUMBERED = [
    ("(1)", r"\begin{aligned} u &= a + \frac{b}{2} \\ &= c \end{aligned}"),
    ("(2)", r"v = \sum_{k} d_{k}"),
]


@pytest.fixture(scope="module", params=["displays.pdf", "displays-times.pdf"])
def document(request):
    return read(DATA / request.param)


def on_page(document, number):
    return [(each.label, each.latex) for each in document.equations if each.page == number]


@pytest.mark.parametrize("number", range(1, len(EXPECTED) + 1))
def test_a_display_is_read_from_its_glyphs(document, number):
    assert on_page(document, number) == [(None, EXPECTED[number - 1])]
    equation = document.equations[number - 1]
    assert (equation.read_from, equation.doubtful) == ("glyphs", False)
    assert to_mathml(equation.latex, display=True)


def test_numbers_left_in_a_region_split_it_and_stay_out_of_the_boxes(document):
    assert on_page(document, 10) == NUMBERED
    first, second = (each for each in document.equations if each.page == 10)
    number = next(word for word in document.pages[9].words if word.text == "(1)")
    assert first.bbox.y1 < second.bbox.y0
    assert first.bbox.x1 < number.bbox.x0


def test_a_display_cut_into_pieces_is_joined_again():
    def pieces(page):
        if page.number not in (3, 10):
            return []
        found = []
        for line in sorted(page.lines, key=lambda line: line.bbox.y0):
            text = page.line_text(line)
            label = "equation_label" if text in ("(1)", "(2)") else "body_text" if text in ("n", "k") else "equation"
            found.append(region(page, label, line.words, len(found)))
        return found

    document = read(DATA / "displays.pdf", pieces)
    assert on_page(document, 3) == [(None, EXPECTED[2])]
    assert on_page(document, 10) == NUMBERED


def test_an_editor_s_equation_in_symbol_and_times_with_drawn_lines(tmp_path):
    with pymupdf.open() as pdf:
        page = pdf.new_page(width=300, height=100)
        page.insert_text((50, 53), "s", fontname="symb", fontsize=12)
        page.insert_text((61, 53), "=", fontname="symb", fontsize=12)
        page.draw_polyline([(72, 54), (74, 52), (77, 66), (81, 34), (100, 34)], width=0.5)
        page.draw_line((83, 50), (99, 50), width=0.5)
        page.insert_text((85, 46), "x", fontname="tiit", fontsize=12)
        page.insert_text((91, 41.5), "2", fontname="tiro", fontsize=7)
        page.insert_text((87, 62), "N", fontname="tiit", fontsize=12)
        page.insert_text((250, 53), "[4]", fontname="tiro", fontsize=12)
        pdf.save(tmp_path / "editor.pdf")
    assert on_page(read(tmp_path / "editor.pdf"), 1) == [("[4]", r"\sigma = \sqrt{\frac{x^{2}}{N}}")]


def test_inline_maths_leaves_the_sentence_s_own_characters_out(document):
    found = [(each.before, each.latex, each.after) for each in document.inline_math if each.page == 13]
    assert found == [
        *[("", letter, "") for letter in "kabT"],
        ("", "n", "-fold"),
        ("", r"\alpha^{2} \leq \sqrt{y}", ","),
    ]


def test_variables_are_described_from_prose_and_nomenclature(document):
    variables = document.equations[-1].variables
    assert [(each.symbol, each.description, each.unit) for each in variables] == [
        ("r", "rate of decay", None),
        ("k", "rate constant", "s⁻¹"),
        (r"\rho", "density of the fluid", None),
        ("a", "width", None),
        ("b", "height", None),
        ("E_{a}", "activation energy", "J/mol"),
        ("T", None, None),
        ("n", None, None),
        ("w_{i}", None, None),
        (r"\mu", "dynamic viscosity", "Pa s"),
    ]
    density = variables[2]
    assert density.sentence == "The mass flux follows from the density ρ of the fluid."
    cited = [document.pages[density.place.page - 1].words[index].text for index in density.place.words]
    assert (density.place.page, " ".join(cited)) == (11, density.sentence)
