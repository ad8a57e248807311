"""The data of a vector plot, in the units of its axes."""

from __future__ import annotations

from typing import Literal

from msgspec import Struct, field

from cosmos_extract.model.core import Box

Point = tuple[float, float]


class Axis(Struct, kw_only=True):
    """`label` is without the unit. A printed factor or offset is already applied to the points."""

    label: str | None = None
    unit: str | None = None
    scale: Literal["linear", "log"] = "linear"


class Series(Struct, kw_only=True):
    """`errors` has the lengths below and above each point. With `categories`, x counts them from 0.

    `drawn_at` says where each point is on the page.
    """

    name: str | None = None
    kind: Literal["scatter", "line", "bar"]
    points: list[Point]
    errors: list[Point] | None = None
    categories: list[str] | None = None
    drawn_at: list[Point] = field(default_factory=list)


class Plot(Struct, kw_only=True):
    """One panel of a figure, with one pair of axes. If it has no series, `reason` says why."""

    id: str = ""
    figure: str
    page: int
    bbox: Box
    x: Axis = field(default_factory=Axis)
    y: Axis = field(default_factory=Axis)
    series: list[Series] = field(default_factory=list)
    reason: str | None = None
