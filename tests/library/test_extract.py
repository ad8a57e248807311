"""The library and `cosmos extract`, from PDFs to results."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import grobid_tei_xml
import jsonschema
import lxml.html
import pymupdf
import pytest
from click.testing import CliRunner
from PIL import Image

import cosmos_extract
from cosmos_cli.main import cosmos
from cosmos_extract import Document, DocumentError, ExtractSettings, extract
from cosmos_extract.execution.inputs import find_pdfs, result_names
from cosmos_extract.execution.results import Request, write_results
from cosmos_extract.execution.worker import job_settings
from cosmos_extract.model.document import json_schema
from tests.reading.pdfs import EXAMPLES, new_pdf, write_prose

SCHEMA = Path(__file__).parents[2] / "docs" / "document.schema.json"
HOSTILE = '<script>alert("x")</script> & <img src=x onerror=y>'


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """One run over a folder such as people have."""
    root = tmp_path_factory.mktemp("extract")
    for folder in ("in/a", "in/b"):
        (root / folder).mkdir(parents=True)
    shutil.copy(EXAMPLES / "heat-flow.pdf", root / "in/a/paper.pdf")
    shutil.copy(EXAMPLES / "river-sediment.pdf", root / "in/b/paper.pdf")
    shutil.copy(EXAMPLES / "enzyme-kinetics.pdf", root / "in/Müller & 王 [v2].PDF")
    (root / "in/empty.pdf").touch()
    (root / "in/notes.txt").write_text("not asked for")
    with new_pdf(root / "in/hostile.pdf") as page:
        write_prose(page, [HOSTILE] * 3)
    exports = [f"--export={name}" for name in ("markdown", "bibtex", "csv", "excel", "tei", "chunks")]
    exports += ["--page-anchors", "--chunk-characters=400"]
    arguments = ["extract", str(root / "in"), "--out", str(root / "out"), "--workers", "2", "--overlay", *exports]
    return CliRunner().invoke(cosmos, arguments, env={"COSMOS_HOME": str(root / "home")}), root / "out"


def html_of(folder):
    return lxml.html.parse(folder / "document.html").getroot()


def test_a_bad_file_fails_alone_by_name(run):
    result, out = run
    assert result.exit_code == 1
    assert "empty.pdf: the file is empty" in result.stderr
    assert "Traceback" not in result.output
    assert "4 done, 1 failed" in result.stdout
    assert not (out / "empty").exists()


def test_two_files_of_one_name_both_keep_their_results(run):
    titles = {Document.load(path).header.title for path in run[1].glob("paper*/document.json")}
    assert titles == {"Heat Flow through Layered Sandstone", "Settling of Sand and Silt in a Slow River"}


def test_a_later_run_replaces_only_a_files_own_results(run, tmp_path):
    out = run[1]
    first, second = find_pdfs([out.parent / "in/a", out.parent / "in/b"])
    assert result_names([first], out) == {first: "paper"}
    assert (out / result_names([second], out)[second] / "source.sha256").read_text().endswith("b/paper.pdf\n")
    (tmp_path / "paper").mkdir()
    (tmp_path / "paper/thesis.docx").touch()
    assert result_names([first], tmp_path)[first].startswith("paper-")


def test_no_html_writes_the_same_document_and_nothing_to_show(run, tmp_path):
    arguments = ["extract", str(run[1].parent / "in/a"), "--out", str(tmp_path), "--no-html"]
    assert CliRunner().invoke(cosmos, arguments, env={"COSMOS_HOME": str(tmp_path / "home")}).exit_code == 0
    assert sorted(path.name for path in (tmp_path / "paper").iterdir()) == ["document.json", "source.sha256"]
    assert (tmp_path / "paper/document.json").read_bytes() == (run[1] / "paper/document.json").read_bytes()


def test_results_follow_the_published_schema(run):
    schema = json.loads(SCHEMA.read_text())
    assert schema == json_schema(), "run `make schema`"
    jsonschema.validate(json.loads((run[1] / "paper/document.json").read_bytes()), schema)


def test_a_sample_is_read_in_full(run):
    document = Document.load(run[1] / "paper/document.json")
    assert [author.name for author in document.header.authors] == ["First Author", "Second Author"]
    assert [section.level for section in document.sections if section.heading] == [1, 1, 2, 2, 1, 1]
    assert [equation.label for equation in document.equations] == ["(1)", "(2)"]
    assert document.equations[0].latex.replace(" ", "").startswith(r"q=-k\frac{dT}{dz}")
    assert [cell.text for cell in document.tables[0].cells if cell.row == 4] == ["Shale", "730", "6.1", "1.85"]
    assert [figure.label for figure in document.figures] == ["Figure 1"]
    assert [reference.year for reference in document.references] == [2015, 2018, 2021]
    for page in document.pages:
        assert sorted(index for region in page.regions for index in region.words) == list(range(len(page.words)))


def test_the_api_gives_what_the_workers_gave(run):
    assert extract(EXAMPLES / "heat-flow.pdf").to_json() == (run[1] / "paper/document.json").read_bytes()


def test_each_region_has_a_classed_div_with_its_crop_and_coordinates(run):
    folder = run[1] / "paper"
    root = html_of(folder)
    for region in Document.load(folder / "document.json").regions():
        div = root.get_element_by_id(region.id)
        assert div.get("class") == region.label
        assert div.find_class("hocr")[0].get("data-coordinates") == " ".join(str(round(v)) for v in region.bbox)
        assert len(div.find_class("ocrx_word")) == len(region.words)
        with Image.open(folder / div.find("img").get("src")) as crop:
            assert crop.width == pytest.approx((region.bbox.width + 4) * 100 / 72, abs=2)


def test_the_page_has_real_tables_and_maths_and_no_dead_links(run):
    root = html_of(run[1] / "paper")
    assert root.xpath("//table/tbody/tr[last()]/*[1]")[0].text_content() == "Shale"
    assert len(root.xpath('//div[@class="display"]/math//mfrac')) == 2
    ids = root.xpath("//@id")
    assert len(ids) == len(set(ids))
    assert {link.removeprefix("#") for link in root.xpath("//@href")} <= set(ids)
    assert len(root.xpath("//main//@href")) >= 7


def test_text_from_a_pdf_stays_text(run):
    root = html_of(run[1] / "hostile")
    assert root.xpath("//script | //@onerror") == []
    assert HOSTILE in root.text_content()


def test_exports_and_overlays_are_written(run):
    folder = run[1] / "Müller & 王 [v2]"
    assert "Temperature and the Kinetics of a Soil Enzyme" in (folder / "document.md").read_text()
    assert (folder / "references.bib").read_text().count("\n}") == 4
    assert "35,12.4,65,8.2,55" in (folder / "table-1.csv").read_text()
    assert (folder / "tables.xlsx").read_bytes().startswith(b"PK")
    assert sorted(path.name for path in (folder / "overlay").iterdir()) == ["page-0001.png", "page-0002.png"]


def test_tei_and_chunks_are_written(run):
    folder = run[1] / "Müller & 王 [v2]"
    parsed = grobid_tei_xml.parse_document_xml((folder / "document.tei.xml").read_bytes())
    assert (parsed.header.title, len(parsed.citations)) == ("Temperature and the Kinetics of a Soil Enzyme", 4)
    chunks = [json.loads(line) for line in (folder / "chunks.jsonl").read_text().splitlines()]
    assert (chunks[0]["id"], chunks[0]["kind"]) == ("Müller & 王 [v2]#1", "abstract")
    assert 300 < max(len(each["text"]) for each in chunks) <= 400


def test_no_progress_bar_is_drawn_into_a_log(run):
    assert "PDF/s" not in run[0].stderr and "%|" not in run[0].stderr


def test_markdown_has_its_pictures_without_the_html(tmp_path):
    with pymupdf.open(EXAMPLES / "heat-flow.pdf") as pdf:
        pdf[1].set_rotation(90)
        pdf.save(tmp_path / "turned.pdf")
    request = Request(tmp_path / "turned.pdf", tmp_path / "out", frozenset({"markdown"}), overlay=False, html=False)
    write_results(request, job_settings(ExtractSettings()))
    markdown = (tmp_path / "out/document.md").read_text()
    assert "![Figure 1](figures/fig1.png)\n\n**Figure 1.** Conductivity" in markdown and "<a id" not in markdown
    box = Document.load(tmp_path / "out/document.json").figures[0].bbox.padded(2)
    with Image.open(tmp_path / "out/figures/fig1.png") as picture:
        assert picture.size == pytest.approx((box.height * 150 / 72, box.width * 150 / 72), abs=3)  # upright again
        assert picture.convert("L").getextrema() == (0, 255)
    assert not (tmp_path / "out/crops").exists()


def test_a_turned_page_reads_the_same_with_boxes_as_a_viewer_shows_them(run, tmp_path):
    with pymupdf.open(EXAMPLES / "heat-flow.pdf") as pdf:
        pdf[1].set_rotation(90)
        shale = pdf[1].search_for("1.85")[0] * pdf[1].rotation_matrix
        pdf.save(tmp_path / "turned.pdf")
    turned, original = extract(tmp_path / "turned.pdf"), Document.load(run[1] / "paper/document.json")
    assert turned.tables[0].html == original.tables[0].html
    assert turned.pages[1].width > turned.pages[1].height
    assert turned.tables[0].cells[-1].bbox.holds(*(shale.tl + shale.br) / 2)


@pytest.mark.parametrize("path", ["missing.pdf", "."])
def test_naming_no_pdf_is_wrong_usage(tmp_path, path):
    assert CliRunner().invoke(cosmos, ["extract", str(tmp_path / path), "--out", str(tmp_path / "out")]).exit_code == 2


def test_the_api_names_the_file_that_it_cannot_read(tmp_path):
    (tmp_path / "page.pdf").write_text("<html>")
    with pytest.raises(DocumentError, match=r"page\.pdf: not a PDF"):
        extract(tmp_path / "page.pdf")


def test_a_newer_format_is_refused_by_name(tmp_path):
    (tmp_path / "document.json").write_text('{"schema_version": 99}')
    with pytest.raises(DocumentError, match="format 99"):
        Document.load(tmp_path / "document.json")


def test_the_public_names_load_without_heavy_imports():
    script = "import sys; from cosmos_extract import *; print(*{'torch', 'dagster', 'pandas'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout == b"\n"
    assert cosmos_extract.extract is extract


def test_names_that_are_not_utf8_are_read(tmp_path):
    folder, out = (tmp_path / os.fsdecode(name) for name in (b"B\xfccher", b"r\xe9sultats"))
    folder.mkdir()
    with new_pdf(tmp_path / "paper.pdf") as page:
        write_prose(page, ["The cores were dried in an oven."] * 3)
    paper = (tmp_path / "paper.pdf").rename(folder / os.fsdecode(b"M\xfcller.pdf"))
    (folder / os.fsdecode(b"leer\xfc.pdf")).touch()
    result = CliRunner().invoke(cosmos, ["extract", str(folder), "--out", str(out), "--workers=1", "--overlay"])
    assert "1 done, 1 failed" in result.stdout and "leer�.pdf: the file is empty" in result.stderr
    assert Document.load(out / "M�ller/document.json") == extract(paper)
    assert "oven." in (out / "M�ller/document.html").read_text()
