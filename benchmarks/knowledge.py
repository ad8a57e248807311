"""What a large dictionary costs beside a small one. `benchmarks.scale` times queries of measurements.

python -m benchmarks.knowledge EXTRACTED
"""

import argparse
import random
import statistics
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.measuring import print_table
from cosmos_corpus.knowledge.dictionaries import Dictionary
from cosmos_corpus.knowledge.mentions import Matcher, find_mentions
from cosmos_extract import Document

REPEATS = 5


def seconds(call: Callable[[], object]) -> float:
    times = []
    for _ in range(REPEATS):
        started = time.perf_counter()
        call()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def dictionaries(extracted: Path) -> None:
    """Both hold the same 100 words of the papers, so they find the same. The other terms begin with common words."""
    documents = [Document.load(path) for path in sorted(extracted.glob("*/document.json"))[:20]]
    words = sorted({word.text for each in documents for word in each.pages[0].words if word.text.isalpha()})
    chance = random.Random(0)
    few = chance.sample(words, 100)
    costs = {}
    for terms in (few, few + [f"{chance.choice(words)} zone{n}" for n in range(99_900)]):
        dictionary = Dictionary("terms", {term: [] for term in terms})
        found = seconds(lambda own=dictionary: [[*find_mentions(each, [own])] for each in documents])  # type: ignore[misc]
        costs[f"{len(terms):,} terms"] = {
            "seconds a paper": found / len(documents),
            "seconds once in a run": seconds(partial(Matcher, dictionary)),
        }
    print_table(costs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extracted", type=Path, help="results of `cosmos extract`, in which to look for terms")
    dictionaries(parser.parse_args().extracted)


if __name__ == "__main__":
    main()
