"""CiteSeerExtractor's protocol, against a real `cosmos serve`."""

import io
import itertools
import subprocess
import uuid
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote
from xml.etree import ElementTree

import httpx
import pytest
from PIL import Image

from tests.web.helpers import ENZYME, EXAMPLES, HEAT, PATIENCE_SECONDS, RIVER, environment, pdf_of, serving, stamped

pytestmark = pytest.mark.slow


TITLE = "Heat Flow through Layered Sandstone"
KINDS = ("colour", "height", "warmth", "flicker", "spacing")
LETTER = "Dear customer,\n\nYour parcel left our store on Monday.\nPlease pay within 30 days.\n"
PAPER = """Counting <b>Moths</b> & Beetles at a
Single Lamp

First Author and Second Author
Department of Zoology, Sample University, Sample Town
second.author@example.org

Abstract: We count insects at one
lamp for a summer.\x0b\x01

Keywords: moths; light traps

1 Introduction
Moths fly to light [1]. Beetles do so less of-
ten [1-2]. We count both.

References
[1] A. Author and B. Writer. Why moths fly to lamps. Journal of Sample Insects,
12:101-118, 2015.
[2] C. Example. Beetles by night. In Proceedings of the Sample Conference, pages 33-41, 2018.
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("service")


@pytest.fixture(scope="module")
def client(postgres, folder):
    url = f"postgresql://postgres@/x{uuid.uuid4().hex[:12]}?host={quote(str(postgres.socket_folder))}"
    with (
        serving(environment(folder, url), upload_max_megabytes=2) as address,
        httpx.Client(base_url=address, timeout=PATIENCE_SECONDS) as client,
    ):
        yield client


def upload(client, content, **query):
    reply = client.post("/extractor", files={"myfile": ("paper", content)}, params=query)
    assert reply.status_code == 201, reply.text
    return {element.tag: element.text for element in ElementTree.fromstring(reply.content)}


def xml(client, url):
    reply = client.get(url)
    assert reply.headers["content-type"] == "text/xml; charset=utf-8"
    root = ElementTree.fromstring(reply.content)
    assert root.tag == "CSXAPIMetadata"
    return root


def contexts(client, links):
    citations = xml(client, links["citations"]).findall("citationList/citation")
    return [[context.text for context in citation.findall("contexts/context")] for citation in citations]


@pytest.fixture(scope="module")
def heat(client):
    return upload(client, HEAT.read_bytes(), fresh=1)


@pytest.mark.parametrize(
    ("path", "form", "prefix"),
    [("/", True, ""), ("/", False, ""), ("/extractor", True, "/extractor"), ("/extractor/file", False, "/extractor")],
)
def test_an_upload_lives_until_it_is_deleted(client, path, form, prefix):
    content = HEAT.read_bytes()
    as_curl_sends_it = {"content": content, "headers": {"Content-Type": "application/x-www-form-urlencoded"}}
    reply = client.post(path, **({"files": {"myfile": content}} if form else as_curl_sends_it))
    links = ElementTree.fromstring(reply.content)
    token = links.findtext("token")
    assert (reply.status_code, links.tag, len(token)) == (201, "CSXAPIMetadata", 40)
    assert reply.headers["location"] == f"{str(client.base_url).rstrip('/')}{prefix}/{token}"
    for part in ("file", "header", "citations", "keyphrases", "body", "text"):
        assert links.findtext(part) == f"{reply.headers['location']}/{part}"
    assert xml(client, reply.headers["location"]).findtext("token") == token
    assert xml(client, links.findtext("header")).findtext("algorithm/title") == TITLE
    file = client.get(links.findtext("file"))
    assert (file.content, file.headers["content-type"]) == (content, "application/pdf")

    assert client.delete(f"{prefix}/{token}").text == f"DELETED {token}"
    assert client.get(links.findtext("header")).status_code == 404
    assert client.delete(f"{prefix}/{token}").status_code == 404


def test_header(client, heat):
    algorithm = xml(client, heat["header"]).find("algorithm")
    assert set(algorithm.attrib) == {"name", "version"}
    assert [(each.findtext("name"), each.findtext("affiliation")) for each in algorithm.findall("authors/author")] == [
        ("First Author", "Department of Geology, Sample University"),
        ("Second Author", "Institute of Rock Physics, Example College"),
    ]
    assert [each.text for each in algorithm.findall("keywords/keyword")] == ["heat flow", "sandstone", "porosity"]
    assert algorithm.findtext("abstract").startswith("We measure how heat moves")
    assert algorithm.findtext("validHeader") == "1"


def test_citations_as_json(client, heat):
    citations = client.get(heat["citations"], params={"output": "json"}).json()["citationList"]["citation"]
    assert len(citations) == 3
    assert citations[1].pop("contexts")["context"].startswith("Earlier surveys filled the gaps")
    assert citations[1].pop("rawString").endswith("Sample Geophysics Letters, 7:33–41, 2018.")
    assert citations[1] == {
        "@valid": "true",
        "authors": {"author": "C. Example"},
        "title": "Thin shale as a thermal blanket",
        "date": "2018",
        "journal": "Sample Geophysics Letters",
        "volume": "7",
        "pages": "33--41",
        "marker": "[2]",
    }


def test_body_text_and_key_phrases(client, heat):
    body, text = xml(client, heat["body"]).findtext("body"), client.get(heat["text"]).text
    assert "We cut a disc from each core" in body
    assert TITLE not in body and "thermal blanket" not in body
    assert TITLE in text and "thermal blanket" in text
    phrases = [each.text for each in xml(client, heat["keyphrases"]).findall("keyphrases/keyphrase")]
    assert phrases[:3] == ["heat flow", "sandstone", "porosity"]
    assert "harmonic mean" in phrases


def test_objects(client, heat):
    assert client.get(heat["document"]).json()["header"]["title"] == TITLE
    (table,), (figure,) = client.get(heat["tables"]).json(), client.get(heat["figures"]).json()
    assert [cell["text"] for cell in table["cells"] if cell["row"] == 4] == ["Shale", "730", "6.1", "1.85"]
    assert [each["label"] for each in client.get(heat["equations"]).json()] == ["(1)", "(2)"]
    assert xml(client, heat["figures"] + "?output=xml").findtext("figures/figure/label") == "Figure 1"
    width = Image.open(io.BytesIO(client.get(figure["image"]).content)).width
    assert width == pytest.approx((figure["bbox"][2] - figure["bbox"][0]) * 150 / 72, abs=12)


def test_unknown_ids_and_formats(client, heat):
    assert client.get(heat["header"], params={"output": "yaml"}).status_code == 400
    assert client.get(heat["header"], params={"output": ""}).status_code == 200
    for path in (
        "/tmpabc123/header",
        "/extractor/tmpabc123/header",
        f"/{'0' * 40}/text",
        f"/{heat['token']}/upload.json",
    ):
        assert client.get(path).status_code == 404


def test_a_repeat_comes_from_the_cache_unless_fresh(client, heat):
    again = upload(client, HEAT.read_bytes())
    assert (heat["cached"], again["cached"]) == ("no", "exact")
    assert again["token"] != heat["token"]
    reply = client.get(again["citations"])
    assert (reply.headers["x-cache"], reply.content) == ("hit; exact", client.get(heat["citations"]).content)
    assert client.get(again["body"]).content == client.get(heat["body"]).content
    assert upload(client, HEAT.read_bytes(), fresh=1)["cached"] == "no"


def test_a_near_duplicate_gets_none_of_the_other_uploads_text(client, heat):
    edited = stamped(HEAT, "Accepted manuscript", erase="single average")
    twin = upload(client, edited)
    assert twin["cached"] == "near-duplicate"
    assert client.get(twin["header"]).content == client.get(heat["header"]).content
    assert "single average" in contexts(client, heat)[1][0]
    assert [len(each) for each in contexts(client, twin)] == [1, 1, 1]
    assert client.get(twin["file"]).content == edited
    assert "Accepted manuscript" in client.get(twin["text"]).text
    for part in ("citations", "body", "text", "document"):
        assert "single average" not in client.get(twin[part]).text


def test_a_version_with_more_references_is_read_itself(client):
    listed = [
        f"[{n}] A. Author. On the {name} of lamps. Sample Notes, {n}:1-9, 20{n:02}." for n, name in enumerate(KINDS, 1)
    ]
    body = " ".join(f"We note {' '.join(order)}." for order in itertools.permutations(KINDS))
    short = f"Moths at Lamps\n\nAbstract: We count moths.\n\n{body}\n\nReferences\n" + "\n".join(listed[:4])
    found = [upload(client, text.encode()) for text in (short, f"{short}\n", f"{short}\n{listed[4]}")]
    lists = [client.get(each["citations"], params={"output": "json"}).json()["citationList"] for each in found]
    assert [len(each["citation"]) for each in lists] == [4, 4, 5]
    assert [each["cached"] for each in found] == ["no", "near-duplicate", "no"]


def test_a_saved_log_in_page_is_named_as_one(client):
    reply = client.post("/", content=b"<!DOCTYPE html>\n<html><body>Sign in to read this article</body></html>")
    assert (reply.status_code, "web page, and not a PDF" in reply.text) == (400, True)


def test_plain_text_stays_text(client):
    links = upload(client, PAPER.replace("\n", "\r\n").encode("utf-16"))
    header = client.get(links["header"], params={"output": "json"}).json()["algorithm"]
    assert header["title"] == "Counting <b>Moths</b> & Beetles at a Single Lamp"
    assert header["authors"]["author"][1] == {
        "name": "Second Author",
        "affiliation": "Department of Zoology, Sample University, Sample Town",
        "address": "Sample Town",
        "email": "second.author@example.org",
    }
    assert header["keywords"] == {"keyword": ["moths", "light traps"]}
    assert header["abstract"] == "We count insects at one lamp for a summer."
    citations = xml(client, links["citations"]).findall("citationList/citation")
    assert citations[0].findtext("title") == "Why moths fly to lamps"
    assert "Sample Conference" in citations[1].findtext("booktitle")
    assert contexts(client, links)[1] == ["Beetles do so less often [1-2]."]
    assert xml(client, links["body"]).findtext("body").startswith("1 Introduction\n\nMoths fly")
    assert client.get(links["file"]).headers["content-type"] == "text/plain"


def test_postscript(client):
    postscript = subprocess.check_output(["pdftops", ENZYME, "-"])
    links = upload(client, postscript, fresh=1)
    assert xml(client, links["header"]).findtext("algorithm/title") == "Temperature and the Kinetics of a Soil Enzyme"
    file = client.get(links["file"])
    assert (file.content, file.headers["content-type"]) == (postscript, "application/postscript")


def test_postscript_cannot_read_files(client, tmp_path):
    (tmp_path / "note.txt").write_text("kept apart")
    program = f"%!PS\n/Courier 12 selectfont 72 700 moveto ({tmp_path}/note.txt) (r) file 99 string readstring"
    program += " pop show showpage"
    reply = client.post("/", content=program, params={"filter": 0})
    assert (reply.status_code, "Ghostscript cannot read" in reply.text) == (400, True)


def test_a_scan_is_read_by_ocr(client):
    links = upload(client, (EXAMPLES / "tide-gauge-scan.pdf").read_bytes())
    assert "tide gauge" in client.get(links["text"]).text.lower()


@pytest.mark.parametrize("content", [LETTER.encode(), pdf_of(LETTER)], ids=["text", "pdf"])
def test_academic_filter(client, content):
    for _cached in (False, True):
        reply = client.post("/extractor/file", content=content)
        assert (reply.status_code, "academic document filter" in reply.text) == (400, True)
    assert "Your parcel" in client.get(upload(client, content, filter=0)["text"]).text


@pytest.mark.parametrize(
    ("request_", "status", "cause"),
    [
        ({"content": b""}, 400, "empty"),
        ({"content": b"\x89PNG\r\n\x1a\n\0\0"}, 400, "file type"),
        ({"content": b"%PDF-1.7\nnothing follows"}, 400, "damaged"),
        ({"files": {"file": b"text"}}, 400, "myfile"),
        ({"content": b"x" * (3 << 20)}, 413, "2 MB"),
        ({"files": {"myfile": b"x" * ((2 << 20) + 1)}}, 413, "2 MB"),
        ({"content": iter([b"x" * (1 << 20)] * 3)}, 413, "2 MB"),
    ],
)
def test_a_refused_upload_says_why_and_leaves_nothing(client, folder, request_, status, cause):
    before = set((folder / "home/uploads").glob("*"))
    reply = client.post("/extractor", **request_)
    assert (reply.status_code, cause in reply.text) == (status, True), reply.text
    assert set((folder / "home/uploads").glob("*")) == before


def test_clients_at_once_each_get_their_own_paper_and_none_joins_the_corpus(client):
    papers = [HEAT, RIVER] * 4
    with ThreadPoolExecutor(len(papers)) as pool:
        uploads = list(pool.map(lambda pdf: upload(client, pdf.read_bytes()), papers))
    assert [TITLE in client.get(links["header"]).text for links in uploads] == [pdf == HEAT for pdf in papers]
    assert client.get("/api/search").json()["total"] == 0
    assert client.get("/api/corpora").json() == {}
