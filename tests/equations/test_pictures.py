import io
import json
import random
import shutil

import numpy as np
import pymupdf
import pytest
from click.testing import CliRunner
from PIL import Image, ImageDraw, ImageFilter, ImageOps

from cosmos_cli.commands.latex import command
from cosmos_corpus.errors import CosmosError
from cosmos_extract.equations.mathml import to_mathml
from cosmos_extract.equations.picture.crops import _doubts_of_numbers
from cosmos_extract.equations.picture.decoding import LOST, load_decoder
from cosmos_extract.equations.picture.marks import find_marks
from cosmos_extract.equations.picture.reader import read_pictures
from cosmos_extract.model.core import Box, Region
from cosmos_extract.model.equations import Equation
from cosmos_extract.model.frame import Frame
from cosmos_extract.model.words import PageWords, PrintedWord
from cosmos_training.equations import render, train
from cosmos_training.equations.typeset import typeset
from tests.equations.papers import DATA, read

SUMS = r"\sum_{i=1}^{n}\prod_{j\in S} a_{ij} \leq \int_{0}^{\infty} g(t)"
LIMITS = r"\lim_{n\to\infty}\sin\theta_{n} = \max_{k}\log\left(\frac{p}{q}\right)^{2}"


def picture(number, name="displays.pdf"):
    with pymupdf.open(DATA / name) as pdf:
        pixmap = pdf[number - 1].get_pixmap(dpi=200, colorspace=pymupdf.csGRAY)
    return Image.frombytes("L", (pixmap.width, pixmap.height), pixmap.samples)


def scanned(image):
    soft = np.asarray(image.rotate(0.5, Image.Resampling.BICUBIC, fillcolor=255).filter(ImageFilter.GaussianBlur(0.5)))
    return (soft * 0.94 + np.random.default_rng(0).normal(0, 5, soft.shape)).clip(0, 255).astype(np.uint8)


def test_a_batch_of_scans_is_read_as_each_is_alone():
    pictures = [scanned(picture(3)), np.full((40, 90), 255, np.uint8), scanned(picture(7, "displays-times.pdf"))]
    readings = read_pictures(pictures)
    assert [each.latex for each in readings] == [SUMS, "", LIMITS]
    assert readings[0].confidence == pytest.approx(read_pictures(pictures[:1])[0].confidence, abs=1e-3)


def test_scribbles_give_latex_that_parses_and_is_doubtful():
    blots = Image.fromarray((np.random.default_rng(1).random((12, 40)) > 0.15).astype(np.uint8) * 255)
    (reading,) = read_pictures([np.asarray(blots.resize((400, 120), Image.Resampling.BICUBIC))])
    assert reading.confidence < 0.1
    assert to_mathml(reading.latex, display=True)


def test_a_drawing_is_given_up_as_soon_as_its_reading_is_lost():
    drawing, dice = Image.new("L", (500, 500), 255), random.Random(0)
    for x in range(20, 480, 45):
        for y in range(20, 480, 45):
            ImageDraw.Draw(drawing).line([(x + dice.randrange(30), y + dice.randrange(30)) for _ in range(4)], 0, 2)
    (steps,) = load_decoder().decode([find_marks(np.asarray(drawing))], [LOST])
    chances = [step.log_probability for step in steps]
    assert sum(chances) < LOST <= sum(chances[:-1])


@pytest.mark.parametrize("kind", ["plain", "dark", "transparent", "16-bit"])
def test_the_command_reads_one_picture(tmp_path, kind):
    image = picture(3)
    made = {
        "plain": image,
        "dark": ImageOps.invert(image),
        "transparent": Image.merge("LA", (Image.new("L", image.size), ImageOps.invert(image))),
        "16-bit": Image.fromarray(np.asarray(image).astype(np.uint16) * 257),
    }
    made[kind].save(tmp_path / "sums.png")
    result = CliRunner().invoke(command, [str(tmp_path / "sums.png"), "--json"])
    assert json.loads(result.stdout)["latex"] == SUMS


def test_the_command_names_a_file_that_it_cannot_read(tmp_path):
    (tmp_path / "notes.png").write_text("no picture")
    Image.new("L", (80, 40), 255).save(tmp_path / "blank.png")
    for name, cause in (("notes.png", "not a picture"), ("blank.png", "no equation found")):
        with pytest.raises(CosmosError, match=f"{name}: {cause}"):
            CliRunner().invoke(command, [str(tmp_path / name)], catch_exceptions=False)


def test_an_equation_pasted_as_a_picture_is_read_from_it(tmp_path):
    png = io.BytesIO()
    picture(3).save(png, "PNG")
    with pymupdf.open() as pdf:
        page = pdf.new_page()
        page.insert_textbox((50, 50, 550, 200), "Some text stands before the pasted equation. " * 12)
        page.insert_image((100, 220, 440, 390), stream=png.getvalue())
        pdf.save(tmp_path / "pasted.pdf")
    pasted = Region(id="p1-r1", page=1, label="equation", bbox=Box(100, 220, 440, 390))
    (equation,) = read(tmp_path / "pasted.pdf", lambda page: [pasted]).equations
    assert (equation.latex, equation.read_from) == (SUMS, "image")


def test_two_displays_in_one_scanned_region_are_two_equations(tmp_path):
    with pymupdf.open() as pdf:
        page = pdf.new_page()
        page.insert_textbox((50, 50, 550, 200), "Some text stands before the pasted equations. " * 12, fontsize=10)
        for top, number in ((205, 3), (248, 1)):
            png = io.BytesIO()
            image = picture(number).crop(ImageOps.invert(picture(number)).getbbox())
            image.save(png, "PNG")
            width, height = (0.36 * pixels for pixels in image.size)
            page.insert_image((270 - width / 2, top, 270 + width / 2, top + height), stream=png.getvalue())
        pdf.save(tmp_path / "stacked.pdf")
    both = Region(id="p1-r1", page=1, label="equation", bbox=Box(100, 200, 440, 292))
    first, second = read(tmp_path / "stacked.pdf", lambda page: [both]).equations
    assert first.latex == SUMS
    assert second.latex.startswith("I_{av} = ")


@pytest.mark.parametrize(
    ("printed", "sureness", "expected"), [("0.35", 0.99, 0.99), ("0.35", 0.4, 0.4), ("0.85", 0.99, 0.75)]
)
def test_the_doubt_of_a_scanned_number_reaches_its_equation(printed, sureness, expected):
    box = Box(0, 0, 20, 9)
    page = PageWords(1, Frame(600, 800), "ocr", words=[PrintedWord(printed, box, 8, 9, 0, 0, confidence=sureness)])
    equation = Equation(id="", page=1, bbox=box, words=[0], latex=r"k = 0\cdot 35")
    assert list(_doubts_of_numbers(page, equation)) == [expected]


def test_an_author_s_latex_becomes_canonical_tokens():
    unswapped = random.Random()
    unswapped.random = lambda: 1.0
    _, tokens = typeset(r"{a \over b}'\le {\rm d}x^2_i", unswapped)
    assert " ".join(token.text for token in tokens) == r"\frac a } b } ^ \prime } \leq d x _ i } ^ 2 }"
    assert [token.text for token in tokens if token.style == "mathrm"] == ["d"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="rendering formulas needs pdflatex")
def test_training_learns_and_resumes(tmp_path):
    formulas = [rf"x_{{{number}}} = \frac{{a}}{{b + {number}}}" for number in range(12)]
    assert render.write_shard(formulas, 0, tmp_path / "shard-000.npz") >= 10
    batch = train.load_shard(tmp_path / "shard-000.npz")
    first = train.Run(tmp_path, tmp_path / "weights.safetensors", seconds=1.0)
    before = train.losses(first.network, batch, first.device)[:2].sum()
    first.train()
    resumed = train.Run(tmp_path, tmp_path / "weights.safetensors", seconds=2.0)
    assert resumed.seen == first.seen > 0
    assert train.losses(resumed.network, batch, resumed.device)[:2].sum() < before
