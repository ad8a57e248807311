"""The article stage on the held-out publishers: its scores, and its CPU time for a paper of 11 pages."""

from __future__ import annotations

import argparse
import json
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.measuring import print_table, subset
from cosmos_extract import Document, ExtractSettings
from cosmos_extract.article.callouts import find_callouts
from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.execution.pool import WorkerPool
from cosmos_extract.storage.long_documents import whole
from cosmos_training.held_out import is_held_out
from cosmos_training.scoring.score import score_in_a_new_process

PAGES_A_PAPER = 11
MEASURES = (
    "title", "authors", "affiliations", "abstract", "headings", "section_text", "reading_order", "caption_text",
    "references_found", "reference_fields",
)  # fmt: skip


def cpu_seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def run_stages(pdf: Path) -> tuple[Document, dict[str, float]]:
    """With the CPU time of each step, after those that it reads."""
    with Pipeline({"fetched_pdf": pdf}, ExtractSettings()) as pipeline:
        pages = pipeline["page_words"]
        stages = ("classified_regions", "article_structure")
        seconds = {stage: cpu_seconds(partial(pipeline.__getitem__, stage)) for stage in stages}
        seconds["call-outs"] = cpu_seconds(partial(find_callouts, pipeline["linked_document"], pages))
        return whole(pipeline["linked_document"]), seconds


def agreement(document: Document, gold: Path) -> dict[str, list[bool]]:
    """What the scorer leaves out: the DOI, and the level of each heading that was found."""
    wanted = json.loads(gold.read_text(encoding="utf-8"))
    levels = {each.heading.lstrip("0123456789.| ").casefold(): each.level for each in document.sections}
    headings = [(each["heading"].lstrip("0123456789.| ").casefold(), each["level"]) for each in wanted["sections"]]
    doi = wanted["header"].get("doi")
    return {
        "doi": [doi.lower() == (document.header.doi or "").lower()] if doi else [],
        "heading levels": [levels[heading] == level for heading, level in headings if heading and heading in levels],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("articles", type=Path, help="the folder of articles with their gold files")
    args = parser.parse_args()
    pdfs = [pdf for pdf in sorted(args.articles.glob("*.pdf")) if is_held_out(pdf)]
    if not pdfs:
        parser.error(f"{args.articles} holds no article of a held-out publisher")
    timings: list[tuple[int, dict[str, float]]] = []
    agreed: dict[str, list[bool]] = {}
    from benchmarks.article import run_stages  # a worker finds it by its module's real name

    with tempfile.TemporaryDirectory() as name, WorkerPool(1, ExtractSettings()) as pool:
        found = Path(name) / "found"
        for pdf in pdfs:
            document, spent = pool.submit(run_stages, pdf).result()
            timings.append((len(document.pages), spent))
            (found / pdf.stem).mkdir(parents=True)
            (found / pdf.stem / "document.json").write_bytes(document.to_json())
            for measure, values in agreement(document, pdf.with_suffix(".json")).items():
                agreed.setdefault(measure, []).extend(values)
        scores = score_in_a_new_process(subset(pdfs, Path(name) / "gold"), found)
    shares = {measure: sum(values) / len(values) for measure, values in agreed.items() if values}
    print_table({f"{len(pdfs)} papers": {measure: scores[measure] for measure in MEASURES} | shares})
    warm = timings[1:] or timings  # the first paper pays for imports and loading the models
    scale = 1000 * PAGES_A_PAPER / sum(pages for pages, _ in warm)
    milliseconds = {step: scale * sum(seconds[step] for _, seconds in warm) for step in warm[0][1]}
    print_table({f"CPU ms for {PAGES_A_PAPER} pages": milliseconds}, digits=0)


if __name__ == "__main__":
    main()
