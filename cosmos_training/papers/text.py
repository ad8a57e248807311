"""Sentences, headings, formulas and references for made-up papers, drawn from the public data sets."""

from __future__ import annotations

import json
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from cosmos_extract.text.sentences import split_sentences
from cosmos_training.held_out import is_held_out

COMMON_COMMANDS = 230  # formulas that use rarer commands tend to need their authors' macros
NEED_PACKAGES = {
    "\\" + name for name in ("label", "tag", "nonumber", "ket", "bra", "braket", "mathscr", "mathds", "coloneqq")
}

_COMMAND = re.compile(r"\\[A-Za-z]+")
_ESCAPES = {char: "\\" + char for char in "&%$#_"} | dict.fromkeys('\\{}^~|"', "")
_SYMBOLS = {"±": r"\pm", "×": r"\times", "μ": r"\mu", "α": r"\alpha", "β": r"\beta", "≤": r"\leq", "≥": r"\geq"}
_SYMBOLS |= {"<": "<", ">": ">", "−": "-", "°": r"^\circ"}
_TO_TEX = str.maketrans(_ESCAPES | {char: f"${tex}$" for char, tex in _SYMBOLS.items()} | {"–": "--", "’": "'"})


def escape(text: str) -> str:
    """Plain text as ASCII LaTeX."""
    return unicodedata.normalize("NFKD", text).translate(_TO_TEX).encode("ascii", "ignore").decode().strip()


@dataclass
class Corpus:
    """Pools of LaTeX-ready text. `tables` holds HTML."""

    titles: list[str] = field(default_factory=list)
    authors: list[str] = field(default_factory=list)
    affiliations: list[str] = field(default_factory=list)
    keywords: list[str] = field(default_factory=list)
    journals: list[str] = field(default_factory=list)
    headings: list[str] = field(default_factory=list)
    sentences: list[str] = field(default_factory=list)
    captions: list[str] = field(default_factory=list)
    tables: list[str] = field(default_factory=list)
    references: list[str] = field(default_factory=list)
    formulas: list[str] = field(default_factory=list)
    short_formulas: list[str] = field(default_factory=list)
    inline_formulas: list[str] = field(default_factory=list)


def load_corpus(data: Path) -> Corpus:
    """Read the pools from the data folder, leaving out the held-out publishers and the test citations."""
    corpus = Corpus()
    for path in sorted((data / "articles").glob("*.json")):
        if not is_held_out(path):
            _add_article(corpus, path)
    for name in ("anystyle.jsonl", "grobid.jsonl"):
        for line in (data / "citations" / name).read_text(encoding="utf-8").splitlines():
            raw = re.sub(r"^\W*\d+\W+", "", json.loads(line)["raw"])
            if 30 < len(raw) < 350:
                corpus.references.append(escape(raw))
    corpus.formulas = _plain_formulas((data / "formulas" / "formulas.txt").read_text(encoding="utf-8").splitlines())
    corpus.short_formulas = [tex for tex in corpus.formulas if len(tex) < 50 and "\\begin" not in tex]
    corpus.inline_formulas = [tex.rstrip(".,\\ ") for tex in corpus.short_formulas if len(tex) < 42]
    return corpus


def _add_article(corpus: Corpus, path: Path) -> None:
    article = json.loads(path.read_bytes())
    header = article["header"]
    corpus.titles.append(escape(header["title"]))
    corpus.journals.append(escape(article["source"].get("journal") or "Journal"))
    corpus.authors += map(escape, header.get("authors", []))
    corpus.affiliations += [escape(name) for name in header.get("affiliations", []) if len(name) < 170]
    corpus.keywords += map(escape, header.get("keywords", []))
    for section in article["sections"]:
        if section["heading"]:
            corpus.headings.append(escape(re.sub(r"^[\d. ]+", "", section["heading"])))
        sentences = split_sentences(" ".join(section["text"].split()))
        corpus.sentences += [escape(text) for text in sentences if 25 < len(text) < 320]
    floats = article.get("figures", []) + article.get("tables", [])
    corpus.captions += [escape(" ".join(item["caption"].split()[:70])) for item in floats if item.get("caption")]
    corpus.tables += [table["html"] for table in article.get("tables", []) if table.get("html")]


def _plain_formulas(formulas: list[str]) -> list[str]:
    counts = Counter(command for tex in formulas for command in set(_COMMAND.findall(tex)))
    known = {command for command, _ in counts.most_common(COMMON_COMMANDS)} - NEED_PACKAGES
    return [
        tex
        for tex in formulas
        if 8 < len(tex) < 420
        and known.issuperset(_COMMAND.findall(tex))
        and tex.isascii()
        and not re.search(r"[%#$]|\\$|\{split\}", tex)
        and ("\\begin" in tex or not re.search(r"&|\\\\", tex))
    ]
