"""How often each mode of search finds a question's answer, and what search by meaning costs for a paper.

    cosmos extract ARTICLES --out FOUND
    python -m benchmarks.meaning FOUND

The questions in meaning_questions.jsonl are model-labelled. Each was written for a passage drawn at random, in other
words than the passage's, before any search was run. Only the `development` split may guide a change. The exact queries
are drawn from the same passages: two of a passage's rarer words, and three words in a row as a phrase.
"""

from __future__ import annotations

import random
import statistics
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import click
import msgspec

from cosmos_corpus.metadata import Description, Record
from cosmos_corpus.search import MODES, Hit, Query
from cosmos_corpus.search.analysis import STOP_WORDS, WORD
from cosmos_corpus.search.answers import answer
from cosmos_corpus.search.entries import entries_of, paper_of
from cosmos_corpus.search.meaning import passages
from cosmos_corpus.search.meaning.model import Embedder
from cosmos_corpus.search.meaning.postgres import SCHEMA
from cosmos_corpus.settings import Settings
from cosmos_corpus.stores import Stores
from cosmos_extract.exports.chunks import Chunk, to_chunks
from cosmos_extract.model import Box, Document

QUESTIONS = Path(__file__).with_name("meaning_questions.jsonl")
TOP = 10
RARE_IN_PASSAGES = range(3, 200)


class Question(msgspec.Struct):
    """`boxes` hold the answer: each is a page and its four edges."""

    split: str
    question: str
    paper: str
    boxes: list[list[int]]

    def shared_area(self, page: int | None, bbox: Sequence[float] | None) -> float:
        return sum(Box.of(box).shared_area(Box.of(bbox)) for at, *box in self.boxes if bbox and at == page)


class Asked(NamedTuple):
    text: str
    question: Question
    passage: Chunk

    def is_answered_by(self, hit: Hit) -> bool:
        """A hit is a section, a table or a figure, in every mode."""
        return (hit.paper.id, hit.element) == (self.passage.paper, self.passage.element)

    def is_shown_by(self, hit: Hit) -> bool:
        return self.is_answered_by(hit) and self.question.shared_area(hit.page, hit.bbox) > 0


@click.command(help=__doc__)
@click.argument("found", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--split", type=click.Choice(["test", "development"]), default="test", show_default=True)
@click.option("--model", default=Settings.model_fields["embedding_model"].default, show_default=True)
@click.option("--keep", type=click.Path(path_type=Path), help="A folder that keeps the vectors for the next run.")
def main(found: Path, split: str, model: str, keep: Path | None) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        settings = Settings.model_validate({"home": scratch, "semantic_search": True, "embedding_model": model})
        with Stores(settings) as stores:
            try:
                chunks = _fill(stores, found, keep or Path(scratch, "vectors"))
                _report(stores, split, chunks)
            finally:
                stores.close()
                assert stores.server.embedded
                stores.server.embedded.stop()


def _fill(stores: Stores, found: Path, kept: Path) -> dict[str, list[Chunk]]:
    embedder, chunks, seconds, count = Embedder(stores.settings), {}, [], 0
    stores.passages.check()
    for path in sorted(found.glob("*/document.json")):
        name, document = path.parent.name, Document.load(path)
        chunks[name], header = to_chunks(document, name=name), document.header
        record = Record(id=name, name=name, extracted=Description(title=header.title, abstract=header.abstract))
        stores.search.put(paper_of(record), entries_of(record, document))
        if not (folder := kept / embedder.key / name).exists():
            started = time.process_time()
            embedded = passages.embed(document, embedder)
            seconds.append(time.process_time() - started)
            folder.mkdir(parents=True)
            passages.save(embedded, folder)
        stores.passages.put(paper_of(record), embedded := passages.load(folder))
        count += len(embedded.entries)
    files = sum(path.stat().st_size for path in (kept / embedder.key).glob("*/*"))
    query = "SELECT sum(pg_total_relation_size(relid)) FROM pg_stat_user_tables WHERE schemaname = :schema"
    rows, papers = int(stores.catalog.database.rows(query, schema=SCHEMA)[0][0]), len(chunks)
    click.echo(f"{papers} papers, each with {count / papers:.0f} passages on average")
    click.echo(f"for a paper: {files / papers / 1000:.0f} kB of artifact, {rows / papers / 1000:.0f} kB in PostgreSQL")
    if seconds:
        click.echo(f"for a paper: {statistics.mean(seconds):.2f} CPU seconds to embed")
    return chunks


def _report(stores: Stores, split: str, chunks: dict[str, list[Chunk]]) -> None:
    questions = msgspec.json.Decoder(Question).decode_lines(QUESTIONS.read_bytes())
    asked = [
        Asked(each.question, each, max(chunks[each.paper], key=lambda chunk: _overlap(each, chunk)))
        for each in questions
        if each.split == split
    ]
    counts = Counter(word for own in chunks.values() for chunk in own for word in set(_words(chunk)))
    sets = {"questions": asked, "two words": list(_pairs(asked, counts)), "phrases": list(_phrases(asked))}
    click.echo(f"| queries | mode | in the top {TOP} | and with its box | first | MRR | median ms |")
    for title, queries in sets.items():
        for mode in MODES:
            ranks, shown, seconds = [], 0, []
            for each in queries:
                started = time.perf_counter()
                hits = answer(stores, Query(text=each.text, limit=TOP), mode=mode).hits
                seconds.append(time.perf_counter() - started)
                ranks += [rank for rank, hit in enumerate(hits, 1) if each.is_answered_by(hit)][:1]
                shown += any(map(each.is_shown_by, hits))
            reciprocal, milliseconds = sum(1 / rank for rank in ranks) / len(queries), statistics.median(seconds) * 1000
            figures = f"{len(ranks)} | {shown} | {ranks.count(1)} | {reciprocal:.2f} | {milliseconds:.0f}"
            click.echo(f"| {len(queries)} {title} | {mode} | {figures} |")


def _overlap(question: Question, chunk: Chunk) -> float:
    return sum(question.shared_area(box.page, box.bbox) for box in chunk.boxes)


def _words(chunk: Chunk) -> list[str]:
    return WORD.findall(chunk.text.lower())


def _pairs(asked: Sequence[Asked], counts: Counter[str]) -> Iterator[Asked]:
    chance = random.Random(0)
    for each in asked:
        rare = sorted({word for word in _words(each.passage) if word.isalpha() and counts[word] in RARE_IN_PASSAGES})
        if len(rare) > 1:
            yield each._replace(text=" ".join(chance.sample(rare, 2)))


def _phrases(asked: Sequence[Asked]) -> Iterator[Asked]:
    chance = random.Random(0)
    for each in asked:
        words = _words(each.passage)
        runs = [words[n : n + 3] for n in range(len(words) - 2)]
        if runs := [run for run in runs if "".join(run).isalpha() and STOP_WORDS.isdisjoint(run)]:
            yield each._replace(text=f'"{" ".join(chance.choice(runs))}"')


if __name__ == "__main__":
    main()
