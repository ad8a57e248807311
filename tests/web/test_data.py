"""The knowledge base of ingested papers: corrections, dictionaries, and the Data page in Chromium."""

import io

import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

from cosmos_assets.launch import finish
from cosmos_corpus.pipeline.backfill import plan_backfill
from cosmos_corpus.pipeline.graph import Graph
from cosmos_web.api.distribution import distribution_of
from tests.web.helpers import HOSTILE, client_of

pytestmark = pytest.mark.slow


def test_a_corrected_cell_reaches_the_knowledge_base(corpus, ids):
    client, asked = client_of(corpus), "/api/measurements?property=porosity&subject=shale&corpus=open"
    (before,) = client.get(asked).json()["rows"]
    cell = {"bbox": [before[name] for name in ("x0", "y0", "x1", "y1")], "text": "6.4 ± 0.2"}
    edit = {"based_on": 0, "corrections": {"cells": [cell]}}
    assert client.put(f"/api/documents/{ids.heat}/pages/2/corrections", json=edit).status_code == 200
    assert not finish(corpus, [ids.heat]).errors
    (after,) = client.get(asked).json()["rows"]
    assert [(row["value"], row["uncertainty"]) for row in (before, after)] == [(6.1, None), (6.4, 0.2)]


def test_changing_a_dictionary_makes_only_its_mentions_stale(corpus, ids):
    corpus.dictionaries.put("rocks", {"quartz sandstone": []}, False)
    (batch,) = plan_backfill(corpus, Graph(corpus.settings), 1).batches
    assert (set(batch.due), set(batch.following)) == ({"term_mentions"}, {"knowledge_base"})
    assert not finish(corpus, vars(ids).values()).errors
    rows = client_of(corpus).get("/api/dictionaries/rocks/mentions?corpus=open").json()
    assert [(row["text"], row["page"]) for row in rows] == [("Quartz sandstone", 2)] * 2
    assert [row["element"][0] for row in rows] == ["p", "t"]  # a region of the page, and a table


def test_outliers():
    rows = [
        {"value": value, "comparator": None, "unit": "m", "document": "d", "id": f"m{value}"}
        for value in (5, 6, 6, 7, 8, 60)
    ]
    found = distribution_of([*rows, rows[0] | {"value": 900, "comparator": "<"}])
    assert ([each.id for each in found.outliers], found.median, sum(found.counts)) == (["m60"], 6.5, 6)


def test_from_a_suggestion_to_the_value_on_its_page(page):
    page.goto("/")
    page.get_by_role("link", name="Data", exact=True).click()
    page.locator("#suggested").get_by_role("link", name="Depth").click()
    expect(page.locator("#total")).to_have_text("4 values in 1 paper")
    page.get_by_label("Unit").fill("km")
    page.get_by_label("From").fill("0.5")
    page.get_by_role("button", name="Show").click()
    expect(page.locator("#values tbody td:first-child")).to_have_text(["0.515", "0.73"])
    expect(page.locator(".bars .filled")).to_have_count(2)

    page.get_by_role("cell", name="Shale").click()
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text("730, under Shale | Depth (m)")
    picture = Image.open(io.BytesIO(page.request.get(dialog.locator("img").get_attribute("src")).body()))
    assert (211, 47, 47) in {colour for _, colour in picture.getcolors(1 << 20)}
    dialog.get_by_role("button", name="Close").click()

    with page.expect_download() as download:
        page.get_by_role("link", name="Excel").click()
    assert pd.read_excel(download.value.path()).value.tolist() == [0.515, 0.73]

    page.get_by_label("Unit").fill("<b>bananas")
    page.get_by_role("button", name="Show").click()
    expect(page.get_by_role("alert")).to_contain_text("'<b>bananas' is not known")


def test_a_dictionary_by_year(page):
    page.goto("/data?corpus=open")
    page.get_by_role("link", name="rocks").click()
    expect(page.locator("#terms")).to_contain_text(HOSTILE)
    page.locator("#terms").get_by_role("link", name="silt").click()
    expect(page.locator("#years .filled")).to_have_attribute("title", "2015: 5 mentions in 1 paper")
    expect(page.locator("#mentions mark").first).to_have_text("Silt")
    assert page.evaluate("window.hacked") is None
