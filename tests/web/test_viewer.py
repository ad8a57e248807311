"""A curator's work is never lost: the viewer in Chromium, against a real `cosmos serve`."""

import re

import pytest
from playwright.sync_api import expect

from cosmos_assets.launch import finish
from cosmos_corpus.region_models import RegionModels
from tests.web.test_curation import attempt_of
from tests.web.viewer import drag, on_screen, stored

pytestmark = pytest.mark.slow

FIRST, SECOND = "Row 2, column 1", "Row 3, column 1"
PASTE = """(area, [text, html]) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    clipboardData.setData("text/html", html);
    area.focus();
    area.select();
    area.dispatchEvent(new ClipboardEvent("paste", { clipboardData, cancelable: true }));
}"""


@pytest.fixture
def paper(page, ids):
    """The address of a page with an equation and a table. Any corrections of an earlier test are taken back."""
    path = f"/documents/{ids.enzyme}/pages/1"
    version = page.request.get(f"/api{path}").json()["revision"]["version"]
    assert page.request.put(f"/api{path}/corrections", data={"based_on": version, "corrections": {}}).ok
    return path


def opened(page, path, label):
    page.goto(path)
    page.locator(f".box[data-label={label}]").first.click()
    return page


def enter(page, name, text):
    page.get_by_label(name, exact=True).fill(text)
    page.keyboard.press("Escape")


def texts(corrections):
    return sorted(cell["text"] for cell in corrections["cells"])


def unaware(page):
    """Another curator's tab, which does not hear of changes until it saves."""
    other = page.context.new_page()
    other.route("**/changes?*", lambda route: route.fulfill(json=[]))
    return other


def test_corrections_reach_the_results_and_an_unchecked_page_keeps_its_rank(page, shared_corpus, ids):
    path, document = f"/documents/{ids.heat}/pages", f"/api/documents/{ids.heat}"
    queue = page.request.get("/api/review").json()
    opened(page, f"{path}/2", "table").get_by_text("Rows and columns").click()
    page.get_by_label(SECOND).fill("Arkose")
    page.get_by_label("Rows and columns").click()
    page.keyboard.press("Control+End")
    page.keyboard.type("\nTuff | 5")
    page.get_by_label(FIRST).fill("Quartzite")
    page.keyboard.press("Escape")
    assert len(stored(page)["grids"]) == 1

    view = page.request.get(f"/api{path}/1").json()
    wrong, *others = (each["symbol"] for each in view["equations"][0]["variables"])
    page.goto(f"{path}/1#{view['equations'][0]['id']}")
    page.get_by_role("button", name=f"Remove {wrong}", exact=True).click()
    expect(page.locator(".variable")).to_have_count(len(others))
    drag(page, on_screen(page, 5, 10, view["width"]), on_screen(page, 35, 40, view["width"]))
    page.keyboard.press("c")
    assert stored(page)["checked"]

    assert not finish(shared_corpus, [ids.heat]).errors
    (table,) = (each for each in page.request.get(f"{document}/tables").json() if each["page"] == 2)
    names = [row.split(",")[0] for row in page.request.get(table["csv"]).text().splitlines()[1:]]
    assert names == ["Quartzite", "Arkose", "Silty sandstone", "Shale", "Tuff"]
    assert [each["symbol"] for each in page.request.get(f"{document}/equations").json()[0]["variables"]] == others

    page.reload()
    expect(page.locator("#status")).to_contain_text("up to date")
    count = page.locator(".box[data-label]").count()
    page.keyboard.press("c")
    page.mouse.click(*on_screen(page, 20, 25, view["width"]))
    page.keyboard.press("Delete")
    saved = stored(page)
    assert ([box["label"] for box in saved["boxes"]], saved["removed"]) == (["equation"], [])
    page.reload()
    expect(page.locator(".box[data-label]")).to_have_count(count - 1)  # though the last reading still has the drawn box

    def rank(pages):
        return [each["certainty"] for each in pages if (each["document_id"], each["page"]) == (ids.heat, 1)]

    assert rank(page.request.get("/api/review").json()) == rank(queue) < [1]


def test_two_curators_changes_are_merged_and_an_earlier_version_is_restored(page, paper):
    other = opened(unaware(page), paper, "table")
    enter(opened(page, paper, "table"), FIRST, "by the first")
    assert texts(stored(page)) == ["by the first"]
    enter(other, SECOND, "by the second")
    assert texts(stored(other)) == ["by the first", "by the second"]
    expect(other.get_by_label(FIRST)).to_have_value("by the first")
    expect(page.locator("#news")).to_contain_text("Row 3, column 1 “by the second”")
    expect(page.get_by_label(SECOND)).to_have_value("by the second")

    enter(page, FIRST, "one")
    assert texts(stored(page)) == ["by the second", "one"]
    enter(other, FIRST, "two")
    expect(other.locator("#alert li")).to_have_text(["Theirs: Row 2, column 1 “one”", "Yours: Row 2, column 1 “two”"])
    other.get_by_role("button", name="Keep mine").click()
    assert texts(stored(other)) == ["by the second", "two"]
    expect(page.locator("#news")).to_contain_text("“two”")
    expect(page.get_by_label(FIRST)).to_have_value("two")

    page.get_by_role("button", name="History").click()
    page.locator(".version", has_text="“one”").get_by_role("button").click()
    expect(page.get_by_label(FIRST)).to_have_value("one")
    assert texts(stored(page)) == ["by the second", "one"]


@pytest.mark.parametrize("way", ["reload", "back"])
def test_typing_outlasts_leaving_the_page(page, paper, way):
    warnings = []
    page.on("dialog", lambda dialog: (warnings.append(dialog.type), dialog.accept()))
    opened(page, paper, "table").get_by_label(FIRST).click()
    page.keyboard.press("Control+a")
    page.keyboard.type("half typed")
    page.route("**/corrections", lambda route: route.abort())  # so that only the tab can keep it
    if way == "reload":
        page.reload()
    else:
        page.go_back()
        assert page.url == "about:blank"
        page.goto(paper)
    page.locator(".box[data-label=table]").click()
    expect(page.get_by_label(FIRST)).to_have_value("half typed")
    page.unroute("**/corrections")
    assert (texts(stored(page)), warnings) == (["half typed"], ["beforeunload"])


def test_a_save_whose_answer_was_lost_is_no_conflict(page, paper):
    def lose_the_answer(route):
        route.fetch()
        route.abort()

    opened(page, paper, "table").route("**/corrections", lose_the_answer)
    enter(page, FIRST, "first try")
    expect(page.locator("#alert")).to_contain_text("The service is not answering")
    enter(page, FIRST, "second thought")
    page.unroute_all(behavior="wait")
    assert texts(stored(page)) == ["second thought"]
    expect(page.locator("#alert")).to_be_hidden()


def test_a_label_is_typed_by_name_and_cells_outlast_it(page, paper):
    enter(opened(page, paper, "table"), FIRST, "kept")
    page.keyboard.type("ltable caption\n")
    saved = stored(page)
    assert ([box["label"] for box in saved["boxes"]], saved["checked"]) == (["table_caption"], False)
    page.locator("#label").focus()
    page.keyboard.type("cc")  # in the list too, keys are no shortcuts
    expect(page.locator("#label")).to_be_focused()
    page.keyboard.press("Escape")
    page.keyboard.press("t")
    expect(page.get_by_label(FIRST)).to_have_value("kept")
    saved = stored(page)
    assert (texts(saved), saved["boxes"][0]["label"], saved["checked"]) == (["kept"], "table", False)


def test_pasted_cells_keep_their_bars_and_line_breaks(page, paper):
    opened(page, paper, "table").get_by_text("Rows and columns").click()
    copied = '|x|\t"Depth\r\n(""m"")"\r\n"two\nlines"\t"\r\n5" pipe\t"\r\n'
    rows = [["|x|", 'Depth ("m")'], ["two lines", '"'], ['5" pipe', '"']]
    for text, html, expected in ((copied, "", rows), ('a|b\n"c\nd"\n', "<table></table>", [["a|b"], ["c d"]])):
        page.get_by_label("Rows and columns").evaluate(PASTE, [text, html])
        page.keyboard.press("Escape")
        assert stored(page)["grids"][0]["rows"] == expected
    enter(page, "Rows and columns", copied.replace("\r", ""))  # as when it is dropped in
    assert stored(page)["grids"][0]["rows"] == rows


def test_deleting_a_drawn_box_leaves_the_paragraph_below(page, paper):
    view = page.request.get(f"/api{paper}").json()
    x0, y0, x1, y1 = next(each["bbox"] for each in view["regions"] if each["label"] == "abstract")
    opened(page, paper, "title")
    for keys in ("", "c"):
        page.keyboard.press("n")
        drag(page, on_screen(page, x0 - 2, y0 - 2, view["width"]), on_screen(page, x1 + 2, y1 + 2, view["width"]))
        expect(page.locator(".box[data-label=abstract]")).to_have_count(0)
        page.keyboard.type(keys)
        page.keyboard.press("Delete")
        expect(page.locator(".box[data-label=abstract]")).to_have_count(1)
    assert stored(page)["removed"] == []


def test_what_is_refused_stays_in_its_field_and_blocks_nothing(page, paper):
    page.on("dialog", lambda dialog: dialog.accept())
    good = r"\ce{CO2} = \SI{3}{\kilo\gram} + 2\AA \nonumber"
    enter(opened(page, paper, "equation"), "LaTeX", good)
    assert stored(page)["latex"][0]["latex"] == good
    enter(page, "LaTeX", r"\frac{")
    page.get_by_text("Header fields").click()
    enter(page, "doi", "no DOI")
    enter(page, "journal", "Soils")
    saved = stored(page)
    assert (saved["latex"][0]["latex"], saved["header"]["doi"], saved["header"]["journal"]) == (good, None, "Soils")

    page.reload()
    expect(page.locator("#alert li")).to_have_text([re.compile("does not parse"), re.compile("A DOI looks like")])
    page.locator(".box[data-label=equation]").first.click()
    expect(page.locator("textarea.source[aria-invalid=true]")).to_have_value(r"\frac{")
    page.get_by_role("button", name="Discard it").click()
    expect(page.get_by_label("LaTeX")).to_have_value(good)
    expect(page.locator("#alert")).to_be_hidden()


def test_a_skipped_page_does_not_come_back(page):
    queue = page.request.get("/api/review?corpus=secret").json()
    page.goto("/review?corpus=secret")
    page.locator("tbody a").first.click()
    for at, each in enumerate(queue):
        page.wait_for_url(f"**/documents/{each['document_id']}/pages/{each['page']}?*")
        expect(page.locator(".box").first).to_be_visible()
        page.keyboard.type("cq" if at == 1 else "q")
    page.wait_for_url("**/review?corpus=secret")
    assert len(queue) > 2
    expect(page.locator("tbody tr")).to_have_count(len(queue) - 1)


def test_the_viewer_fits_a_phone(page, paper):
    page.set_viewport_size({"width": 360, "height": 740})
    enter(opened(page, paper, "table"), FIRST, "on a phone")
    assert texts(stored(page)) == ["on a phone"]
    assert page.locator("#sheet").bounding_box()["width"] > 320
    assert min(page.locator(part).bounding_box()["height"] for part in ("#stage", "#panel")) > 150
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.goto("/review")
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_going_back_to_a_model_asks_first_and_can_be_undone(page, shared_corpus, tmp_path):
    models = RegionModels(shared_corpus.settings.home)
    (tmp_path / "weights").write_text("never loaded")
    assert models.offer(attempt_of("tuned", "packaged", 0.9), tmp_path / "weights")
    page.goto("/models")
    page.get_by_role("button", name="Go back to packaged").click()
    expect(page.get_by_role("alertdialog")).to_contain_text("Every paper becomes stale")
    page.get_by_role("button", name="Cancel").click()
    assert models.history().in_use == "tuned"
    for way, model in (("back", "packaged"), ("forward", "tuned"), ("back", "packaged")):
        page.get_by_role("button", name=f"Go {way} to {model}").click()
        page.get_by_role("button", name="Change the model").click()
        expect(page.locator("#in-use")).to_have_text(model)
