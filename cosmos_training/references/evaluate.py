"""Field F1 of the reference parser: `python -m cosmos_training.references.evaluate DATA`."""

from __future__ import annotations

from collections import Counter
from pathlib import Path

import click

from cosmos_extract.article.tagger import TAGS, Span, Tagger, trained_tagger
from cosmos_training.references.data import Example, read_citations

FIELDS = tuple(tag for tag in TAGS if tag not in ("", "other"))


def field_scores(tagger: Tagger, examples: list[Example]) -> dict[str, float]:
    """F1 by field, and over all of them. A span is right only if all its letters and digits are."""
    right: Counter[str] = Counter()
    total: Counter[str] = Counter()
    for (text, spans), found in zip(examples, tagger.tag([each.text for each in examples]), strict=True):
        wanted, given = _fields(text, spans), _fields(text, found)
        right.update(tag for tag, _ in (wanted & given).elements())
        total.update(tag for tag, _ in (wanted + given).elements())
    scores = {tag: 2 * right[tag] / total[tag] for tag in FIELDS if total[tag]}
    return scores | {"all fields": 2 * right.total() / total.total()}


def _fields(text: str, spans: list[Span]) -> Counter[tuple[str, str]]:
    return Counter((tag, "".join(filter(str.isalnum, text[start:end]))) for start, end, tag in spans if tag in FIELDS)


@click.command(help="Score the reference parser on DATA/citations/*.test.jsonl.")
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(data: Path) -> None:
    paths = sorted(data.glob("citations/*.test.jsonl"))
    if not paths:
        raise click.UsageError(f"{data} holds no citations/*.test.jsonl")
    for name, own in [*((path.name, [path]) for path in paths), ("together", paths)]:
        scores = field_scores(trained_tagger(), read_citations(own))
        click.echo(f"{name}: " + ", ".join(f"{field} {score:.3f}" for field, score in scores.items()))


if __name__ == "__main__":
    main()
