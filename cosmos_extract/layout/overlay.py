"""A page's regions drawn on its picture: boxes, labels, confidences and the reading order."""

from __future__ import annotations

from PIL import Image, ImageDraw, ImageFont

from cosmos_extract.model.core import Label, Page

COLOURS: dict[Label, str] = {
    "title": "#7b1fa2",
    "author": "#ad1457",
    "affiliation": "#a1662f",
    "abstract": "#00695c",
    "section_header": "#d500f9",
    "body_text": "#1565c0",
    "list": "#0097a7",
    "equation": "#2e7d32",
    "equation_label": "#827717",
    "table": "#ef6c00",
    "table_caption": "#bf8f00",
    "table_note": "#8d6e63",
    "figure": "#d32f2f",
    "figure_caption": "#f06292",
    "reference": "#5e35b1",
    "footnote": "#558b2f",
    "page_header": "#546e7a",
    "page_footer": "#546e7a",
    "code": "#263238",
    "other": "#8a8a8a",
}
TAG_POINTS = 7
UNSURE_BELOW = 0.9  # a tag shows the confidence when it is lower


def draw_overlay(image: Image.Image, page: Page) -> Image.Image:
    """A copy of the page's picture, with each region boxed and tagged by its place in the reading order."""
    picture = image.convert("RGB")
    draw = ImageDraw.Draw(picture, "RGBA")
    scale = picture.width / page.width
    font = ImageFont.load_default(max(9, TAG_POINTS * scale))
    boxes = [[value * scale for value in region.bbox.padded(1)] for region in page.regions]
    if len(boxes) > 1:
        draw.line([((x0 + x1) / 2, (y0 + y1) / 2) for x0, y0, x1, y1 in boxes], "#00000040")
    for position, (region, box) in enumerate(zip(page.regions, boxes, strict=True), 1):
        colour = COLOURS[region.label]
        draw.rectangle(box, colour + "14", colour, max(1, round(scale)))
        tag = f"{position} {region.label}" + (f" {region.confidence:.2f}" if region.confidence < UNSURE_BELOW else "")
        corner = (max(0, min(box[0], picture.width - font.getlength(tag))), max(box[1], TAG_POINTS * scale))
        draw.rectangle(draw.textbbox(corner, tag, font, "lb"), colour + "d0")
        draw.text(corner, tag, "white", font, "lb")
    return picture
