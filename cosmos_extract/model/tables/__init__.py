"""Tables as they are stored, and the numbers and units in their cells. `cosmos_extract.tables` finds them."""

from cosmos_extract.model.tables.cells import Cell, DecimalMark, TableNote
from cosmos_extract.model.tables.table import Table

__all__ = ["Cell", "DecimalMark", "Table", "TableNote"]
