"""Finding the title, and with it the paper's first page: a cover page or a journal's banner must not pass for it."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from itertools import pairwise

from cosmos_extract.article import cues
from cosmos_extract.article.authors import reads_as_names
from cosmos_extract.article.blocks import FURNITURE, Block, PaperLayout, lines_of, main_style
from cosmos_extract.article.lines import TextLine

PAGES_SEARCHED = 3
LINE_GAP = 0.9  # ems between the lines of one title
BADGE_GAP = 1.4
MOST_WORDS = 60
CAPITAL_WORDS = 3
COVER_PENALTY, LATER_PAGE_PENALTY = 6.0, 2.5
SAMPLE_BLOCKS = 150

_WORD = re.compile(r"[^\W\d_]{4,}")
_COVER = re.compile(
    r"repository|general rights|take[ -]?down policy|citation for (?:the )?published version|document version|"
    r"terms (?:and conditions )?of use|terms & conditions|this (?:item|version|copy|content) (?:was|is|downloaded)|"
    r"see discussions, stats|follow this and additional works|to cite this (?:version|article)|stable url|"
    r"open access archive|research portal|accepted manuscript|journal pre-proof|recommended citation|"
    r"link to (?:this article|publication)|you may (?:be interested|also like)|breaches copyright",
    re.IGNORECASE,
)
_BANNER = re.compile(r"\bjournal\b|\bissn\b|\bvol(?:ume|\.) ?\d|www\.|https?:|\bdoi\b|^proceedings of|@", re.IGNORECASE)


@dataclass
class Title:
    blocks: list[Block]

    @property
    def page(self) -> int:
        return self.blocks[0].page

    @property
    def text(self) -> str:
        return " ".join(block.text for block in self.blocks)


def find_title(paper: PaperLayout) -> Title | None:
    """The best candidate of the first pages, whose blocks are marked as taken."""
    for block in [each for each in paper.blocks if each.page <= PAGES_SEARCHED and _may_be_title(each, paper)]:
        paper.split(block, *_style_changes(block.lines))
    front = [block for block in paper.blocks if block.page <= PAGES_SEARCHED]
    candidates = _candidates([block for block in front if _may_be_title(block, paper)])
    if not candidates:
        return None
    covers = _cover_pages(front, candidates, paper)
    text = " ".join(block.text for block in paper.blocks[:SAMPLE_BLOCKS] if len(block.lines) > 3).lower()
    first = next((page for page in range(front[0].page, PAGES_SEARCHED + 1) if page not in covers), 1)

    def score(title: Title) -> float:
        position = COVER_PENALTY if title.page in covers else LATER_PAGE_PENALTY * (title.page - first)
        return _merit(title, paper, front, text) - position

    best = max(candidates, key=score)
    if score(best) < 0:
        return None
    best.blocks += _subtitle(best, candidates)
    for block in best.blocks:
        block.taken, block.label = True, "title"
    return best


def _may_be_title(block: Block, paper: PaperLayout) -> bool:
    if block.taken or block.lines[0].turned or block.word_count > 2 * MOST_WORDS:
        return False
    style = max((line.style for line in block.lines), key=lambda each: each.size)
    is_furniture = block.label in FURNITURE and (block.page > 1 or any(map(str.isdigit, block.text)))
    if _is_scanned_capitals(block.lines[0]) and not is_furniture and not block.label.endswith("caption"):
        return True
    return (
        block.label == "title" or style.size > 1.12 * paper.body.size or (style.bold and style.size >= paper.body.size)
    )


def _is_scanned_capitals(line: TextLine) -> bool:
    """A typewriter has no larger type for a title."""
    return line.style.estimated and line.text.isupper() and len(_WORD.findall(line.text)) >= CAPITAL_WORDS


def _style_changes(lines: list[TextLine]) -> list[int]:
    """Where a kind of article above the title, or the names below it, start or end."""
    return [
        index
        for index in range(1, len(lines))
        if not _same_size(lines[index - 1], lines[index])
        or (index == 1 and _is_kind_of_article(lines))
        or (_is_scanned_capitals(lines[0]) and lines[index - 1].text.isupper() and _is_in_small_letters(lines[index]))
    ]


def _is_in_small_letters(line: TextLine) -> bool:
    return sum(map(str.isupper, line.text)) < 0.5 * len(line.text)


def _is_kind_of_article(lines: list[TextLine]) -> bool:
    return bool(cues.ARTICLE_TYPE.match(lines[0].text)) and lines[0].bbox.width < 0.7 * lines[1].bbox.width


def _same_size(a: TextLine, b: TextLine) -> bool:
    if a.style.estimated:
        return abs(a.size - b.size) < 0.25 * max(a.size, b.size)
    return max(a.styles, key=lambda each: each.size).same_size(max(b.styles, key=lambda each: each.size))


def _candidates(blocks: list[Block]) -> list[Title]:
    titles: list[Title] = []
    for block in blocks:
        if above := next((title for title in titles[-3:] if _goes_on(title.blocks[-1], block)), None):
            above.blocks.append(block)
        elif not cues.ARTICLE_TYPE.match(block.text):
            titles.append(Title([block]))
    return [title for title in titles if title.text.count(" ") < MOST_WORDS and _WORD.search(title.text)]


def _goes_on(above: Block, below: Block) -> bool:
    if not _stands_under(above, below, LINE_GAP) or not _same_size(above.lines[-1], below.lines[0]):
        return False
    if above.style.estimated and below.text[0].islower():  # without capitals, its size is measured poorly
        return True
    if below.label == "title":
        return above.label == "title" or above.style.alike(below.style)
    return above.style.alike(below.style) and below.label != "author" and not reads_as_names(below.lines)


def _stands_under(above: Block, below: Block, ems: float) -> bool:
    gap = below.bbox.y0 - above.bbox.y1
    size = above.style.size
    return above.page == below.page and above.bbox.shared_width(below.bbox) > 0 and -size < gap < ems * size


def _subtitle(title: Title, candidates: list[Title]) -> list[Block]:
    """Smaller lines that complete the title. A translation, which is about as long as the title, does not."""
    for other in candidates:
        if other is not title and _stands_under(title.blocks[-1], other.blocks[0], 1.5):
            promised = title.text.endswith((":", "–", "—")) or (
                other.text[0].islower() and other.blocks[0].label == "title"
            )
            close = _stands_under(title.blocks[-1], other.blocks[0], 0.5) and len(other.text) < 0.7 * len(title.text)
            if promised or (close and other.blocks[0].label == "title" and not reads_as_names(other.blocks[0].lines)):
                return other.blocks
    return []


def _cover_pages(front: list[Block], candidates: list[Title], paper: PaperLayout) -> set[int]:
    """Pages with a repository's wording and little else, or whose title a later page prints again in large type."""
    covers = set()
    for page in range(1, min(PAGES_SEARCHED, len(paper.heights))):
        own = [block for block in front if block.page == page]
        notices = {found.lower() for block in own for found in _COVER.findall(block.text)}
        prose = sum(block.word_count for block in own if len(block.lines) > 3 and not _COVER.search(block.text))
        later = [each for each in candidates if each.page > page and each.blocks[0].label not in FURNITURE]
        large = {_folded(each.text) for each in later if each.blocks[0].style.size > 1.25 * paper.body.size}
        repeated = any(
            _folded(each.text) in large and each.text.count(" ") > 3 for each in candidates if each.page == page
        )
        if not own or (later and len(notices) > 1 and prose < 120) or (repeated and (notices or prose < 120)):
            covers.add(page)
        else:
            break
    return covers


def _folded(text: str) -> str:
    return "".join(_WORD.findall(text.lower()))


def _merit(title: Title, paper: PaperLayout, front: list[Block], body_text: str) -> float:
    first, last, text = title.blocks[0], title.blocks[-1], title.text
    words = _WORD.findall(text.lower())
    lines = lines_of(title.blocks)
    size = main_style(lines).size / paper.body.size
    merit = 4 * math.log(min(max(size, 0.5), 2.4)) + 3 * any(block.label == "title" for block in title.blocks)
    merit += 20 * (first.sure and first.label == "title")
    merit += min(text.count(" ") - 3, 3) * 0.5 + 2 * sum(word[:6] in body_text for word in words) / len(words)
    merit -= 3 * max(first.bbox.y0 / paper.heights[first.page - 1] - 0.4, 0)
    below = [block for block in front if not block.taken and _stands_under(last, block, 6) and block is not last]
    merit += 2 * any(block.label == "author" or reads_as_names(block.lines) for block in below[:3])
    merit -= 3 * bool(_BANNER.search(text)) + 2 * (first.label in FURNITURE)
    merit -= 4 * (first.label == "author" or (first.label != "title" and reads_as_names(lines)))
    heading = text.lstrip("0123456789. ")
    is_part = cues.MAIN_HEADING.match(heading) or (len(words) < 2 and cues.ABSTRACT.match(heading))
    return merit - 6 * bool(is_part or cues.REFERENCES.match(text))


def _without_badge(line: TextLine, paper: PaperLayout) -> TextLine:
    """A logo's lettering can stand on the title's line, well apart from it."""
    boxes = [paper.pages[line.page - 1].words[index].bbox for index in line.words]
    gaps = [after.x0 - before.x1 for before, after in pairwise(boxes)]
    wide = [index for index, gap in enumerate(gaps, 1) if gap > BADGE_GAP * line.size and gap > 3 * min(gaps)]
    return line.part(0, wide[0]) if wide and wide[0] > 2 else line


def title_text(title: Title, paper: PaperLayout) -> str:
    """Without the marks of footnotes at its end."""
    prose = paper.prose([_without_badge(line, paper) for line in lines_of(title.blocks)])
    end = len(prose.text.rstrip(" *∗†‡§¶☆★⋆✩"))
    raised = len(prose.scripts[:end].rstrip("^"))
    if (
        raised < end
        and re.search(r"[a-z]{4}\W? ?$", prose.text[:raised])
        and prose.text[raised:end] not in ("+", "®", "TM")
    ):
        end = raised
    return prose.unicode(0, end)
