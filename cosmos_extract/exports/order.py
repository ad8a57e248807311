"""A document's sections, paragraphs, equations and floats in one reading order."""

from __future__ import annotations

from cosmos_extract.model.article import Figure, Paragraph, Section
from cosmos_extract.model.document import Document
from cosmos_extract.model.equations import Equation
from cosmos_extract.model.tables import Table

Part = Section | Paragraph | Equation | Figure | Table


def in_reading_order(document: Document) -> list[Part]:
    """A section stands where its heading does. A float that interrupts a paragraph follows it."""
    order = {region.id: position for position, region in enumerate(document.regions())}
    region_of_word = {(each.page, each.words[0]): order[each.id] for each in document.regions() if each.words}

    def position(regions: list[str]) -> int:
        return min((order[region] for region in regions if region in order), default=len(order))

    placed: list[tuple[int, Part]] = []
    at = 0
    for section in document.sections:
        if (place := section.heading_place) and place.words:
            following = position(section.paragraphs[0].regions) if section.paragraphs else at
            at = max(at, region_of_word.get((place.page, place.words[0]), following))
        placed.append((at, section))
        for paragraph in section.paragraphs:
            at = max(at, position(paragraph.regions))
            placed.append((at, paragraph))
    placed += [(position(each.regions), each) for each in document.equations]
    placed += [(position(each.regions + each.caption_regions), each) for each in document.figures]
    placed += [(position(each.regions), each) for each in document.tables]
    return [part for _, part in sorted(placed, key=lambda item: item[0])]
