"""Finding the paper's first page, and labelling its blocks by the roles that the model finds for their lines."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import dropwhile, groupby, pairwise

import numpy as np

from cosmos_extract.article import cues
from cosmos_extract.article.blocks import FRONT_MATTER, FURNITURE, RUNNING, Block, PaperLayout
from cosmos_extract.article.front_features import PAGES_SAMPLED, Usage, describe, usage_of
from cosmos_extract.article.front_network import ROLES, Role, role_scores, trained_weights
from cosmos_extract.article.lines import TextLine, read_lines
from cosmos_extract.article.names import plain_letters
from cosmos_extract.model.core import Box, Label

PAGES_SEARCHED = 3
# What a region's label adds to the logarithm of its role's chance. That model sees an abstract's shading and rules.
REGION_VOTES = {"title": 2.0, "author": 2.5, "affiliation": 2.0, "abstract": 3.5, "other": 1.5, "body": 2.5}
CHANGE_COST, CHANGE_OF_TYPE_COST = 2.0, 0.5  # between two lines of a block
TITLE_GAP = 1.6  # ems between the lines of one title
TITLE_OVER_HEADINGS = 1.5
COVER_WORDS = 120  # of prose, at most
FOREIGN_LINES = 3  # of running text, at least, that show another article on the page

_BODY = RUNNING | {"section_header", "reference", "code", "figure_caption", "table_caption", "table_note"}
_COVER = re.compile(
    r"(?i)repository|general rights|take[ -]?down policy|citation for (?:the )?published version|document version|"
    r"terms (?:and conditions )?of use|terms & conditions|this (?:item|version|copy|content) (?:was|is|downloaded)|"
    r"see discussions, stats|follow this and additional works|to cite this (?:version|article)|stable url|"
    r"open access archive|research portal|accepted manuscript|journal pre-proof|recommended citation|view online|"
    r"link to (?:this article|publication)|you may (?:be interested|also like)|breaches copyright|table of contents"
)


@dataclass
class Front:
    """One page's blocks, cut where their role changes, and those among them that are its title."""

    page: int
    roles: dict[Block, Role]
    title: list[Block]

    @property
    def letters(self) -> str:
        return plain_letters(" ".join(block.text for block in self.title))

    @property
    def is_signed(self) -> bool:
        """A chapter's heading looks like a title too, but has neither names nor an abstract."""
        return bool(self.title) and not {"author", "abstract"}.isdisjoint(self.roles.values())


def label_front_matter(paper: PaperLayout) -> Front:
    """The first page. What it and the last page hold of other articles is left out of the paper."""
    usage = usage_of([paper.pages[index] for index in range(min(PAGES_SAMPLED, len(paper.pages)))])
    front = _first_page(paper, usage)
    for block, role in front.roles.items():
        if not block.sure and (front.is_signed or block.label in FRONT_MATTER):
            block.label = _label(block, role, front)
    if not front.is_signed and (heading := _towering_heading(paper)):
        heading.label, front.title = "title", [heading]
    for block in front.title:
        block.taken = block.label == "title"
    if front.is_signed:
        paper.leave_out(_before(front, paper))
    last = len(paper.pages)
    closing = dropwhile(lambda each: each.label != "reference", (each for each in paper.blocks if each.page == last))
    if last > front.page and any(each.label in RUNNING | FRONT_MATTER and len(each.lines) > 2 for each in closing):
        following = _read(paper, last, usage)
        if "author" in following.roles.values() and following.title and following.letters != front.letters:
            own = _before(following, paper)
            paper.leave_out([each for each in following.roles if own and each not in own])
    return front


def _towering_heading(paper: PaperLayout) -> Block | None:
    """A title with no names below it is known by opening the paper in far larger type than its headings have."""
    blocks = [each for each in paper.blocks if each.label not in FURNITURE]
    sizes = [each.style.size for each in blocks[1:] if each.label in ("section_header", "title")]
    if not sizes or blocks[0].label != "section_header" or blocks[0].sure:
        return None
    return blocks[0] if blocks[0].style.size > TITLE_OVER_HEADINGS * max(sizes) else None


def _label(block: Block, role: Role, front: Front) -> Label:
    if role == "title" and block not in front.title:
        return block.label if block.label == "section_header" else "other"
    if block.label == "section_header" and cues.ABSTRACT.match(block.text) and block.word_count < 3:
        return block.label
    if role == "body":
        return "body_text" if block.label in FRONT_MATTER or block.region.label == "other" else block.label
    return block.label if role == "other" and block.label in FURNITURE | {"footnote", "reference"} else role


def _first_page(paper: PaperLayout, usage: Usage) -> Front:
    """A page with a repository's wording and little else, or whose title is printed again, is a cover."""
    best = _read(paper, 1, usage)
    for page in range(2, min(PAGES_SEARCHED, len(paper.pages)) + 1):
        own = [block for block in paper.blocks if block.page == best.page]
        notices = {found.lower() for block in own for found in _COVER.findall(block.text)}
        prose = sum(block.word_count for block in own if len(block.lines) > 3 and not _COVER.search(block.text))
        if best.is_signed and len(notices) < 1 + ("abstract" in best.roles.values()) and prose > COVER_WORDS:
            break
        later = _read(paper, page, usage)
        is_cover = not own or (len(notices) > 1 and prose < COVER_WORDS)
        is_again = "author" in later.roles.values() and (len(notices) > 1 or best.letters in later.letters)
        if later.title and (is_cover or is_again):
            best = later
    return best


def _read(paper: PaperLayout, number: int, usage: Usage) -> Front:
    page = paper.pages[number - 1]
    by_line = np.log(np.full((len(page.lines), len(ROLES)), [0.01] * (len(ROLES) - 2) + [0.48, 0.48]))
    if sheet := describe(page, usage):
        by_line[sheet.lines] = role_scores(sheet, trained_weights())
    by_word = by_line[[word.line for word in page.words]]
    roles: dict[Block, Role] = {}
    merits: dict[Block, float] = {}
    for block in [each for each in paper.blocks if each.page == number and not each.taken]:
        block.lines = [piece for line in block.lines for piece in _apart(line, by_word, paper)]
        scores = np.array([_mean(line, by_word) for line in block.lines])
        own = block.label if block.label in FRONT_MATTER else "body" if block.label in _BODY else "other"
        scores[:, list(map(str, ROLES)).index(own)] += 100 if block.sure else REGION_VOTES[own]
        merit = scores[:, 0] - np.logaddexp.reduce(scores[:, 1:], 1)  # as a title
        path, done = _best_roles(scores, block.lines), 0
        for part in paper.split(block, *(at for at in range(1, len(path)) if path[at] != path[at - 1])):
            roles[part] = ROLES[path[done]]
            merits[part] = float(merit[done : done + len(part.lines)].max())
            done += len(part.lines)
    titles: list[list[Block]] = []
    worded = (each for each in roles if roles[each] == "title" and any(map(str.isalnum, each.text)))
    for block in sorted(worded, key=lambda each: each.bbox.y0):
        if titles and block.bbox.y0 - titles[-1][-1].bbox.y1 < TITLE_GAP * block.style.size:
            titles[-1].append(block)
        else:
            titles.append([block])
    return Front(number, roles, max(titles, key=lambda own: max(map(merits.__getitem__, own)), default=[]))


def _mean(line: TextLine, by_word: np.ndarray) -> np.ndarray:
    return np.asarray(np.average(by_word[line.words], 0, [len(word) ** 2 + 1 for word in line.text.split(" ")]))


def _apart(line: TextLine, by_word: np.ndarray, paper: PaperLayout) -> list[TextLine]:
    """A name and the address beside it can have been read as one line."""
    runs = [list(run) for _, run in groupby(line.words, lambda word: by_word[word].argmax())]
    if len(runs) == 1 or min(map(len, runs)) < 2:
        return [line]
    return [piece for run in runs for piece in read_lines(paper.pages[line.page - 1], run, line.region)]


def _best_roles(scores: np.ndarray, lines: list[TextLine]) -> list[int]:
    """Viterbi's path, on which each change of role has a cost."""
    totals, steps = scores[0], []
    for (above, line), own in zip(pairwise(lines), scores[1:], strict=True):
        changed = totals.max() - (CHANGE_COST if above.style == line.style else CHANGE_OF_TYPE_COST)
        steps.append(np.where(totals >= changed, np.arange(len(ROLES)), totals.argmax()))
        totals = np.maximum(totals, changed) + own
    path = [int(totals.argmax())]
    for step in reversed(steps):
        path.append(int(step[path[-1]]))
    return path[::-1]


def _before(front: Front, paper: PaperLayout) -> list[Block]:
    """The end of another article: text above the title, and whole columns that run past it on the left."""
    title = Box.around(block.bbox for block in front.title)
    blocks = [block for block in paper.blocks if block.page == front.page and block.label not in FURNITURE]
    text = [block for block in blocks if front.roles.get(block) == "body" or block.label == "reference"]
    passing = [each.bbox for each in text if each.bbox.shared_height(title.padded(10)) > 0]
    left = max((box.x1 for box in passing if box.x1 < title.x0 and box.y0 < title.y0), default=0)
    right = min((box.x0 for box in passing if box.x0 > title.x1), default=np.inf)
    before = [each for each in blocks if each.bbox.centre[0] < (right if each.bbox.y1 < title.y0 else left)]
    ends = [each for each in before if each in text]
    if sum(len(each.lines) for each in ends if each.word_count > 5) < FOREIGN_LINES:
        return []
    lowest = max(each.bbox.y1 for each in ends)
    return [each for each in before if front.roles.get(each) != "author" or each.bbox.y0 < lowest]
