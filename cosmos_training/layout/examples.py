"""Training examples of one document: as it is, as a scanned twin, with parts changed, and through OCR."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from random import Random

from cosmos_extract.layout.context import Context
from cosmos_extract.layout.features import page_graph
from cosmos_extract.layout.proposals import PageProposals, propose_page
from cosmos_extract.layout.settings import LayoutSettings
from cosmos_extract.model.words import PageWords
from cosmos_extract.storage import atomic
from cosmos_extract.storage.packing import pack, unpack
from cosmos_training.drawn.generate import LOOSE
from cosmos_training.layout.articles import article_truth
from cosmos_training.layout.marks import Example, PageTruth, example, gold_truth
from cosmos_training.layout.scans import scanned_twin, worn_twin
from cosmos_training.layout.sources import DRAWN, GENERATED, Reading, Source, read
from cosmos_training.layout.variants import varied

TWIN_SHARE = {"articles": 1.0, "docbank": 0.3, "dpbench": 0.5, "icdar2013": 0.5, GENERATED: 0.25, DRAWN: 0.15}
VARIANTS = {"articles": 0.8, "docbank": 0.2, "dpbench": 2.0, "icdar2013": 1.0, GENERATED: 0.4, DRAWN: 0.15}  # each
COVERED_SHARE = 0.4
OCR_PAGES = {"articles": 1.0, "docbank": 0.6, "icdar2013": 0.3, GENERATED: 0.1}  # the chance of one page a document
ALONE_SHARE = 0.12  # of generated papers; reports are taken alone far more often, as they are in dpbench


def proposed(reading: Reading, settings: LayoutSettings) -> list[tuple[PageWords, PageProposals]]:
    return [
        (page, propose_page(page, sheet, settings)) for page, sheet in zip(reading.pages, reading.sheets(), strict=True)
    ]


def truth_of(source: Source, pages: list[tuple[PageWords, PageProposals]]) -> dict[int, PageTruth]:
    """By page number, in each page's reading frame."""
    gold = json.loads(source.gold.read_bytes())
    if source.collection == "articles":
        return article_truth(gold, pages, Context(pages))
    truths = {
        page["number"]: gold_truth(source.collection, page) for page in gold["pages"] if page["number"] <= len(pages)
    }
    for number, truth in truths.items():
        for mark in truth.marks:
            mark.box = pages[number - 1][0].frame.from_page(mark.box)
    return truths


def labelled(
    reading: Reading,
    pages: list[tuple[PageWords, PageProposals]],
    truths: Mapping[int, PageTruth],
    alone: bool = False,
    covered: bool = False,
) -> list[Example]:
    """`alone` takes each page as a document of its own, and `covered` puts the document behind a cover page."""
    whole, examples = Context(pages), []
    if covered:
        whole.position = {number: number for number in range(len(pages) + 1)}
    for (page, proposals), sheet in zip(pages, reading.sheets(), strict=True):
        if page.number in truths and len(proposals.spans) + len(proposals.graphics):
            graph = page_graph(page, proposals, sheet, Context([(page, proposals)]) if alone else whole)
            examples.append(example(graph, proposals, truths[page.number]))
    return examples


def examples_of(source: Source, work: Path, settings: LayoutSettings, seed: int) -> dict[str, list[Example]]:
    """By kind: `plain`, `twin`, `variant` and `ocr`. They are kept in `work`."""
    path = work / "examples" / f"{source.name}.bin"
    if not path.exists():
        atomic.make_folder(path.parent)
        atomic.write_bytes(path, pack(_make(source, work, settings, Random(f"{seed}-{source.name}"))))
    examples: dict[str, list[Example]] = unpack(path.read_bytes(), dict[str, list[Example]])
    return examples


def ocr_page(source: Source, numbers: list[int]) -> tuple[int, ...]:
    """The page of this document, if any, that is also worn and read by OCR."""
    random = Random(source.name)
    wanted = not source.held_out and random.random() < OCR_PAGES.get(source.collection, 0)
    return (numbers[0] if random.random() < 0.3 else random.choice(numbers),) if wanted else ()


def _make(source: Source, work: Path, settings: LayoutSettings, random: Random) -> dict[str, list[Example]]:
    reading = read(source, work)
    pages = proposed(reading, settings)
    truths = truth_of(source, pages)
    share = 0.6 if source.name.endswith(("report", "slides")) else ALONE_SHARE
    loose = source.collection == "dpbench" or source.name.endswith(LOOSE)
    alone = loose or (source.collection == GENERATED and random.random() < share)
    examples = {"plain": labelled(reading, pages, truths, alone)}
    if random.random() < TWIN_SHARE.get(source.collection, 0):
        twin = scanned_twin(reading, random)
        examples["twin"] = labelled(twin, proposed(twin, settings), truths, alone or random.random() < 0.2)
    for _ in range(int(VARIANTS.get(source.collection, 0) + random.random())):
        variant = varied(reading, truths, random)
        covered = not loose and random.random() < COVERED_SHARE
        alone = not covered and (loose or source.collection not in ("articles", DRAWN) or random.random() < 0.3)
        examples.setdefault("variant", []).extend(
            labelled(variant, proposed(variant, settings), truths, alone, covered)
        )
    for number in ocr_page(source, sorted(truths)):
        page, picture = worn_twin(source.pdf, reading.pages[number - 1], random)
        if page.frame == reading.pages[number - 1].frame:
            twin = scanned_twin(reading, random)  # the other pages give the context
            twin.pages[number - 1], twin.pictures[number - 1] = page, picture
            examples["ocr"] = labelled(twin, proposed(twin, settings), {number: truths[number]})
    return examples
