"""Made-up prose, and small PDFs of it."""

import random

SYLLABLES = [consonant + vowel for consonant in "bdfgklmnprstvz" for vowel in "aeiou"]


def prose(seed, words=600):
    chance = random.Random(seed)
    return " ".join("".join(chance.choices(SYLLABLES, k=3)) for _ in range(words))


def revised(text, every, seed="revision"):
    """The text with every so-manyth word replaced."""
    words = text.split()
    words[::every] = prose(seed, len(words[::every])).split()
    return " ".join(words)


def pdf(title, text=None):
    import pymupdf

    document = pymupdf.open()
    page = document.new_page()
    page.insert_text((72, 80), title, fontsize=20, fontname="hebo")
    page.insert_text((72, 130), "1 Introduction", fontsize=12, fontname="hebo")
    assert page.insert_textbox((72, 140, 520, 780), (text or prose(title, 300)) + ".", fontsize=10) > 0
    return document.tobytes(no_new_id=True)
