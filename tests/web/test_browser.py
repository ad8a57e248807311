"""The pages in Chromium, against a real `cosmos serve`."""

import re

import pytest
from playwright.sync_api import expect

from cosmos_corpus.accounts import Accounts
from cosmos_corpus.corpora import Corpora
from tests.web.helpers import ENZYME, HOSTILE
from tests.web.viewer import centre, drag, on_screen, stored

pytestmark = pytest.mark.slow


def test_a_box_corrected_from_a_search_hit_reaches_the_fonduer_rows(page, shared_corpus):
    def first_column():
        query = """SELECT s.text FROM sentence s JOIN document d ON d.id = s.document_id
                   WHERE d.name = 'heat-flow' AND col_start = 0 ORDER BY row_start"""
        return [row.text for row in shared_corpus.fonduer.database.rows(query)]

    assert first_column() == ["Rock", "Quartz sandstone", "Red sandstone", "Silty sandstone", "Shale"]
    page.goto("/")
    page.get_by_role("searchbox").fill("quartz")
    page.get_by_label("Corpus").select_option("open")
    page.get_by_role("button", name="Search").click()
    page.get_by_role("link", name="Tables").click()
    expect(page.locator(".hit mark").first).to_have_text("Quartz")
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    assert "Shale,730" in download.value.path().read_text()
    page.locator(".hit h2 a").click()

    table = page.locator(".box.selected[data-label=table]")
    expect(page.get_by_label("Row 5, column 1")).to_have_value("Shale")
    run = page.locator(".lineage tr:has(th:text-is('table_cells'))").get_by_role("link").get_attribute("href")
    assert run.endswith("/runs/" + shared_corpus.catalog.database.rows("SELECT run_id FROM lineage")[0].run_id)
    x, y = centre(table.locator(".handle.s"))
    drag(page, (x, y), (x, y - table.bounding_box()["height"] / 5))
    page.get_by_label("Row 3, column 1").fill("Arkose")
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Process now").click()
    expect(page.locator("#status")).to_contain_text("Results are up to date")
    assert first_column() == ["Rock", "Quartz sandstone", "Arkose", "Silty sandstone"]
    expect(page.get_by_label("Row 5, column 1")).to_have_count(0)

    page.keyboard.press("Control+z")  # even after processing, the model's own box comes back
    page.keyboard.press("Control+z")
    expect(page.get_by_label("Row 5, column 1")).to_have_value("Shale")
    assert stored(page)["boxes"] == stored(page)["cells"] == []


def test_drawing_moving_relabelling_deleting_and_checking(page, ids):
    page.goto(f"/documents/{ids.river}/pages/1")
    expect(page.locator(".box").first).to_be_visible()
    count, width = page.locator(".box").count(), page.request.get(f"/api/documents/{ids.river}/pages/1").json()["width"]
    drag(page, on_screen(page, 5, 10, width), on_screen(page, 35, 40, width))
    page.keyboard.press("t")
    drag(page, on_screen(page, 20, 25, width), on_screen(page, 20, 125, width))
    page.keyboard.press("Shift+ArrowDown")
    (box,) = stored(page)["boxes"]
    assert (box["label"], box["bbox"]) == ("table", pytest.approx([5, 110, 35, 141], abs=0.9))

    page.get_by_label("Label").select_option("code")
    assert stored(page)["boxes"][0]["label"] == "code"
    page.locator(".box[data-label=title]").click()
    page.keyboard.press("Delete")
    expect(page.locator(".box")).to_have_count(count)
    page.keyboard.press("Control+z")
    expect(page.locator(".box[data-label=title]")).to_have_count(1)
    page.keyboard.press("Control+Shift+z")
    page.keyboard.press("c")
    saved = stored(page)
    assert saved["checked"] and len(saved["boxes"]) == count
    page.reload()
    expect(page.locator(".box.own")).to_have_count(count)

    first = page.request.get("/api/review").json()[0]
    page.keyboard.press("q")
    page.wait_for_url(f"**/documents/{first['document_id']}/pages/{first['page']}#*")


def test_correcting_latex_a_variable_a_grid_and_the_header(page, ids):
    view = page.request.get(f"/api/documents/{ids.enzyme}/pages/1").json()
    page.goto(f"/documents/{ids.enzyme}/pages/1#{view['equations'][0]['id']}")
    page.get_by_label("LaTeX").fill(r"\frac{")
    page.keyboard.press("Escape")
    expect(page.locator("#alert")).to_contain_text("does not parse")
    page.get_by_label("LaTeX").fill(r"v = \sqrt{S}")
    expect(page.locator(".region.selected msqrt")).to_have_text("S")
    page.get_by_role("button", name="Link S").click()
    x0, y0, x1, y1 = next(box for text, box in view["words"] if text == "cellobiase,")
    drag(page, on_screen(page, x0, y0, view["width"]), on_screen(page, x1, y1, view["width"]))
    page.locator(".box[data-label=table]").click()
    page.get_by_text("Rows and columns").click()
    expect(page.get_by_label("Rows and columns")).to_have_value(re.compile(r"\n35 +\| 12.4"))
    page.get_by_label("Rows and columns").fill("Soil | <<\n---\na \\| b\t1\nc")
    page.get_by_text("Header fields").click()
    page.get_by_label("authors").fill("Sixth Author\nSeventh Author")
    page.keyboard.press("Escape")
    saved = stored(page)
    assert [each["latex"] for each in saved["latex"]] == [r"v = \sqrt{S}"]
    assert [(v["symbol"], v["description"], v["source"]["bbox"]) for v in saved["variables"]] == [
        ("S", "cellobiase", [x0, y0, x1, y1])
    ]
    assert [(g["rows"], g["header_rows"]) for g in saved["grids"]] == [([["Soil", "<<"], ["a | b", "1"], ["c", ""]], 1)]
    assert (saved["header"]["authors"], saved["header"]["title"]) == (["Sixth Author", "Seventh Author"], None)


def test_two_curators_on_one_page_and_hostile_text(page, ids):
    other = page.context.new_page()
    other.route("**/changes?*", lambda route: route.fulfill(json=[]))  # it has not yet heard of the first
    for each in (page, other):
        each.goto(f"/documents/{ids.proof}/pages/1")
        each.locator(".box[data-label=abstract]").click()
    expect(page.locator("#panel")).to_contain_text(HOSTILE[:20])
    assert page.evaluate("window.hacked") is None
    page.keyboard.press("f")
    assert stored(page)["boxes"][0]["label"] == "figure"
    other.keyboard.press("t")
    expect(other.locator("#alert")).to_contain_text("has changed this page")
    other.get_by_role("button", name="Keep theirs").click()
    expect(other.locator(".box.own")).to_have_attribute("data-label", "figure")


def test_logging_in_uploading_and_the_api_page(page, shared_corpus):
    accounts = Accounts(shared_corpus.catalog.database)
    token = accounts.add("first", "reader")
    try:
        page.goto("/extractor")
        page.get_by_label("Token").fill(token)
        page.get_by_role("button", name="Log in").click()
        page.get_by_label("The paper").set_input_files(ENZYME)
        page.get_by_role("button", name="Upload").click()
        expect(page.locator("h1")).to_have_text("Temperature and the Kinetics of a Soil Enzyme")
        page.get_by_role("button", name="Log out").click()
        page.wait_for_url("**/login")
        page.goto("/")
        expect(page.get_by_label("Token")).to_be_visible()
        page.goto("/docs")
        expect(page.get_by_text("/api/search").first).to_be_visible()
    finally:
        accounts.revoke("first")
        accounts.disable_tokens()


@pytest.fixture
def member(page, shared_corpus, ids):
    """A page that shows a restricted paper to the only account, a reader."""
    accounts = Accounts(shared_corpus.catalog.database)
    Corpora(shared_corpus.catalog.database).restrict("secret")
    page.goto("/login")
    page.get_by_label("Token").fill(accounts.add("member", "reader", ["secret"]))
    page.get_by_role("button", name="Log in").click()
    page.wait_for_url("/")
    page.goto(f"/documents/{ids.river}")
    expect(page.locator("h1")).to_have_text("Temperatures of sedimentary basins")
    yield page
    for account in accounts.all():
        accounts.revoke(account.name)
    accounts.disable_tokens()


def test_back_after_logging_out_leads_to_the_log_in_page(member):
    member.get_by_role("button", name="Log out").click()
    member.wait_for_url("/login")
    member.evaluate("history.back()")
    expect(member).to_have_url(re.compile(r"/login\?next=%2Fdocuments"))
    expect(member.get_by_label("Token")).to_be_visible()
    assert "sedimentary" not in member.content()


def test_the_last_account_is_logged_out_when_it_is_revoked(member, shared_corpus, ids):
    Accounts(shared_corpus.catalog.database).revoke("member")
    for path in (f"/documents/{ids.river}", f"/documents/{ids.river}/pages/1", "/review"):
        member.goto(path)
        assert "/login?next=" in member.url and "sedimentary" not in member.content()
