"""Tables as they are stored, and the numbers and units in their cells. `cosmos_extract.tables` finds them."""

from cosmos_extract.model.tables.cells import Cell, TableNote
from cosmos_extract.model.tables.table import Table
from cosmos_extract.quantities.numbers import DecimalMark

__all__ = ["Cell", "DecimalMark", "Table", "TableNote"]
