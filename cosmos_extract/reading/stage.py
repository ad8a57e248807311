"""The `page_words` stage: each page's words, from the PDF's text where it can be trusted and by OCR elsewhere."""

from __future__ import annotations

from PIL import Image

from cosmos_extract.errors import DocumentError, TransientError
from cosmos_extract.model.words import Glyphs, PageWords, no_boxes
from cosmos_extract.reading.asides import mark_asides, mark_margins
from cosmos_extract.reading.font_report import FontReport
from cosmos_extract.reading.glyphs import Recording
from cosmos_extract.reading.images import PageImages
from cosmos_extract.reading.pages import DocumentWords
from cosmos_extract.reading.pdf import Pdf
from cosmos_extract.reading.recording import record_pages
from cosmos_extract.reading.trust import has_ocr_layer, is_traced, why_unreadable
from cosmos_extract.reading.wording import read_glyphs
from cosmos_extract.settings import ExtractSettings


def read_words(*, fetched_pdf: Pdf, page_images: PageImages, settings: ExtractSettings) -> DocumentWords:
    pages, fonts = DocumentWords(), FontReport()
    for index, recording in enumerate(record_pages(fetched_pdf)):
        page = _read_page(fetched_pdf, page_images, index, recording, settings)
        fonts.add(page)
        if settings.ocr == "never" and (reason := why_unreadable(page, page_images.upright(page))):
            pages.warnings.append(f"Page {index + 1} {reason}, and the setting ocr is never.")
        pages.append(page)
    pages.source = fetched_pdf.source()
    if len(fetched_pdf.unreadable) == len(fetched_pdf):
        raise DocumentError(f"the PDF is damaged: no page can be read ({fetched_pdf.unreadable[0]})")
    if pages.source.repaired:
        if not any(page.words or len(page.drawings.images) or len(page.drawings.paths) for page in pages):
            raise DocumentError("the PDF is damaged: nothing is left on its pages")
        pages.warnings.append("The PDF was damaged and has been repaired, so parts of it may be missing.")
    pages.warnings += [
        f"Page {i + 1} was not read in full: {why}." for i, why in sorted(fetched_pdf.unreadable.items())
    ]
    pages.warnings += fonts.warnings() + fetched_pdf.warnings()
    return pages


def _read_page(pdf: Pdf, images: PageImages, index: int, recording: Recording, settings: ExtractSettings) -> PageWords:
    page, opacity = read_glyphs(index + 1, recording)
    image = images.upright(page)
    if has_ocr_layer(page, opacity):
        page.source = "ocr_layer"
    mark_asides(page, opacity, image)
    reason = "is to be read by OCR" if settings.ocr == "always" else why_unreadable(page, image)
    if settings.ocr == "never" or not (reason or page.source == "ocr_layer"):
        return _as_claimed(page, image)
    from cosmos_extract.ocr.page import read_page
    from cosmos_extract.ocr.witness import is_foreign

    if not reason and is_foreign([word.text for word in page.words]):
        return _as_claimed(page, image)
    try:
        preview = images[index].convert("L") if page.frame.angle else image
        dpi = 0 if is_traced(page) else recording.picture_dpi
        page = read_page(pdf, index, preview, dpi, settings.ocr_languages, None if reason else page)
    except TransientError as error:
        raise TransientError(f"page {index + 1} {reason}, and {error}") from None
    mark_margins(page)
    return page


def _as_claimed(page: PageWords, image: Image.Image) -> PageWords:
    if page.source == "ocr_layer":
        from cosmos_extract.ocr.picture import find_rules

        page.glyphs, page.drawings.images = Glyphs(), no_boxes()  # its glyphs were never printed
        for word in page.words:
            word.first_glyph = word.end_glyph = 0
        page.drawings.rules = find_rules(image, image.width / page.width)
    return page
