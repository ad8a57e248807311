"""The one document model. HTML, Fonduer rows, search entries and REST replies are all renderings of it."""

from cosmos_extract.model.core import LABELS, Box, Label, Page, Place, Region, Word
from cosmos_extract.model.document import SCHEMA_VERSION, Document

__all__ = ["LABELS", "SCHEMA_VERSION", "Box", "Document", "Label", "Page", "Place", "Region", "Word"]
