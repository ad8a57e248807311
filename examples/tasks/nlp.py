"""Parses English text with TextBlob's shallow parser, which needs no download: nlp.py TEXT_FILE OUTPUT_FOLDER."""

import csv
import json
import sys
import unicodedata
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

# NLTK, which TextBlob imports, spends seconds on these if they are installed. The parser uses neither.
sys.modules.update(scipy=None, sklearn=None)

from textblob.en import parse  # noqa: E402

Token = list[str]  # word, part of speech, chunk, prepositional phrase
LISTED_PHRASES = 50


def sentences(page: str) -> list[list[Token]]:
    text = unicodedata.normalize("NFKC", page)  # ligatures become letters
    return parse(text).split() if text.strip() else []


def noun_phrases(sentence: list[Token]) -> Iterator[str]:
    """Runs of two or more adjectives and nouns that end in a noun, within a noun chunk."""
    for inside, group in groupby(
        sentence, lambda t: t[2].endswith("NP") and t[1][:2] in ("JJ", "NN") and t[0][0].isalpha()
    ):
        tokens = list(group)
        if inside and len(tokens) > 1 and tokens[-1][1].startswith("NN"):
            yield " ".join(token[0].lower() for token in tokens)


def main(text_file: Path, output: Path) -> None:
    counts: Counter[str] = Counter(sentences=0, tokens=0)
    phrases: Counter[str] = Counter()
    with (output / "sentences.jsonl").open("w", encoding="utf-8") as file:
        for number, page in enumerate(text_file.read_text(encoding="utf-8").split("\f"), start=1):
            for sentence in filter(None, sentences(page)):
                words, tags, chunks, *_ = zip(*sentence, strict=True)
                row = {"page": number, "words": words, "parts_of_speech": tags, "chunks": chunks}
                print(json.dumps(row, ensure_ascii=False), file=file)
                counts.update(sentences=1, tokens=len(words))
                phrases.update(noun_phrases(sentence))

    with (output / "noun_phrases.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("phrase", "count"), *phrases.most_common(LISTED_PHRASES)])
    (output / "counts.json").write_text(json.dumps(counts))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
