"""Settings of the two layout stages. Names that begin with `dbscan` belong to `proposals`."""

from pydantic import BaseModel


class LayoutSettings(BaseModel):
    pass
