"""Turn a scientific PDF into a `Document`, with no Dagster, database or network.

The public API is what `__all__` lists, with the fields and methods of the document's parts. All else may change.
"""

from __future__ import annotations

import pkgutil
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cosmos_extract.api import Extracted, extract, extract_all
    from cosmos_extract.article.citation import parse_reference
    from cosmos_extract.errors import DocumentError, EquationError
    from cosmos_extract.exports.bibtex import to_bibtex
    from cosmos_extract.exports.chunks import to_chunks
    from cosmos_extract.exports.markdown import to_markdown
    from cosmos_extract.exports.python import to_python
    from cosmos_extract.exports.tei import to_tei
    from cosmos_extract.measurements.text import find_measurements
    from cosmos_extract.model import Document
    from cosmos_extract.model.measurements import Measurement
    from cosmos_extract.settings import ExtractSettings

__all__ = [
    "Document",
    "DocumentError",
    "EquationError",
    "ExtractSettings",
    "Extracted",
    "Measurement",
    "extract",
    "extract_all",
    "find_measurements",
    "parse_reference",
    "to_bibtex",
    "to_chunks",
    "to_markdown",
    "to_python",
    "to_tei",
]

_HOMES = {
    "Document": "model",
    "DocumentError": "errors",
    "EquationError": "errors",
    "ExtractSettings": "settings",
    "Extracted": "api",
    "Measurement": "model.measurements",
    "extract": "api",
    "extract_all": "api",
    "find_measurements": "measurements.text",
    "parse_reference": "article.citation",
    "to_bibtex": "exports.bibtex",
    "to_chunks": "exports.chunks",
    "to_markdown": "exports.markdown",
    "to_python": "exports.python",
    "to_tei": "exports.tei",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that a command that needs one small module does not pay for the rest."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return pkgutil.resolve_name(f"{__name__}.{_HOMES[name]}:{name}")
