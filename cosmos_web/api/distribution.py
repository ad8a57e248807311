"""How a set of values is distributed: a histogram, and the values that lie far from the rest."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from pydantic import BaseModel, Field

from cosmos_corpus.knowledge.papers import Row

BINS = 30
MOST_OUTLIERS = 100
FENCE = 1.5  # interquartile ranges
FEWEST_FOR_OUTLIERS = 5
LOGARITHMIC_FROM = 1000  # the ratio of the ninth decile to the first
LARGEST = 1e300


class Outlier(BaseModel):
    document: str
    id: str
    value: float


class Distribution(BaseModel):
    """Of the values in one unit. A range counts as its middle, and bounds such as `<0.01` are left out."""

    unit: str | None
    count: int
    median: float
    logarithmic: bool
    edges: list[float]
    counts: list[int]
    fences: tuple[float, float] = Field(description="Outliers lie beyond: 1.5 interquartile ranges from the quartiles.")
    outliers: list[Outlier] = Field(description=f"The {MOST_OUTLIERS} farthest, the farthest first.")


def point_of(row: Row) -> float | None:
    if row["comparator"] not in (None, "~"):
        return None
    point: float = row["value"] if row["value"] is not None else row["low"] / 2 + row["high"] / 2
    return point if abs(point) < LARGEST else None


def distribution_of(rows: Sequence[Row]) -> Distribution | None:
    """Of the rows that have the commonest unit."""
    units = Counter(row["unit"] for row in rows if point_of(row) is not None)
    if not units:
        return None
    ((unit, _),) = units.most_common(1)
    rows = [row for row in rows if row["unit"] == unit and point_of(row) is not None]
    values = np.array([point_of(row) for row in rows])
    least, most = np.percentile(values, [10, 90])
    logarithmic = bool(values.min() > 0 and most / LOGARITHMIC_FROM > least)
    placed = np.log10(values) if logarithmic else values
    first, third = np.percentile(placed, [25, 75])
    low, high = first - FENCE * (third - first), third + FENCE * (third - first)
    if len(rows) < FEWEST_FOR_OUTLIERS:
        low, high = placed.min(), placed.max()
    beyond = np.maximum(low - placed, placed - high)
    farthest = [at for at in np.argsort(-beyond)[:MOST_OUTLIERS] if beyond[at] > 0]
    margin = 0 if np.ptp(placed) > 1e-9 * abs(placed[0]) else abs(placed[0]) / 2 or 0.5
    counts, edges = np.histogram(placed, BINS, (placed.min() - margin, placed.max() + margin))
    fences = np.clip([low, high], edges[0], edges[-1])
    return Distribution(
        unit=unit,
        count=len(rows),
        median=np.median(values),
        logarithmic=logarithmic,
        edges=(10**edges if logarithmic else edges).tolist(),
        counts=counts.tolist(),
        fences=(10**fences if logarithmic else fences).tolist(),
        outliers=[Outlier(document=rows[at]["document"], id=rows[at]["id"], value=values[at]) for at in farthest],
    )
