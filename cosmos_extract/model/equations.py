"""Display equations, their variables, and inline maths."""

from __future__ import annotations

from typing import Literal

from msgspec import Struct, field

from cosmos_extract.model.core import Place


class Variable(Struct, kw_only=True):
    """A symbol of an equation, as LaTeX, with what the text says about it and where."""

    symbol: str
    description: str | None = None
    unit: str | None = None
    sentence: str | None = None
    place: Place | None = None


class Equation(Place, kw_only=True):
    """A display equation. `read_from` names the path that read it; `note` says why one was not read."""

    id: str
    label: str | None = None
    latex: str = ""
    read_from: Literal["glyphs", "image", "curator"] | None = None
    confidence: float = 0.0
    doubtful: bool = False
    regions: list[str] = field(default_factory=list)
    variables: list[Variable] = field(default_factory=list)
    note: str | None = None

    def _repr_latex_(self) -> str:
        """How Jupyter shows it."""
        number = (self.label or "").strip("()[]")
        return f"$$\n{self.latex}" + (rf" \qquad ({number})" if number.replace(".", "").isalnum() else "") + "\n$$"


class InlineMath(Place, kw_only=True):
    """Maths within a line of text. The words print `before`, then the maths, then `after`."""

    latex: str
    before: str = ""
    after: str = ""


class Maths(Struct, kw_only=True):
    """What the `equation_latex` stage reads."""

    equations: list[Equation] = field(default_factory=list)
    inline: list[InlineMath] = field(default_factory=list)
