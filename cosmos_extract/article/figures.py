"""The paper's figures with their captions."""

from __future__ import annotations

from cosmos_extract.article.blocks import FRONT_MATTER, PaperLayout, lines_of
from cosmos_extract.article.captions import parse_label, read_caption, tie_captions
from cosmos_extract.model.article import Figure
from cosmos_extract.model.core import Box


def without_header_matter(figures: list[Figure], paper: PaperLayout) -> list[Figure]:
    """Drop what passed for a figure and turned out to be front matter, and the figures of other articles."""
    header = {block.region.id for block in paper.blocks if block.label in FRONT_MATTER}
    foreign = {block.region.id for block in paper.left_out}
    kept = [
        figure
        for figure in figures
        if (foreign.isdisjoint(figure.caption_regions) if figure.caption_regions else header.isdisjoint(figure.regions))
    ]
    for number, figure in enumerate(kept, 1):
        figure.id = f"fig{number}"
    return kept


def read_figures(paper: PaperLayout) -> list[Figure]:
    """The captions of figures and of tables are marked as taken. A figure continued overleaf stays one figure."""
    blocks = {block.region.id: block for block in paper.blocks}
    for table in tie_captions(paper.regions, "table"):
        for block in (blocks[region.id] for region in table.captions if region.id in blocks):
            block.taken, block.label = True, "table_caption"
    figures: list[Figure] = []
    for each in tie_captions(paper.regions, "figure"):
        own = [blocks[region.id] for region in each.captions if region.id in blocks]
        for block in own:
            block.taken, block.label = True, "figure_caption"
        label, caption = read_caption(lines_of(own), paper.hyphens)
        bodies, captions = [region.id for region in each.bodies], [region.id for region in each.captions]
        earlier = next((other for other in figures[-2:] if label and _key(other.label) == _key(label.label)), None)
        if earlier and label and (label.continued or len(earlier.caption) < len("(continued on next page) ")):
            earlier.regions += bodies
            earlier.caption_regions += captions
            earlier.caption = max(earlier.caption, caption, key=len)
            continue
        parts = each.bodies or each.captions
        parts = [region for region in parts if region.page == parts[0].page]
        figures.append(
            Figure(
                id=f"fig{len(figures) + 1}",
                page=parts[0].page,
                bbox=Box.around(region.bbox for region in parts),
                words=[word for region in parts for word in region.words],
                label=label.label if label else None,
                caption=caption,
                regions=bodies,
                caption_regions=captions,
            )
        )
    return figures


def _key(label: str | None) -> tuple[str, str] | None:
    found = parse_label(label or "")
    return (found.label[:3].lower(), found.number) if found else None
