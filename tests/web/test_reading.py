"""The pages of one paper, as a reader sees them in Chromium."""

import io

import pandas as pd
import pymupdf
import pytest
from playwright.sync_api import expect

from cosmos_extract import Document
from cosmos_extract.model import Box, Page, Region
from cosmos_extract.model.tables import Cell, Table
from cosmos_web.api.objects import objects_of
from tests.web.helpers import ENZYME, HEAT, client_of, pdf_of

pytestmark = pytest.mark.slow


def send(page, content, button="Upload"):
    page.get_by_label("The paper").set_input_files({"name": "a.pdf", "mimeType": "application/pdf", "buffer": content})
    page.get_by_role("button", name=button).click()


def downloaded(page, link):
    return page.request.get(link.get_attribute("href")).text()


def test_an_upload_gets_a_page_of_its_own(page):
    page.goto("/extractor")
    send(page, ENZYME.read_bytes())
    page.wait_for_url("**/uploads/*")
    page.reload()
    expect(page.locator("h1")).to_have_text("Temperature and the Kinetics of a Soil Enzyme")
    expect(page.locator(".references li")).to_have_count(4)
    assert "35,12.4,65,8.2,55" in downloaded(page, page.get_by_role("link", name="CSV", exact=True))
    assert "return S*V_m/(K + S)" in downloaded(page, page.get_by_role("link", name="Model as Python"))
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_refusal_says_what_to_press(page):
    page.goto("/extractor")
    send(page, pdf_of("Your parcel left our store on Monday."))
    expect(page.get_by_role("alert")).to_contain_text("press the second button")
    send(page, pdf_of("Your parcel left our store on Monday."), "Read it even if")
    page.wait_for_url("**/uploads/*")


def test_a_half_downloaded_pdf_says_so(page):
    with pymupdf.open(HEAT) as pdf:
        whole = pdf.tobytes()
    page.goto("/extractor")
    send(page, whole[: whole.rindex(b"xref", 0, -100) - 200], "Read it even if")
    expect(page.get_by_role("alert").first).to_contain_text("damaged")


def test_a_paper_offers_the_data_of_its_plot_and_the_viewer_draws_them(page, ids):
    page.goto(f"/documents/{ids.enzyme}")
    points = pd.read_csv(io.StringIO(downloaded(page, page.get_by_role("link", name="Data as CSV"))))
    warmest = points[points.series_number == points.series_number[points.y.idxmax()]]
    assert warmest.y.tolist() == pytest.approx((12.4 * warmest.x / (65 + warmest.x)).tolist(), abs=0.05)
    page.goto(f"/documents/{ids.enzyme}/pages/{points.page[0]}")
    expect(page.locator("#points .series")).to_have_count(4)
    page.get_by_role("button", name="Points").click()
    expect(page.locator("#points")).to_be_hidden()


def test_a_continued_table_has_all_its_pictures_and_its_doubts_in_words():
    box = Box(0, 0, 9, 9)
    regions = [Region(id=f"p{n}-r1", page=n, label="table", bbox=box) for n in (1, 2)]
    pages = [Page(number=each.page, width=10, height=10, regions=[each]) for each in regions]
    cell = Cell(row=0, column=0, page=1, bbox=box, doubtful=True)
    table = Table(id="table-1", page=1, bbox=box, regions=["p1-r1", "p2-r1"], cells=[cell], confidence=0.2)
    (shown,) = objects_of(Document(pages=pages, tables=[table]), "", "")["tables"]
    assert shown["images"] == ["/images/table-1.png", "/images/table-1.png?part=2"]
    assert ["wrong row or column" in shown["doubts"][0], "One cell" in shown["doubts"][1]] == [True, True]


def test_messages_suit_a_browser(shared_corpus):
    reply = client_of(shared_corpus).get("/documents/abc", headers={"Accept": "text/html"})
    assert (reply.status_code, "not in the right form" in reply.text, "[0-9a-f]" in reply.text) == (422, True, False)
