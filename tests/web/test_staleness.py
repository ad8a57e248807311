"""What the viewer and a paper's page say of stale and failed papers, in Chromium."""

import pytest
from playwright.sync_api import expect

from cosmos_assets.launch import finish
from cosmos_corpus.intake import take_in

pytestmark = pytest.mark.slow


@pytest.fixture
def settings_file(shared_corpus):
    path = shared_corpus.settings.home / "cosmos.toml"
    yield path
    path.unlink(missing_ok=True)


def test_a_paper_goes_stale_fails_when_read_again_and_keeps_its_results(page, ids, settings_file):
    status, viewer = page.locator("#status"), f"/documents/{ids.enzyme}/pages/1#p1-r1"
    page.goto(viewer)
    expect(status).to_contain_text("Results are up to date")

    settings_file.write_text("image_dpi = 120\nmax_pages = 1\n")
    page.reload()
    expect(status).to_contain_text("page_images is stale: image_dpi changed from 100 to 120.")
    images, words = (page.locator(f".lineage tr:has(th:text-is('{name}'))") for name in ("page_images", "page_words"))
    expect(images).to_contain_text("with image_dpi = 100")
    expect(words).to_contain_text("stale: it follows page_images")
    for name in ("from", "fetched_pdf", "page_images"):
        expect(words.locator("div", has_text="from ").last).to_contain_text(name)

    page.get_by_role("button", name="Process now").click()
    expect(status).to_contain_text("These are earlier results")
    expect(status).to_contain_text("max_pages")
    expect(status).not_to_contain_text("up to date")
    expect(words).to_contain_text("held up: page_images failed")

    page.goto(f"/documents/{ids.enzyme}")
    expect(page.get_by_role("alert")).to_contain_text("page_images failed on enzyme-kinetics.pdf")


def test_dagsters_link_to_a_failed_pdf_shows_the_file_and_the_cause(page, shared_corpus, tmp_path):
    path = tmp_path / "<b>log in.pdf"
    path.write_text("<html>Please log in</html>")
    (taken,) = take_in(shared_corpus, [path])
    finish(shared_corpus, [taken.document_id])

    assert page.goto(f"/documents/{taken.document_id}/pages/1").status == 200
    expect(page.get_by_role("alert").first).to_contain_text("failed on <b>log in.pdf: not a PDF")
