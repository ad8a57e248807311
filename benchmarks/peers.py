"""COSMOS beside pymupdf4llm and opendataloader, as whole processes on the same articles: accuracy, speed, memory."""

from __future__ import annotations

import argparse
import os
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from benchmarks.measuring import COSMOS, Cost, page_count, print_table, run, subset
from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.execution.pool import WorkerPool, cpu_seconds
from cosmos_extract.settings import ExtractSettings
from cosmos_extract.stages import PDF, STAGES
from cosmos_extract.storage import artifacts
from cosmos_training.held_out import is_held_out
from cosmos_training.scoring.score import score_in_a_new_process

PEERS = ("pymupdf4llm", "opendataloader")
RUN_PEER = Path(__file__).with_name("run_peer.py")


def seconds_by_stage(pdf: Path) -> dict[str, float]:
    """What `extract` spends on each stage, with the writing of its results."""
    seconds = {}
    with Pipeline({PDF: pdf}, ExtractSettings()) as pipeline, tempfile.TemporaryDirectory() as scratch:
        for stage in (name for name in STAGES if name != "text_layer"):
            started, value = cpu_seconds(), pipeline[stage]
            if stage == "page_images":
                for index in range(len(value)):
                    value.pixels(index)
            if stage in ("linked_document", "html"):
                artifacts.save(stage, value, Path(scratch))
            seconds[stage] = cpu_seconds() - started
    return seconds


def _stage_table(pdfs: list[Path], pages: int) -> None:
    from benchmarks.peers import seconds_by_stage  # a worker finds it by its module's real name

    total: dict[str, float] = defaultdict(float)
    with WorkerPool(1, ExtractSettings()) as pool:
        pool.submit(seconds_by_stage, pdfs[0]).result()  # imports and models are start-up, not a stage
        for _, future in pool.each(seconds_by_stage, pdfs):
            for stage, seconds in future.result().items():
                total[stage] += 1000 * seconds / pages
    print_table({"CPU ms a page": total}, digits=1)


def _speed(cost: Cost, ours: Cost, bare: Cost, pages: int) -> dict[str, float]:
    return {
        "pages a second": pages / cost.seconds,
        "CPU seconds a page": cost.cpu_seconds / pages,
        "CPU time, as a multiple of ours": cost.cpu_seconds / ours.cpu_seconds,
        "as a multiple of ours with --no-html": cost.cpu_seconds / bare.cpu_seconds,
        "peak MB": cost.peak_megabytes,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("articles", type=Path)
    parser.add_argument("--all", action="store_true", help="also the publishers that the models were trained on")
    parser.add_argument("--python", default=sys.executable, help="a Python that has both peers, if this one has not")
    args = parser.parse_args()
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})  # one core, for Java's threads too

    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        pdfs = [pdf for pdf in sorted(args.articles.glob("*.pdf")) if args.all or is_held_out(pdf)]
        gold = subset(pdfs, scratch / "gold")
        pages = page_count(gold)
        costs = {"COSMOS": run(COSMOS, "extract", gold, "--out", scratch / "COSMOS", "--workers", "1")}
        bare = run(COSMOS, "extract", gold, "--out", scratch / "bare", "--workers", "1", "--no-html")
        costs |= {peer: run(args.python, "-P", RUN_PEER, peer, gold, scratch / peer) for peer in PEERS}
        print(f"{len(pdfs)} articles, {pages} pages, one core\n")
        timed = {"COSMOS --no-html": bare} | costs
        print_table({who: _speed(cost, costs["COSMOS"], bare, pages) for who, cost in timed.items()})
        print_table({who: score_in_a_new_process(gold, scratch / who) for who in costs})
        _stage_table(pdfs, pages)


if __name__ == "__main__":
    main()
