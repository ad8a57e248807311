"""Each stage's result as a short list of records, which a person can read in a diff.

A record is a kind, such as `tables.cells`, and its fields. Empty fields are left out, and a long text is cut short and
followed by its checksum.
"""

import re
import zlib

import msgspec
import numpy as np
from PIL import Image

from cosmos_extract.storage import artifacts

LONGEST_TEXT = 160
IMAGE_BANDS = 8
WORD_SPAN = re.compile(r'<span class="ocrx_word"[^>]*>(.*?)</span>')
NUMERIC_ATTRIBUTE = re.compile(r'="(bbox )?[-\d. ]+(;[^"]*)?"')


def summarise(stage, folder):
    """The records of the artifact in `folder`. A stage with no summary of its own is summed up field by field."""
    if stage == "html":
        records = _html(folder)
    else:
        value = artifacts.load(stage, folder)
        records = _SUMMARIES[stage](value) if stage in _SUMMARIES else _fields("", msgspec.to_builtins(value))
    return [(kind or "result", _plain(fields)) for kind, fields in records]


def _text_layer(layer):
    for line in filter(str.strip, layer.text.splitlines()):
        yield "line", {"text": line}


def _page_images(images):
    for index in range(len(images)):
        image = images[index]
        bands = np.array_split(np.asarray(image.convert("L")), IMAGE_BANDS)
        yield "page", {"pixels": image.size, "mode": image.mode, "grey": [float(band.mean()) for band in bands]}


def _page_words(pages):
    yield "document", {"warnings": pages.warnings, "source": msgspec.to_builtins(pages.source)}
    for page in pages:
        drawings = {kind: boxes.tolist() for kind, boxes in msgspec.structs.asdict(page.drawings).items()}
        yield "page", {"number": page.number, "source": page.source, "angle": page.frame.angle} | drawings
        for position, font in enumerate(page.fonts):
            yield "font", msgspec.to_builtins(font) | {"glyphs": _glyphs(page, position)}
        for line in page.lines:
            words = [page.words[index] for index in line.words]
            fields = {"text": page.line_text(line), "bbox": line.bbox, "size": line.size, "font": line.font}
            scripts = [f"{word.text} {word.scripts}" for word in words if word.scripts]
            yield "line", fields | {"scripts": scripts, "angle": line.angle, "aside": line.aside}


def _glyphs(page, font):
    """The characters of a font, grouped by what is known of them."""
    groups = {}
    for shape in page.glyphs.shapes:
        if shape.font == font:
            traits = [shape.style, "repaired" if shape.repaired else None, "doubtful" if shape.doubtful else None]
            groups.setdefault(" ".join(filter(None, traits)) or "plain", set()).add(shape.text)
    return {traits: "".join(sorted(texts)) for traits, texts in sorted(groups.items())}


def _proposals(proposals):
    for page in proposals.pages:
        clusters = [" ".join(map(str, row)) for row in page.clusters.tolist()]
        yield "page", {"spans": len(page.spans), "clusters": clusters, "graphics": page.graphics.tolist()}
        yield from (("cell", {"bbox": cell}) for cell in page.cells.tolist())


def _classified_regions(pages):
    for regions in pages:
        yield from (("region", msgspec.to_builtins(region)) for region in regions)


def _table_cells(tables):
    return _fields("", {"tables": msgspec.to_builtins(tables)})


def _measurements(rows):
    return _fields("", {"rows": msgspec.to_builtins(rows)})


def _plot_data(plots):
    return _fields("", {"plots": msgspec.to_builtins(plots)})


def _linked_document(document):
    """Of a page's words, which `page_words` has in full, only the text and the first and last are kept."""
    fields = msgspec.to_builtins(document)
    for page in fields["pages"]:
        words = page.pop("words")
        page["text"] = " ".join(word["text"] + word.get("scripts", "") + word.get("joins", "") for word in words)
        page["outer_words"] = words[:1] + words[-1:]
    return _fields("", fields)


def _html(folder):
    page = (folder / artifacts.HTML_FILE).read_text(encoding="utf-8")
    page = re.sub(r"(?s)<style>.*?</style>", lambda style: " ".join(style[0].split()), page)
    for line in page.splitlines():
        boxes = [list(map(float, box.split())) for box in re.findall(r"bbox ([-\d ]+)", line)]
        markup = NUMERIC_ATTRIBUTE.sub("", WORD_SPAN.sub(r"\1", line))
        yield "line", {"text": re.sub(r"<[^>]*>", "", markup), "markup": _checksum(markup), "boxes": boxes[:2]}
    for crop in sorted((folder / "crops").iterdir()):
        with Image.open(crop) as image:
            yield "crop", {"name": crop.name, "pixels": list(map(float, image.size))}


_SUMMARIES = {
    "text_layer": _text_layer,
    "page_images": _page_images,
    "page_words": _page_words,
    "proposals": _proposals,
    "classified_regions": _classified_regions,
    "table_cells": _table_cells,
    "linked_document": _linked_document,
    "measurements": _measurements,
    "plot_data": _plot_data,
}


def _fields(kind, fields):
    """One record for an object, and then those of its parts. Places stay with the object that has them."""
    parts = {}
    for name, value in fields.items():
        if name == "header" and isinstance(value, dict):
            parts[name] = [value]
        elif name != "places" and isinstance(value, list) and value and isinstance(value[0], dict):
            parts[name] = value
    yield kind, {name: value for name, value in fields.items() if name not in parts}
    for name, items in parts.items():
        for item in items:
            yield from _fields(f"{kind}.{name}".lstrip("."), item)


def _plain(value, name=""):
    if isinstance(value, dict):
        kept = {key: each for key, each in value.items() if each is not False and each not in (None, "", [], {})}
        return {key: _plain(each, key) for key, each in kept.items()}
    if isinstance(value, list | tuple):
        return _ranges(value) if name == "words" else [_plain(each) for each in value]
    if isinstance(value, float):
        return round(value, 2 if name else 1)
    if isinstance(value, str) and len(value) > LONGEST_TEXT and name != "latex":
        return f"{value[: LONGEST_TEXT // 2]}… {_checksum(value)}"
    return value


def _ranges(positions):
    """`3-5 9` for 3, 4, 5 and 9."""
    runs = []
    for position in positions:
        if runs and position == runs[-1][1] + 1:
            runs[-1][1] = position
        else:
            runs.append([position, position])
    return " ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)


def _checksum(text):
    return f"#{zlib.crc32(text.encode(errors='replace')):08x}"
