"""Candidate regions: cells of the white-space grid, connected components, and DBSCAN clusters of spans."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from msgspec import Struct

from cosmos_extract.layout import ink
from cosmos_extract.layout.geometry import components, gaps, windows
from cosmos_extract.layout.settings import Clustering, LayoutSettings
from cosmos_extract.model.core import Box
from cosmos_extract.model.words import PageWords
from cosmos_extract.storage import artifacts
from cosmos_extract.storage.packing import pack, unpack

FRONT_PAGES = 2  # title, authors and abstract are looked for this far, which allows for a cover page
NUMBER_GAP = 0.55  # ems between a display and its number, where they share a line
EQUATION_NUMBER = re.compile(r"[(ð]\s?[A-Z]{0,3}[.-]?\d{1,3}([.:–-]\d{1,3}){0,2}\.?[a-z]?[′'*]?\s?[)Þ][.,]?")


class PageProposals(Struct):
    """A span is a line of text, or the part of one that is or is not an equation's number."""

    spans: np.ndarray  # line, first word, end word
    span_boxes: np.ndarray
    clusters: np.ndarray  # each span's cluster as title, authors, abstract and body: four rows
    graphics: np.ndarray
    cells: np.ndarray


class Proposals(Struct):
    pages: list[PageProposals]

    def counts(self) -> dict[str, int]:
        return {
            "grid cells": sum(len(page.cells) for page in self.pages),
            "span clusters": sum(int(page.clusters[-1].max(initial=-1)) + 1 for page in self.pages),
            "graphics": sum(len(page.graphics) for page in self.pages),
        }

    def save(self, folder: Path) -> None:
        (folder / "proposals.bin").write_bytes(pack(self))

    @classmethod
    def load(cls, folder: Path) -> Proposals:
        proposals: Proposals = unpack(artifacts.read(folder, "proposals.bin"), cls)
        return proposals


def propose_page(page: PageWords, sheet: ink.Sheet, settings: LayoutSettings) -> PageProposals:
    spans, boxes = _spans(page)
    marks = ink.graphic_ink(sheet, page, boxes)
    graphics = ink.graphics(marks, sheet.scale)
    sheet.paint(marks, boxes, True, -0.7)
    profiles = [settings.dbscan_title, settings.dbscan_authors, settings.dbscan_abstract, settings.dbscan_body]
    if page.number <= FRONT_PAGES:
        clusters = cluster_spans(page, spans, boxes, profiles)
    else:
        clusters = cluster_spans(page, spans, boxes, profiles[-1:]).repeat(len(profiles), 0)
    return PageProposals(spans, boxes, clusters, graphics, ink.grid_cells(marks, sheet.scale))


def _spans(page: PageWords) -> tuple[np.ndarray, np.ndarray]:
    spans, boxes, words = [], [], page.words
    for index, line in enumerate(page.lines):
        if line.aside:
            continue
        first, end = line.first_word, line.end_word
        cuts = [
            cut
            for cut, number in {first + 1: first, end - 1: end - 1}.items()
            if first < cut < end
            and words[cut].bbox.x0 - words[cut - 1].bbox.x1 > NUMBER_GAP * line.size
            and EQUATION_NUMBER.fullmatch(words[number].text)
        ]
        for start, stop in zip([first, *cuts], [*cuts, end], strict=True):
            spans.append((index, start, stop))
            boxes.append(Box.around(word.bbox for word in words[start:stop]) if cuts else line.bbox)
    return np.array(spans, np.int32).reshape(-1, 3), np.array(boxes, np.float32).reshape(-1, 4)


def cluster_spans(page: PageWords, spans: np.ndarray, boxes: np.ndarray, profiles: Sequence[Clustering]) -> np.ndarray:
    """DBSCAN with two points to a core, so clusters are the components of the graph of spans within the radius."""
    lines = [page.lines[index] for index in spans[:, 0].tolist()]
    size = np.array([max(line.size, 1.0) for line in lines], np.float32)
    font = np.array([line.font for line in lines])
    reach = max(profile.radius for profile in profiles)
    pairs = []
    for rows, others in windows(boxes):
        across, down = gaps(boxes[rows], boxes[others])
        row, other = np.nonzero((down < reach * size[rows, None]) & (rows[:, None] < others))
        pairs.append((rows[row], others[other], across[row, other], down[row, other]))
    a, b, across, down = (np.concatenate(column) for column in zip(*pairs, strict=True))
    em = np.minimum(size[a], size[b])
    differences = [np.maximum(down, 0) / em, np.maximum(across, 0) / em, np.log(size[a] / size[b]), font[a] != font[b]]
    squares = np.square(np.array(differences))
    clusters = []
    for profile in profiles:
        near = np.square([1, profile.across, profile.size, profile.font]) @ squares <= profile.radius**2
        clusters.append(components(len(spans), a[near], b[near]))
    return np.array(clusters, np.int32)
