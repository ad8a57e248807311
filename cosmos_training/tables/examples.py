"""The examples of each data set, cached in a work folder."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from random import Random
from typing import NamedTuple

from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.model.core import Box
from cosmos_extract.settings import ExtractSettings
from cosmos_extract.storage import artifacts, atomic
from cosmos_extract.storage.packing import pack, unpack
from cosmos_training.held_out import is_held_out
from cosmos_training.papers.text import load_corpus
from cosmos_training.tables.align import align
from cosmos_training.tables.compose import Composer, Content, published
from cosmos_training.tables.office import set_in_browser
from cosmos_training.tables.truth import Example, TrueCell, parse_cells
from cosmos_training.tables.typeset import typeset

TRAINING_SETS = ("articles", "icdar2013", "parsebench_tables")
HELD_OUT_EVERY = 3
TABLES_A_FILE = 100  # at most 256, since a table's number is the red of its words
PUBLISHED_SHARE = 0.25
MAKERS: dict[str, tuple[Callable[[list[Content], Random], Iterator[Example]], float]] = {
    "journal": (typeset, 0.08),
    "office": (set_in_browser, 0.3),
    "worn": (partial(typeset, worn=True), 0.05),
}
"""How each kind of generated table is set, and the share of them that is wordy."""


def documents(data: Path, name: str, *, held_out: bool) -> list[Path]:
    """The PDFs of a set: those for training and tuning, or those kept for measuring."""
    paths = sorted((data / name).glob("*.pdf"))
    if name not in TRAINING_SETS:
        return paths if held_out else []
    if name == "articles":
        return [path for path in paths if is_held_out(path) == held_out]
    return [path for index, path in enumerate(paths, 1) if (index % HELD_OUT_EVERY == 0) == held_out]


class GoldTable(NamedTuple):
    """With its page and box where the data set gives them."""

    html: str
    cells: list[TrueCell]
    page: int | None
    box: Box | None


def gold_tables(pdf: Path) -> list[GoldTable]:
    gold = json.loads(pdf.with_suffix(".json").read_bytes())
    boxed = [region | {"page": page["number"]} for page in gold.get("pages", []) for region in page["regions"]]
    return [
        GoldTable(table["html"], cells, table.get("page"), Box(*table["bbox"]) if "bbox" in table else None)
        for table in gold.get("tables") or boxed
        if (cells := parse_cells(table.get("html") or ""))
    ]


def stored(pdf: Path, work: Path, *stages: str) -> dict[str, Path]:
    """The PDF and these of its artifacts, for a `Pipeline`. Each is computed once and kept."""
    found = {"fetched_pdf": pdf}
    for stage in stages:
        folder = work / pdf.parent.name / pdf.stem / stage
        if not folder.exists():
            with Pipeline(found, ExtractSettings()) as pipeline, atomic.replacing_folder(folder) as draft:
                artifacts.save(stage, pipeline[stage], draft)
        found[stage] = folder
    return found


def _cached(path: Path, make: Callable[[], Iterator[Example]]) -> list[Example]:
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pack(list(make())))
    examples: list[Example] = unpack(path.read_bytes(), list[Example])
    return examples


def real_examples(data: Path, work: Path) -> list[Example]:
    """The tables of the training documents, named `SET/DOCUMENT/NUMBER`."""

    def make() -> Iterator[Example]:
        for name in TRAINING_SETS:
            for pdf in documents(data, name, held_out=False):
                if tables := gold_tables(pdf):
                    pages = list(artifacts.load("page_words", stored(pdf, work, "page_words")["page_words"]))
                    for number, (_, cells, page, box) in enumerate(tables, 1):
                        where = [pages[page - 1]] if page else pages
                        yield from align(
                            f"{name}/{pdf.stem}/{number}", cells, where, box and where[0].frame.from_page(box)
                        )

    return _cached(work / "real.bin", make)


def generated_examples(data: Path, work: Path, maker: str, count: int, seed: int = 0) -> list[Example]:
    """`maker` is one of `MAKERS`."""

    def make() -> Iterator[Example]:
        random, corpus = Random(f"{maker}{seed}"), load_corpus(data)
        corpus.sentences = [text for text in corpus.sentences if "$" not in text]
        corpus.keywords = [text for text in corpus.keywords if text and not {"$", "\\"} & set(text)]
        pdfs = (pdf for name in TRAINING_SETS for pdf in documents(data, name, held_out=False))
        tables = [table.cells for pdf in pdfs for table in gold_tables(pdf)]
        set_tables, wordy_share = MAKERS[maker]
        for _ in range(0, count, TABLES_A_FILE):
            contents = (
                published(random, random.choice(tables))
                if random.random() < PUBLISHED_SHARE
                else Composer(random, corpus, wordy=random.random() < wordy_share).content()
                for _ in range(TABLES_A_FILE)
            )
            yield from set_tables([content for content in contents if len(content.cells) > 3], random)

    return _cached(work / f"{maker}-{seed}-{count}.bin", make)
