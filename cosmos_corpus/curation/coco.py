"""Checked pages as a COCO data set: a ZIP archive of `annotations.json` and the page images."""

import io
import json
import zipfile
from collections.abc import Mapping
from typing import IO, Any

from PIL import Image

from cosmos_corpus.artifact_store import DamagedArtifactError
from cosmos_corpus.stores import Stores
from cosmos_extract.model import LABELS, Box
from cosmos_extract.model.corrections import Corrections, Tag
from cosmos_extract.reading.images import image_name
from cosmos_extract.storage import artifacts


def write_coco(stores: Stores, checked: Mapping[str, Corrections], file: IO[bytes]) -> int:
    """Returns the number of pages written. Boxes are in the pixels of their image.

    A document whose artifacts are damaged is named under `info`, and left out.
    """
    images: list[dict[str, Any]] = []
    annotations: list[dict[str, Any]] = []
    left_out: dict[str, str] = {}
    with zipfile.ZipFile(file, "w") as archive:
        for document_id, pages in checked.items():
            try:
                pictures, words = (stores.sound_artifact(document_id, step) for step in ("page_images", "page_words"))
            except DamagedArtifactError as error:
                left_out[document_id] = str(error)
                continue
            if not (pictures and words):
                continue
            page_words = artifacts.load("page_words", words)
            for number, page in pages.items():
                name = f"images/{document_id}-{image_name(number)}"
                archive.writestr(name, picture := artifacts.read(pictures, image_name(number)))
                with Image.open(io.BytesIO(picture)) as image:
                    size = {"width": image.width, "height": image.height}
                images.append(
                    {"id": len(images) + 1, "file_name": name, **size, "document": document_id, "page": number}
                )
                scale = size["width"] / page_words[number - 1].frame.page_width
                for tag in page.boxes:
                    annotations.append({"id": len(annotations) + 1, "image_id": len(images), **_annotation(tag, scale)})
        data_set = {
            "info": {"description": "Pages checked in COSMOS"} | ({"left_out": left_out} if left_out else {}),
            "licenses": [],
            "categories": [{"id": at, "name": label, "supercategory": "region"} for at, label in enumerate(LABELS, 1)],
            "images": images,
            "annotations": annotations,
        }
        archive.writestr("annotations.json", json.dumps(data_set), zipfile.ZIP_DEFLATED)
    return len(images)


def _annotation(tag: Tag, scale: float) -> dict[str, Any]:
    box = Box.of(value * scale for value in tag.bbox)
    return {
        "category_id": LABELS.index(tag.label) + 1,
        "bbox": [box.x0, box.y0, round(box.width, 2), round(box.height, 2)],
        "area": round(box.area, 2),
        "segmentation": [[box.x0, box.y0, box.x1, box.y0, box.x1, box.y1, box.x0, box.y1]],
        "iscrowd": 0,
    }
