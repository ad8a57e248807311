"""Training examples of one document: as it is, as a scanned twin, and with parts changed."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from random import Random

from cosmos_extract.layout.classify import classify_pages
from cosmos_extract.layout.context import Context
from cosmos_extract.layout.features import page_graph
from cosmos_extract.layout.proposals import PageProposals, propose_page
from cosmos_extract.layout.settings import LayoutSettings
from cosmos_extract.layout.weights import shared_model
from cosmos_extract.model.words import PageWords
from cosmos_extract.storage import atomic
from cosmos_extract.storage.packing import pack, unpack
from cosmos_training.drawn.generate import LOOSE
from cosmos_training.layout.agreement import agreed_truth, beside_tables
from cosmos_training.layout.articles import article_truth
from cosmos_training.layout.marks import Example, PageTruth, example, gold_truth
from cosmos_training.layout.scans import scanned_twin
from cosmos_training.layout.sources import DRAWN, FIELD, GENERATED, MANUALS, UNLABELLED_SETS, Reading, Source, read
from cosmos_training.layout.teacher import opinions
from cosmos_training.layout.variants import varied

TWIN_SHARE = {"articles": 0.5, "docbank": 0.2, "dpbench": 0.4, "icdar2013": 0.4, GENERATED: 0.1, DRAWN: 0.1, FIELD: 0.4}
# The mean number of variants that are made of each document.
VARIANTS = {"articles": 0.8, "docbank": 0.2, "dpbench": 2.0, "icdar2013": 1.0, GENERATED: 0.2, DRAWN: 0.1}
VARIANTS |= {FIELD: 1.0, MANUALS: 1.0}
COVERED_SHARE = 0.4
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
    """By kind: `plain`, `twin` and `variant`. They are kept in `work`."""
    path = work / "examples" / f"{source.name}.bin"
    if not path.exists():
        atomic.make_folder(path.parent)
        atomic.write_bytes(path, pack(_make(source, work, settings, Random(f"{seed}-{source.name}"))))
    examples: dict[str, list[Example]] = unpack(path.read_bytes(), dict[str, list[Example]])
    return examples


def with_taught_pages(
    source: Source, work: Path, reading: Reading, pages: list[tuple[PageWords, PageProposals]]
) -> dict[int, PageTruth]:
    """The set's own labels, and what the packaged model and the teacher make of pages that it leaves unlabelled."""
    truths = {} if source.collection in UNLABELLED_SETS else truth_of(source, pages)
    if taught := opinions(source, work):
        context = Context(pages)
        seen = [(*page, sheet) for page, sheet in zip(pages, reading.sheets(), strict=True) if page[0].number in taught]
        for (page, proposals, _), regions in zip(seen, classify_pages(shared_model(None), seen, context), strict=True):
            agreed = agreed_truth(page, proposals, context, regions, taught[page.number])
            truths[page.number] = beside_tables(agreed, truths[page.number]) if page.number in truths else agreed
    return truths


def _make(source: Source, work: Path, settings: LayoutSettings, random: Random) -> dict[str, list[Example]]:
    reading = read(source, work)
    pages = proposed(reading, settings)
    truths = with_taught_pages(source, work, reading, pages)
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
        alone = not covered and (loose or source.collection not in ("articles", DRAWN, FIELD) or random.random() < 0.3)
        examples.setdefault("variant", []).extend(
            labelled(variant, proposed(variant, settings), truths, alone, covered)
        )
    return examples
