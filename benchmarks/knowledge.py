"""What a query costs among millions of measurements, and what a large dictionary costs beside a small one.

    python -m benchmarks.knowledge [--rows 20000000] [--extracted FOLDER]

Each made-up paper has 40 properties with 10 values. One paper in ten gives SiO₂, and every paper a temperature, under
one of 500 names. Times are medians, and include building the DataFrame.
"""

import argparse
import random
import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.measuring import print_table
from cosmos_corpus import Corpus
from cosmos_corpus.knowledge.dictionaries import Dictionary
from cosmos_corpus.knowledge.mentions import Matcher, find_mentions
from cosmos_corpus.settings import load_settings
from cosmos_corpus.stores import Stores
from cosmos_extract import Document

SERIES_OF_A_PAPER, VALUES_OF_A_SERIES, REPEATS = 40, 10, 5

FILL = """
SET LOCAL session_replication_role = replica;
SELECT setseed(0);
INSERT INTO paper (sha256, name, title, authors, year, corpora)
SELECT md5(n::text), 'paper-' || n, 'Paper ' || n, '{A. Writer}', 1950 + n % 70, '{default}'
FROM generate_series(0, :papers - 1) n;

INSERT INTO kb_series
SELECT n, 'paper-' || n / :series, array_to_string(words, ' '), unit, si_unit, false, words, '{sample}', :values,
       least_value, least_value * 1.09
FROM generate_series(0, :papers * :series - 1) n, LATERAL (SELECT CASE
        WHEN n % (10 * :series) = 0 THEN ARRAY['sio2']
        WHEN n % :series = 1 THEN ARRAY['w' || n / :series % 500, 'temperature']
        ELSE ARRAY['p' || floor(exp(random() * 11))] END AS words) named,
    LATERAL (SELECT CASE WHEN words[2] IS NULL THEN 'wt%' ELSE 'K' END AS unit,
                    CASE WHEN words[2] IS NULL THEN 'kg/kg' ELSE 'K' END AS si_unit,
                    CASE WHEN words[2] IS NULL THEN 0.4 + 0.35 * random() ELSE 250 + 1200 * random() END AS least_value,
                    n AS drawn_for OFFSET 0) sized;

INSERT INTO kb_value (series, number, value, si_value, confidence, page, bbox, doubtful, source, text, subject,
                      subject_key, element, context)
SELECT id, id % :series * :values + n, si * CASE WHEN unit = 'K' THEN 1 ELSE 100 END, si, 0.95, 3, '{1,2,3,4}', false,
       'table', '61.2', 'Sample ' || n, ' sample ' || n || ' ', 'table-1', 'Sample | heading'
FROM kb_series, generate_series(1, :values) n, LATERAL (SELECT si_least * (0.99 + 0.01 * n) AS si) own
"""


def seconds(call: Callable[[], object]) -> float:
    times = []
    for _ in range(REPEATS):
        started = time.perf_counter()
        call()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def queries(rows: int) -> None:
    with tempfile.TemporaryDirectory() as folder, Stores(load_settings(home=Path(folder))) as stores:
        try:
            papers, database = rows // (SERIES_OF_A_PAPER * VALUES_OF_A_SERIES), stores.server.fonduer
            database.rows(FILL, papers=papers, series=SERIES_OF_A_PAPER, values=VALUES_OF_A_SERIES)
            with database.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
                connection.exec_driver_sql("VACUUM ANALYZE")
            with Corpus(folder) as corpus:
                asked = {
                    "SiO2, 60 to 61 wt%": partial(corpus.measurements, "SiO2", unit="wt%", min=60, max=61),
                    "SiO2, 60 to 70 wt%": partial(corpus.measurements, "SiO2", unit="wt%", min=60, max=70),
                    "temperature, 600 to 610 °C": partial(corpus.measurements, "temperature", None, "°C", 600, 610),
                    "a rare property": partial(corpus.measurements, "p40000", unit="ppm", min=0),
                }
                scan = seconds(lambda: database.rows("SELECT count(*) FROM kb_value WHERE si_value < 0"))
                times = {name: seconds(call) for name, call in asked.items()}
                shares = {name: each / scan for name, each in times.items()}
                sizes = {name: float(len(call())) for name, call in asked.items()}
                print_table({"rows": sizes, "seconds": times, "share of a scan of all rows": shares})
        finally:
            stores.close()
            if stores.server.embedded:
                stores.server.embedded.stop()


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
    parser.add_argument("--rows", type=int, default=20_000_000)
    parser.add_argument("--extracted", type=Path, help="results of `cosmos extract`, in which to look for terms")
    args = parser.parse_args()
    if args.extracted:
        dictionaries(args.extracted)
    if args.rows:
        queries(args.rows)


if __name__ == "__main__":
    main()
