"""The search page in Chromium."""

import re

import pytest
from playwright.sync_api import expect

from tests.web.helpers import ENZYME

pytestmark = pytest.mark.slow

STICKING_OUT = """() => {
  const scrolls = (box) => box && (getComputedStyle(box).overflowX !== "visible" || scrolls(box.parentElement));
  const out = [...document.querySelectorAll("body *")].filter(
    (each) => each.getBoundingClientRect().right > 360.5 && !scrolls(each.parentElement));
  return document.documentElement.scrollWidth > 360 || out.length ? ["page", ...out.map((each) => each.tagName)] : [];
}"""


def test_a_tab_keeps_what_was_typed_and_a_facet_narrows(page):
    page.goto("/?q=quartz")
    page.get_by_role("searchbox").fill("enzymes")
    page.get_by_label("To year").fill("2020")
    page.get_by_role("link", name="References").click()
    page.wait_for_url("**/?q=enzymes&year_to=2020&type=reference")
    expect(page.get_by_role("searchbox")).to_have_value("enzymes")
    expect(page.locator(".hit .kind .tag").first).to_have_text("reference")

    page.goto("/?q=temperature")
    page.get_by_text("Journals", exact=True).click()
    facet = page.locator(".facets li", has_text="Sample Soils")
    count = facet.locator("span").inner_text()
    facet.get_by_role("link").click()
    page.wait_for_url("**/*journal=Sample*")
    expect(page.locator("#total")).to_have_text(re.compile(f"^{count} hits?$"))
    expect(page.get_by_role("link", name="All journals")).to_be_visible()


def test_hits_are_grouped_by_paper_and_fit_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto("/?q=sandstone&corpus=open")
    total = page.locator("#total").inner_text()
    page.get_by_label("Group by paper").click()
    page.wait_for_url("**/*by_paper=true*")
    expect(page.locator("#total")).to_have_text(f"{total} in 1 paper")
    expect(page.locator(".hit")).to_have_count(1)
    page.get_by_role("link", name=f"All {total} in this paper").click()
    page.wait_for_url(re.compile("paper=[0-9a-f]{64}"))
    expect(page.locator(".hit")).to_have_count(int(total.split()[0]))

    page.get_by_text("Journals", exact=True).click()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator(".hit:has(.thumbnail) > div").first.bounding_box()["width"] > 270
    assert page.locator(".byline .tag").first.evaluate("tag => parseFloat(getComputedStyle(tag).marginLeft)") > 4


def test_every_page_fits_a_phone(page, ids):
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto("/extractor")
    page.get_by_label("The paper").set_input_files(ENZYME)
    page.get_by_role("button", name="Upload").click()
    page.wait_for_url("**/uploads/*")
    paths = [page.url, "/", "/?q=temperature", "/data", "/data?property=conductivity", "/data/dictionaries/rocks"]
    paths += [f"/documents/{ids.enzyme}", f"/documents/{ids.proof}", f"/documents/{ids.heat}/pages/2"]
    paths += ["/extractor", "/review", "/models", "/login", "/?page=0"]
    too_wide = {}
    for path in paths:
        page.goto(path, wait_until="networkidle")
        if sticking_out := page.evaluate(STICKING_OUT):
            too_wide[path] = sticking_out
    assert too_wide == {}
