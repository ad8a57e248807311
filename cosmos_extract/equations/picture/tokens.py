r"""The decoder's language: LaTeX symbols, with structure in prefix form.

A structure token opens one or two groups and `}` closes one, so `\frac{a}{b}^2` is `\frac a } b } ^ 2 }`.
"""

from __future__ import annotations

from dataclasses import dataclass, field

END = "<end>"
CLOSE = "}"
STYLES = ("", "mathrm", "mathbf", "boldsymbol", "mathcal", "mathbb", "mathfrak")
ACCENTS = (
    r"\hat", r"\tilde", r"\bar", r"\overline", r"\vec", r"\dot", r"\ddot", r"\check", r"\breve", r"\acute",
    r"\mathring", r"\underline", r"\underbrace", r"\overbrace",
)  # fmt: skip
# The kinds of group that each structure token opens, in order.
GROUPS = {
    "^": ("above",),
    "_": ("below",),
    r"\frac": ("numerator", "denominator"),
    r"\atop": ("top", "bottom"),
    r"\sqrt": ("radicand",),
    r"\root": ("index", "radicand"),
    r"\matrix": ("matrix",),
    **dict.fromkeys(ACCENTS, ("accented",)),
}
KINDS = ("line", *dict.fromkeys(kind for kinds in GROUPS.values() for kind in kinds))
INKLESS = frozenset({END, CLOSE, "^", "_", r"\atop", r"\matrix", "&", r"\\", r"\quad", "\\ "})
MAX_DEPTH = 7


@dataclass
class Cursor:
    """Where the decoder stands: the last mark on the current line, and the groups still open.

    Mark 0 is no mark; it stands for both ends of the equation.
    """

    last: int = 0
    open_groups: list[tuple[int, tuple[str, ...]]] = field(default_factory=list)

    def state(self) -> tuple[int, int, int, int]:
        """The last mark, the mark that owns the innermost group, that group's kind, and the depth."""
        owner, kinds = self.open_groups[-1] if self.open_groups else (0, ("line",))
        return self.last, owner, KINDS.index(kinds[0]), min(len(self.open_groups), MAX_DEPTH)

    def advance(self, token: str, mark: int) -> None:
        if token not in INKLESS:
            self.last = mark
        if token in GROUPS:
            self.open_groups.append((self.last, GROUPS[token]))
        elif token == CLOSE and self.open_groups:
            self.last, kinds = self.open_groups.pop()
            if kinds[1:]:
                self.open_groups.append((self.last, kinds[1:]))
