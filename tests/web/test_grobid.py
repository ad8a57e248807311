"""GROBID's routes, through its own Python client and `grobid-tei-xml`, against a real server with accounts."""

import hashlib
import json
import shutil
import socket
from importlib.metadata import version
from types import SimpleNamespace
from urllib.parse import quote, urlsplit
from xml.etree import ElementTree

import bibtexparser
import grobid_tei_xml
import httpx
import pymupdf
import pytest
from grobid_client.grobid_client import GrobidClient

from cosmos_corpus.accounts import Accounts
from cosmos_corpus.settings import Settings
from cosmos_corpus.stores import Stores
from tests.web.helpers import ENZYME, HEAT, PATIENCE_SECONDS, client_of, environment, serving

pytestmark = pytest.mark.slow

TITLE = "Heat Flow through Layered Sandstone"
CITATION = "Müller F, Writer S. On sediment & silt. J Test Res. 2019;12(3):45-67."
BIBTEX = {"Accept": "application/x-bibtex"}
LIMIT_MEGABYTES = 12


@pytest.fixture(scope="module")
def server(postgres, tmp_path_factory):
    folder, url = (
        tmp_path_factory.mktemp("grobid"),
        f"postgresql://postgres@/grobid?host={quote(str(postgres.socket_folder))}",
    )
    with Stores(Settings(home=folder / "home", database_url=url)) as stores:
        token = Accounts(stores.catalog.database).add("parser", "reader", [])
    limits = {"upload_queue": 2, "upload_max_megabytes": LIMIT_MEGABYTES}
    with (
        serving(environment(folder, url), **limits) as address,
        httpx.Client(base_url=f"{address}/api", auth=("", token), timeout=PATIENCE_SECONDS) as http,
    ):
        with_token = address.replace("//", f"//user:{token}@")
        client = GrobidClient(grobid_server=with_token, sleep_time=0.2, timeout=PATIENCE_SECONDS)
        yield SimpleNamespace(address=address, token=token, client=client, http=http, home=folder / "home")


def tree_of(xml):
    return ElementTree.fromstring(xml.replace(' xmlns="http://www.tei-c.org/ns/1.0"', ""))


def boxes_of(element):
    boxes = [[float(each) for each in box.split(",")] for box in element.get("coords").split(";")]
    return [(int(page), pymupdf.Rect(x, y, x + width, y + height)) for page, x, y, width, height in boxes]


def test_the_client_turns_a_folder_into_tei_markdown_and_json(server, tmp_path):
    shutil.copy(HEAT, tmp_path)
    (tmp_path / "login.pdf").write_text("<html><body>Please log in.</body></html>")
    flags = ("generate_ids", "consolidate_citations", "include_raw_citations", "include_raw_affiliations")
    flags += ("tei_coordinates", "segment_sentences", "json_output", "markdown_output")
    server.client.process("processFulltextDocument", str(tmp_path), str(tmp_path), **dict.fromkeys(flags, True))

    parsed = grobid_tei_xml.parse_document_xml((tmp_path / "heat-flow.grobid.tei.xml").read_bytes())
    assert (parsed.header.title, parsed.pdf_md5) == (TITLE, hashlib.md5(HEAT.read_bytes()).hexdigest().upper())
    assert [each.full_name for each in parsed.header.authors] == ["First Author", "Second Author"]
    assert parsed.header.authors[0].affiliation.institution == "Sample University"
    assert parsed.abstract.startswith("We measure how heat moves")
    second = parsed.citations[1]
    assert (second.id, second.journal, second.pages, second.date) == (
        "b1",
        "Sample Geophysics Letters",
        "33-41",
        "2018",
    )
    assert second.unstructured.startswith("C. Example. Thin shale")

    markdown = (tmp_path / "heat-flow.md").read_text()
    assert markdown.startswith(f"# {TITLE}\nFirst Author\nSecond Author\n")
    assert "### Conduction model\n" in markdown and "*q = -k\\frac{dT}{dz},* (1)" in markdown
    assert "(W m⁻²)" in markdown and "**[2]** Thin shale as a thermal blanket *C Example*" in markdown

    read = json.loads((tmp_path / "heat-flow.json").read_text())
    assert read["level"] == "sentence"
    assert [(each["target"], each["text"]) for each in read["body_text"][1]["refs"]] == [("#b0", "[1]")]
    figure, table = read["figures_and_tables"]
    assert (figure["label"], figure["desc"][:30]) == ("1", "Conductivity against porosity.")
    assert table["content"]["rows"][2] == ["Red sandstone", "340", "14.2", "3.37"]

    assert "This is a web page" in (tmp_path / "login_400.txt").read_text()
    assert not list(server.home.glob("uploads/*"))


def test_a_range_of_turned_pages_keeps_their_numbers_and_boxes(server):
    with pymupdf.open(ENZYME) as pdf, pymupdf.open(HEAT) as heat:
        pdf.insert_pdf(heat)
        pdf.insert_pdf(heat, to_page=0)
        for page in pdf:
            page.set_rotation(90)
        _, status, xml = server.client.process_pdf(
            "processFulltextDocument", pdf.tobytes(), tei_coordinates=True, start=3, end=4
        )
        tree = tree_of(xml)
        assert (status, tree.findtext(".//titleStmt/title")) == (200, TITLE) and "Enzyme" not in xml
        assert [(each.get("n"), each.get("lrx")) for each in tree.iter("surface")] == [("3", "841.89"), ("4", "841.89")]
        elements = [tree.find(path) for path in (".//persName", ".//head", ".//ref[@type='figure']", ".//listBibl/*")]
        for element, expected in zip(elements, ("First Author", "Introduction", "Figure 1", "A. Author"), strict=True):
            number, box = boxes_of(element)[0]
            page = pdf[number - 1]
            assert number in (3, 4) and box.height > box.width
            assert expected in " ".join(page.get_textbox(box * page.derotation_matrix).split())
    assert tree.find(".//s") is None and tree.find(".//note[@type='raw_reference']") is None


def test_the_header_and_the_references_alone(server):
    _, _, xml = server.client.process_pdf("processHeaderDocument", str(HEAT))
    parsed = grobid_tei_xml.parse_document_xml(xml)
    assert (parsed.header.title, parsed.body, parsed.citations, "coords" in xml) == (TITLE, None, [], False)
    _, _, xml = server.client.process_pdf("processReferences", str(HEAT))
    assert [each.date for each in grobid_tei_xml.parse_citation_list_xml(xml)][:2] == ["2015", "2018"]

    pdf = {"input": HEAT.read_bytes()}
    reply = server.http.put("/processHeaderDocument", files=pdf, headers=BIBTEX)
    (entry,) = bibtexparser.parse_string(reply.text).entries
    assert reply.headers["content-type"] == "application/x-bibtex; charset=UTF-8"
    assert (entry["author"], entry["keywords"]) == (
        "Author, First and Author, Second",
        "heat flow, sandstone, porosity",
    )
    reply = server.http.post("/processReferences", files=pdf, data={"includeRawCitations": "1"}, headers=BIBTEX)
    entry = bibtexparser.parse_string(reply.text).entries[1]
    assert (entry["pages"], entry["raw"][:10]) == ("33--41", "C. Example")


def test_citations_keep_their_order_and_their_accents(server, tmp_path):
    (tmp_path / "list.txt").write_text(f"{CITATION}\n\n[7] Alfa A. Sand\x02. Soil Sci. 2001;1:1-9.\n")
    server.client.process("processCitationList", str(tmp_path), str(tmp_path), include_raw_citations=True)
    first, blank, third = grobid_tei_xml.parse_citation_list_xml((tmp_path / "list.grobid.tei.xml").read_bytes())
    assert (first.authors[0].surname, first.title, first.unstructured) == ("Müller", "On sediment & silt", CITATION)
    assert (blank.is_empty(), third.journal, third.date) == (True, "Soil Sci", "2001")

    def parse(accept):
        return server.http.post("/processCitation", data={"citations": CITATION}, headers={"Accept": accept}).text

    for accept in ("*/*", "text/plain", "application/x-bibtex;q=0.5, application/xml"):
        assert parse(accept).startswith("<biblStruct>")
    parsed = grobid_tei_xml.parse_citation_xml(parse("application/xml"))
    assert (parsed.volume, parsed.issue, parsed.first_page, parsed.last_page) == ("12", "3", "45", "67")
    assert bibtexparser.parse_string(parse("application/x-bibtex, */*")).entries[0]["journal"] == "J Test Res"


def test_nothing_found_is_204_and_a_wrong_request_400(server):
    def post(route, pdf=None, **fields):
        reply = server.http.post(f"/process{route}", files=pdf and {"input": pdf}, data=fields)
        return reply.status_code, reply.content and reply.json()["detail"]

    with pymupdf.open() as pdf:
        pdf.new_page()
        blank = pdf.tobytes()
    for route in ("FulltextDocument", "HeaderDocument", "References"):
        assert post(route, blank, start="-1", end="-1") == (204, b"")
    assert post("Citation", citations=" ") == post("CitationList", citations=["", ""]) == (204, b"")
    assert post("Citation", other="x") == (400, "The form has no text in the field citations.")
    assert post("CitationList", citations=["x"] * 5001) == (400, "Send at most 5000 citations at once.")
    assert post("References", input="paper.pdf") == (400, "The form has no file in the field input.")
    assert post("FulltextDocument", blank, start="two") == (400, "start must be a page number.")
    assert post("FulltextDocument", blank, start="3", end="2") == (400, "end is 2, which lies before start, 3.")
    assert "start is 2, and the last page is 1" in post("FulltextDocument", blank, start="2")[1]
    assert "damaged" in post("FulltextDocument", b"%PDF-1.7\n")[1]


def test_tokens_and_the_size_limit_apply(server):
    stranger = GrobidClient(grobid_server=server.address)
    assert stranger.ping() == (True, 200) and httpx.get(f"{server.address}/api/isalive").text == "true"
    assert httpx.get(f"{server.address}/api/version").json() == {"version": version("cosmos-pdf"), "revision": "COSMOS"}
    large = HEAT.read_bytes().ljust(LIMIT_MEGABYTES << 20)
    _, status, text = stranger.process_pdf("processFulltextDocument", large)
    assert status == 401 and "http://user:TOKEN@host" in text
    _, status, text = server.client.process_pdf("processFulltextDocument", large + b" " * 20_000)
    assert (status, text) == (413, "The file is too large. The limit is 12 MB.")


def test_the_client_waits_out_a_full_queue(server, monkeypatch):
    address = urlsplit(server.address)
    stalled = [socket.create_connection((address.hostname, address.port)) for _ in range(2)]
    for each in stalled:
        each.sendall(
            f"POST /api/processCitation HTTP/1.1\r\nHost: {address.netloc}\r\nAuthorization: Bearer {server.token}\r\n"
            "Content-Type: application/x-www-form-urlencoded\r\nContent-Length: 99\r\n"
            "Expect: 100-continue\r\n\r\n".encode()
        )
        assert each.recv(100).startswith(b"HTTP/1.1 100")  # it has its place now

    def on_warning(message):
        warnings.append(message)
        for each in stalled:
            each.close()

    warnings = []
    monkeypatch.setattr(server.client.logger, "warning", on_warning)
    _, status, xml = server.client.process_pdf("processHeaderDocument", HEAT.read_bytes().ljust(10 << 20), end=1)
    assert "503" in warnings[0] and (status, grobid_tei_xml.parse_document_xml(xml).header.title) == (200, TITLE)


def test_a_missing_program_is_no_503_which_a_client_would_repeat(stores, monkeypatch, tmp_path):
    assert stores.catalog.database.rows("SELECT 1")
    monkeypatch.setenv("PATH", str(tmp_path))
    with client_of(stores) as client:
        reply = client.post("/api/processHeaderDocument", files={"input": b"%!PS\nshowpage\n"})
    assert reply.status_code == 500 and "needs Ghostscript" in reply.text
