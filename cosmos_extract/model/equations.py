"""Display equations, their variables, and inline maths."""

from __future__ import annotations

from typing import Any, Literal

from msgspec import Struct, field

from cosmos_extract.errors import EquationError
from cosmos_extract.model.core import Place


class VariableValue(Struct, kw_only=True):
    """A value that the paper gives a variable. `subject` says for what, where it gives several.

    `by_name` marks one that a sentence gives to the variable's description, and not to its symbol.
    """

    text: str
    value: float | None = None
    uncertainty: float | None = None
    low: float | None = None
    high: float | None = None
    unit: str | None = None
    subject: str | None = None
    source: Literal["table", "text"]
    by_name: bool = False
    doubtful: bool = False
    place: Place


class Variable(Struct, kw_only=True):
    """A symbol of an equation, as LaTeX, with what the text says about it and where."""

    symbol: str
    description: str | None = None
    unit: str | None = None
    sentence: str | None = None
    place: Place | None = None
    values: list[VariableValue] = field(default_factory=list)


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

    def to_sympy(self) -> Any:
        """A SymPy relation in the paper's own variables. Raises `EquationError` with what stands in the way."""
        from cosmos_extract.equations.symbolic.relations import to_sympy  # SymPy is slow to import

        try:
            return to_sympy(self.latex, self.variables)
        except EquationError as error:
            raise EquationError(f"Equation {self.label or self.id} cannot be expressed: {error}.") from None

    def dimensions_agree(self) -> bool | None:
        """None if the equation cannot be expressed, or the paper gives too few units to tell."""
        from cosmos_extract.equations.symbolic.relations import check_dimensions

        return check_dimensions(self.latex, self.variables)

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
