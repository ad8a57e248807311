"""Scans made for one test each: a page is typeset, worn, and wrapped as a picture, with or without an OCR layer."""

from random import Random

import pymupdf

from cosmos_extract.model.scripts import as_unicode
from cosmos_extract.reading.pdf import Pdf
from cosmos_training.layout.scans import worn_picture, write_scan

SERIF = "font-family: serif; font-size: {}pt"


def typeset(path, *boxes, size=10, width=460, height=340):
    """Each box is its left, its top and its HTML, and perhaps its width."""
    with pymupdf.open() as pdf:
        page = pdf.new_page(width=width, height=height)
        for x, y, html, *wide in boxes:
            right = x + wide[0] if wide else width - 20
            page.insert_htmlbox(
                (x, y, right, height), html, css=f"* {{{SERIF.format(size)}}} sup, sub {{font-size: 70%}}"
            )
        pdf.save(path)
    return path


def scanned(source, layer=(), seed=3):
    """`layer` has the invisible words, each with its left and its baseline."""
    path = source.with_name(f"{source.stem}-scan.pdf")
    with Pdf(source) as pdf:
        write_scan(worn_picture(pdf, 0, Random(seed)), pdf.page_size(0), path)
    if layer:
        with pymupdf.open(path) as pdf:
            for x, y, text in layer:
                pdf[0].insert_text((x, y), text, fontsize=10, fontname="tiro", render_mode=3)
            pdf.saveIncr()
    return path


def layer_of(source, change=lambda text: text):
    """The source's own words as an OCR layer, after `change` has spoilt them."""
    with pymupdf.open(source) as pdf:
        words = [(x, bottom - 3, change(text)) for x, _, _, bottom, text, *_ in pdf[0].get_text("words")]
    return [word for word in words if word[2]]


def printed(page):
    lines = (page.words[line.first_word : line.end_word] for line in page.lines if not line.aside)
    return [" ".join(as_unicode(word.text, word.scripts) for word in words) for words in lines]
