"""Counts the characters that each font sets in a PDF: font_census.py PDF OUTPUT_FOLDER."""

import csv
import json
import sys
from collections import Counter, defaultdict
from pathlib import Path

import pymupdf

NOT_EMBEDDED = "n/a"


def main(pdf: Path, output: Path) -> None:
    characters: Counter[str] = Counter()
    pages: dict[str, set[int]] = defaultdict(set)
    formats: dict[str, tuple[str, bool]] = {}
    with pymupdf.open(pdf) as document:
        for page in document:
            for _, extension, kind, name, *_ in page.get_fonts():
                formats[name.rpartition("+")[2]] = kind, extension != NOT_EMBEDDED  # ABCDEF+ marks a subset
            for block in page.get_text("dict", flags=0)["blocks"]:
                for span in (span for line in block["lines"] for span in line["spans"]):
                    characters[span["font"]] += len("".join(span["text"].split()))
                    pages[span["font"]].add(page.number)

    with (output / "fonts.csv").open("w", newline="", encoding="utf-8", errors="replace") as file:
        table = csv.writer(file)
        table.writerow(["font", "characters", "pages", "format", "embedded"])
        for font, count in characters.most_common():
            name = min((name for name in formats if name.startswith(font)), default=font)  # spans cut long names
            table.writerow([name, count, len(pages[font]), *formats.get(name, ("", ""))])
    (output / "counts.json").write_text(json.dumps({"fonts": len(characters), "characters": characters.total()}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
