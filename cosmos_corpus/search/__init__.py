"""The search index: what goes in, what is asked and what comes out. Its back ends are the modules here."""

import html
from collections.abc import Sequence
from typing import Any, Literal, Protocol, get_args

from msgspec import Struct, field, to_builtins

from cosmos_corpus.knowledge.dictionaries import Dictionary

Mode = Literal["words", "meaning", "both"]
MODES: tuple[Mode, ...] = get_args(Mode)
EntryType = Literal["paper", "section", "table", "figure", "equation", "reference", "text"]
DEFAULT_TYPES: tuple[EntryType, ...] = ("paper", "section", "table", "figure", "equation", "text")
"""Reference lists name other papers, so they are searched only on request."""

_LABELS_BY_TYPE: dict[EntryType, tuple[str, ...]] = {
    "paper": ("title", "author", "affiliation", "abstract"),
    "section": ("section_header", "body_text", "list"),
    "table": ("table_caption", "table_note"),
    "figure": ("figure_caption",),
    "equation": ("equation_label",),
    "reference": (),
    "text": ("footnote", "page_header", "page_footer", "code", "other"),
}
TYPE_OF_LABEL = {label: kind for kind, labels in _LABELS_BY_TYPE.items() for label in (kind, *labels)}
"""The type of entry that holds the text of each region label. Each type also names itself."""


class SearchPaper(Struct, kw_only=True):
    """What all entries of one paper share. `id` is the record's.

    The index sets `standing`, which is higher the more a version looks like the published one.
    """

    id: str
    name: str
    title: str = ""
    authors: list[str] = field(default_factory=list)
    doi: str | None = None
    journal: str | None = None
    year: int | None = None
    corpora: list[str] = field(default_factory=list)
    duplicate_of: str | None = None
    has_pdf: bool = True
    standing: int = 0


class SearchEntry(Struct, kw_only=True):
    """One thing that can be found. Matches weigh most in `label` and `heading`, then in `text`, then in `context`.

    `element` is its id in document.json. `context` is what the paper says about it elsewhere. `image` is the id of the
    region whose crop shows it.
    """

    type: EntryType
    element: str = ""
    label: str = ""
    heading: str = ""
    text: str = ""
    context: str = ""
    page: int | None = None
    bbox: tuple[float, float, float, float] | None = None
    confidence: float = 1.0
    latex: str | None = None
    image: str | None = None


class Query(Struct, kw_only=True):
    """Words, "a phrase", prefix*, `or` and -word. With no words, the filters alone select, in page order.

    `visible_corpora` is what the asker may see (None: everything), and `hidden_corpora` what they may not. A paper is
    visible through any one of its corpora. Of several versions of a paper that match, one is shown.
    The synonyms in `dictionaries` widen the words. With `by_paper`, each paper gives only its best hit.
    """

    text: str = ""
    types: Sequence[EntryType] = DEFAULT_TYPES
    corpus: str | None = None
    journal: str | None = None
    year_from: int | None = None
    year_to: int | None = None
    doi: str | None = None
    paper_id: str | None = None
    min_confidence: float = 0.0
    visible_corpora: Sequence[str] | None = None
    hidden_corpora: Sequence[str] = ()
    all_versions: bool = False
    dictionaries: Sequence[Dictionary] = ()
    by_paper: bool = False
    facets: bool = False
    offset: int = 0
    limit: int = 10

    def visible(self, corpora: Sequence[str]) -> list[str]:
        """Those of a paper's corpora that a hit may name."""
        allowed = corpora if self.visible_corpora is None else self.visible_corpora
        return [name for name in corpora if name in allowed and name not in self.hidden_corpora]


class Hit(Struct, kw_only=True):
    """An entry without its full text. `highlights` holds the start and end of each match in `snippet`.

    `hits_in_paper` is set in a search by paper.
    """

    paper: SearchPaper
    type: EntryType
    element: str
    label: str
    heading: str
    page: int | None
    bbox: tuple[float, float, float, float] | None
    confidence: float
    latex: str | None
    image: str | None
    score: float
    snippet: str
    highlights: list[tuple[int, int]]
    hits_in_paper: int | None = None

    def parts(self) -> list[tuple[str, bool]]:
        """The snippet in pieces, each with whether it is a match."""
        edges = [0, *(edge for span in self.highlights for edge in span), len(self.snippet)]
        pieces = [(self.snippet[edges[i] : edges[i + 1]], i % 2 == 1) for i in range(len(edges) - 1)]
        return [piece for piece in pieces if piece[0]]

    def snippet_html(self) -> str:
        """The snippet, escaped, with its matches in `<mark>`."""
        return "".join(
            f"<mark>{html.escape(text)}</mark>" if match else html.escape(text) for text, match in self.parts()
        )


class Facets(Struct, kw_only=True):
    """How many of all the hits have each value."""

    journals: dict[str, int]
    years: dict[int, int]
    corpora: dict[str, int]


class Results(Struct, kw_only=True):
    """One page of hits. If `total_is_exact` is false, there are at least `total`.

    `papers` is set in a search by paper. `notes` tell the asker how the query was read.
    """

    hits: list[Hit]
    total: int
    total_is_exact: bool = True
    papers: int | None = None
    facets: Facets | None = None
    notes: list[str] = field(default_factory=list)


class SearchIndex(Protocol):
    """A back end connects when it is first used, and raises StoreError when its server fails."""

    def put(self, paper: SearchPaper, entries: Sequence[SearchEntry]) -> None:
        """Replaces all that the index holds of one paper. Safe across threads."""

    def flush(self) -> None:
        """Makes what was put searchable."""

    def delete(self, ids: Sequence[str]) -> None: ...

    def holds(self, ids: Sequence[str]) -> set[str]:
        """Those of the papers that are in the index."""

    def search(self, query: Query) -> Results: ...

    def matching(self, query: Query, ids: Sequence[str]) -> list[SearchPaper]:
        """Those of the papers in which the query finds anything, whichever versions they are."""

    def close(self) -> None: ...


def hit_as_object(hit: Hit) -> dict[str, Any]:
    """With the fields of its paper beside its own."""
    values: dict[str, Any] = to_builtins(hit)
    paper = values.pop("paper")
    del paper["standing"]
    return {"document": paper.pop("id"), **paper, **values, "snippet_html": hit.snippet_html()}
