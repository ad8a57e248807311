"""Settings of the two layout stages. Names that begin with `dbscan` belong to `proposals`."""

from __future__ import annotations

from pydantic import BaseModel, ConfigDict, Field, FilePath


class Clustering(BaseModel):
    """DBSCAN's radius, and the weights of the distance between two spans. A vertical gap of one em counts 1."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    radius: float = Field(gt=0)
    across: float = Field(ge=0, description="Weight of a horizontal gap of one em.")
    size: float = Field(ge=0, description="Weight of the logarithm of the ratio of type sizes.")
    font: float = Field(ge=0, description="Weight of a change of font.")


class LayoutSettings(BaseModel):
    dbscan_title: Clustering = Field(
        default=Clustering(radius=0.9, across=0.25, size=8, font=1), description="How spans cluster into a title."
    )
    dbscan_authors: Clustering = Field(
        default=Clustering(radius=0.4, across=0.25, size=8, font=1),
        description="How spans cluster into a list of authors.",
    )
    dbscan_abstract: Clustering = Field(
        default=Clustering(radius=0.55, across=1, size=2, font=0.3), description="How spans cluster into an abstract."
    )
    dbscan_body: Clustering = Field(
        default=Clustering(radius=0.7, across=1, size=2, font=1), description="How spans cluster into paragraphs."
    )
    layout_weights: FilePath | None = Field(
        default=None, description="A region model to use in place of the packaged one, such as a fine-tuned copy."
    )
