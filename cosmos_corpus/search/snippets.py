"""An entry as a hit, with the passages that match. They are cut from the stored text, the same for every back end."""

from collections.abc import Iterator

import msgspec

from cosmos_corpus.search import Hit, Query, SearchEntry, SearchPaper
from cosmos_corpus.search.analysis import WORD, Word, analysed, words_of
from cosmos_corpus.search.syntax import Alternatives, Clause

PLAIN_CHARACTERS = 240
FRAGMENTS, FRAGMENT_WORDS, WORDS_BEFORE = 2, 24, 8
GAP = " … "

Span = tuple[int, int]


def hit_of(paper: SearchPaper, entry: SearchEntry, score: float, query: Query, asked: Alternatives) -> Hit:
    clauses = [clause for alternative in asked for clause in alternative if not clause.excluded]
    snippet, highlights = _snippet(" ".join(filter(None, (entry.heading, entry.text, entry.context))), clauses)
    shown = {name: value for name, value in msgspec.structs.asdict(entry).items() if name not in ("text", "context")}
    return Hit(
        paper=msgspec.structs.replace(paper, corpora=query.visible(paper.corpora)),
        score=score,
        snippet=snippet or (entry.text or entry.heading)[:PLAIN_CHARACTERS].strip(),
        highlights=highlights,
        **shown,
    )


def holds(text: str, clauses: list[Clause]) -> bool:
    """Whether the text has what any of the clauses names."""
    words = words_of(text) if clauses else []
    return any(True for clause in clauses for _ in _places(words, clause))


def _snippet(text: str, clauses: list[Clause]) -> tuple[str, list[Span]]:
    printed = list(WORD.finditer(text)) if clauses else []
    words = [analysed(each[0]) for each in printed]
    matched = {at: number for number, clause in enumerate(clauses) for at in _places(words, clause)}
    snippet, highlights = "", []
    for first, end in _fragments(matched, len(words)):
        start = printed[first].start() if first else 0
        snippet += GAP if snippet else ""
        shift = len(snippet) - start
        highlights += [
            (printed[n].start() + shift, printed[n].end() + shift) for n in range(first, end) if n in matched
        ]
        snippet += text[start : printed[end - 1].end() if end < len(words) else None]
    return snippet, highlights


def _places(words: list[Word], clause: Clause) -> Iterator[int]:
    """The numbers of the words by which a clause holds."""
    if clause.prefixes:
        found = {word for word in set(words) if any(t.startswith(clause.prefixes) for t in (word.term, *word.others))}
        yield from (at for at, word in enumerate(words) if word in found)
    for phrase in clause.phrases:
        for start in (at for at, word in enumerate(words) if phrase[0] == word.term or phrase[0] in word.others):
            rest = words[start + 1 : start + len(phrase)]
            if len(rest) == len(phrase) - 1 and all(t in ("", w.term) for t, w in zip(phrase[1:], rest, strict=True)):
                yield from range(start, start + len(phrase))


def _fragments(matched: dict[int, int], count: int) -> list[Span]:
    """Runs of words. Each shows as many clauses as it can that no other shows, and then as many matches."""
    left, shown, fragments = dict(sorted(matched.items())), set[int](), list[Span]()

    def worth(fragment: Span) -> tuple[int, int]:
        inside = [left[at] for at in range(*fragment) if at in left]
        return len(set(inside) - shown), len(inside)

    while left and len(fragments) < FRAGMENTS:
        starts = (max(0, min(at - WORDS_BEFORE, count - FRAGMENT_WORDS)) for at in left)
        best = max(((start, min(count, start + FRAGMENT_WORDS)) for start in starts), key=worth)
        shown.update([left.pop(at) for at in range(*best) if at in left])
        fragments.append(best)
    joined: list[Span] = []
    for start, end in sorted(fragments):
        joined.append((joined.pop()[0], end) if joined and start <= joined[-1][1] else (start, end))
    return joined
