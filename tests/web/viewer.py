"""Driving the viewer in Chromium."""

from playwright.sync_api import expect


def stored(page):
    """The page's corrections, once the viewer has saved them."""
    expect(page.locator("#status")).to_contain_text("Saved by")
    return page.request.get(page.url.replace("/documents", "/api/documents").partition("#")[0]).json()["revision"][
        "corrections"
    ]


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def on_screen(page, x, y, page_width):
    sheet = page.locator("#sheet").bounding_box()
    return sheet["x"] + x * sheet["width"] / page_width, sheet["y"] + y * sheet["width"] / page_width
