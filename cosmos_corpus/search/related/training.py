"""Training word2vec on the prose of the open corpora, as xDD does on its own."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable, Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cosmos_corpus.artifact_store import DamagedArtifactError
from cosmos_corpus.errors import UsageError
from cosmos_corpus.search.analysis import STOP_WORDS
from cosmos_corpus.search.meaning import EXTRA
from cosmos_corpus.search.related import TO_TRAIN_ON, WordVectors, tokens_of
from cosmos_extract.execution.pool import usable_cores
from cosmos_extract.model import Document
from cosmos_extract.text.sentences import split_sentences

if TYPE_CHECKING:
    from cosmos_corpus.stores import Stores

VERSION = "1"
DIMENSIONS, WINDOW, FEWEST_USES, MOST_TERMS = 100, 8, 5, 200_000
PHRASE_NPMI = 0.5
FEWEST_EPOCHS, MOST_EPOCHS, WORDS_TO_SEE = 5, 20, 20_000_000
"""A small corpus is read more often."""
IDS_PER_QUERY = 1000


class Trained(NamedTuple):
    papers: int
    terms: int
    damaged: int


def train(stores: Stores) -> Trained:
    """Of a paper's versions, the first open one is read. The text is kept on disk meanwhile."""
    if find_spec("gensim") is None:
        raise UsageError(f"Training related terms needs gensim. {EXTRA}")
    read, damaged = list[int](), 0
    (scratch := stores.settings.home / "tmp").mkdir(exist_ok=True)
    with stores.catalog.database.lock("word vectors"), tempfile.TemporaryDirectory(dir=scratch) as folder:
        with (text := Path(folder, "sentences.txt")).open("w", encoding="utf-8") as file:
            for number, document in _open_documents(stores):
                if document is None:
                    damaged += 1
                else:
                    read.append(number)
                    file.writelines(f"{' '.join(tokens)}\n" for tokens in sentences_of(document))
        terms, vectors = word2vec(text, stores.settings.workers or usable_cores())
        stores.related.put(WordVectors(terms, vectors, read))
    return Trained(len(read), len(terms), damaged)


def sentences_of(document: Document) -> Iterator[list[str]]:
    """Numbers are left out. So are tables' cells and references, which are no prose."""
    texts = [document.header.title, document.header.abstract, *(section.text for section in document.sections)]
    texts += [table.caption for table in document.tables] + [figure.caption for figure in document.figures]
    for sentence in (each for text in texts for line in text.splitlines() for each in split_sentences(line)):
        if tokens := [token for token in tokens_of(sentence) if any(map(str.isalpha, token))]:
            yield tokens


def word2vec(text: Path, threads: int) -> tuple[list[str], np.ndarray]:
    """Skip-gram on a file with a sentence a line. Two words that keep together, such as `heat flow`, are one term."""
    from gensim.models import Phrases, Word2Vec
    from gensim.models.word2vec import LineSentence

    sentences = LineSentence(str(text))
    phrases = Phrases(sentences, FEWEST_USES, PHRASE_NPMI, scoring="npmi", connector_words=STOP_WORDS).freeze()
    joined = text.with_suffix(".joined")
    with joined.open("w", encoding="utf-8") as file:
        file.writelines(f"{' '.join(_content(phrases[each]))}\n" for each in sentences)
    model = Word2Vec(
        vector_size=DIMENSIONS, window=WINDOW, min_count=FEWEST_USES, max_final_vocab=MOST_TERMS, sg=1, workers=threads
    )
    model.build_vocab(terms := LineSentence(str(joined)))
    if len(model.wv) < 2:
        raise UsageError("The open corpora hold too little text to train related terms on.")
    epochs = min(max(WORDS_TO_SEE // model.corpus_total_words, FEWEST_EPOCHS), MOST_EPOCHS)
    model.train(terms, total_examples=model.corpus_count, epochs=epochs)
    vectors = model.wv.vectors - model.wv.vectors.mean(axis=0)  # or else, in a small corpus, all terms are alike
    return [term.replace("_", " ") for term in model.wv.index_to_key], vectors / np.linalg.norm(vectors, axis=1)[
        :, None
    ]


def _content(tokens: Iterable[str]) -> Iterator[str]:
    return (token for token in tokens if len(token) > 1 and token not in STOP_WORDS)


def _open_documents(stores: Stores) -> Iterator[tuple[int, Document | None]]:
    """None stands for a document whose artifact is damaged."""
    rows = stores.catalog.database.rows(f"{TO_TRAIN_ON} ORDER BY number")
    for start in range(0, len(rows), IDS_PER_QUERY):
        page = rows[start : start + IDS_PER_QUERY]
        statuses = stores.catalog.lineage.statuses(row.id for row in page)
        for row in page:
            try:
                yield row.number, stores.artifacts.load(row.id, "linked_document", statuses[row.id]["linked_document"])
            except (DamagedArtifactError, KeyError):  # or it has just been removed
                yield row.number, None
