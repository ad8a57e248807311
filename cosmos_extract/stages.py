"""The table of extraction stages. Local runs, Dagster's assets and cluster jobs are all built from it.

A stage is a plain function whose keyword arguments are the artifacts that it declares, and `settings`. This module
names the functions without importing them, so reading the table costs nothing.
"""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path

from cosmos_extract import article, equations, layout, measurements, plots, tables
from cosmos_extract.layout.settings import LayoutSettings
from cosmos_extract.settings import ExtractSettings
from cosmos_extract.storage.digests import digest_of_file

PDF = "fetched_pdf"
CORRECTIONS = "corrections"
WEIGHTS = Path(__file__).parent / "weights"


@dataclass(frozen=True)
class Stage:
    name: str
    version: str
    function: str  # `module:name`
    inputs: tuple[str, ...]
    description: str
    settings: tuple[str, ...] = ()  # the settings that change its result
    weights: tuple[str, ...] = ()  # patterns for its files in `weights/`
    optional_inputs: tuple[str, ...] = ()  # passed only where the document has them
    uses_torch: bool = False  # it may run PyTorch, so its jobs may ask for a GPU

    def weight_files(self) -> list[Path]:
        return sorted(path for pattern in self.weights for path in WEIGHTS.glob(pattern))

    def recipe(self, settings: ExtractSettings) -> str:
        """A digest of all that decides the result apart from the inputs: code version, models and settings."""
        values = settings.model_dump(mode="json", include=set(self.settings))
        for name in values:
            if isinstance(path := getattr(settings, name), Path):  # a model counts by content, not by location
                values[name] = digest_of_file(path)
        models = [digest_of_file(path) for path in self.weight_files()]
        return hashlib.sha256(
            json.dumps([self.name, self.version, values, models], sort_keys=True).encode()
        ).hexdigest()


_LAYOUT_SETTINGS = tuple(LayoutSettings.model_fields)

_IN_ORDER = (
    Stage(
        "text_layer",
        "1",
        "cosmos_extract.reading.text_layer:read_text_layer",
        (PDF,),
        "The PDF's own text, as poppler's pdftotext reads it.",
    ),
    Stage(
        "page_images",
        "2",
        "cosmos_extract.reading.images:render_pages",
        (PDF,),
        "A picture of each page.",
        settings=("image_dpi",),
    ),
    Stage(
        "page_words",
        "9",
        "cosmos_extract.reading.stage:read_words",
        (PDF, "page_images"),
        "Every word with its box and font, and the drawings. Scanned and garbled pages are read by OCR.",
        settings=("ocr", "ocr_languages"),
        weights=("glyphs*", "lines*"),
    ),
    Stage(
        "proposals",
        layout.PROPOSALS_VERSION,
        "cosmos_extract.layout.stage:propose",
        ("page_images", "page_words"),
        "Candidate regions, from the white space on the page and from clusters of similar text.",
        settings=tuple(name for name in _LAYOUT_SETTINGS if name.startswith("dbscan")),
    ),
    Stage(
        "classified_regions",
        layout.VERSION,
        "cosmos_extract.corrections.apply:classify_and_correct",
        ("proposals", "page_images", "page_words"),
        "Each page's regions in reading order, labelled as title, text, table, figure, equation and so on.",
        settings=tuple(name for name in _LAYOUT_SETTINGS if not name.startswith("dbscan")),
        weights=("layout*",),
        optional_inputs=(CORRECTIONS,),
        uses_torch=True,
    ),
    Stage(
        "equation_latex",
        equations.VERSION,
        "cosmos_extract.equations.stage:read_equations",
        ("classified_regions", "page_words", PDF),
        "Each equation as LaTeX, with its printed number.",
        weights=("equation*",),
        uses_torch=True,
    ),
    Stage(
        "table_cells",
        tables.VERSION,
        "cosmos_extract.tables.stage:read_tables",
        ("classified_regions", "page_words", "page_images", PDF),
        "Each table's cells, spans and headers, with its caption and notes.",
        settings=("ocr", "ocr_languages"),
        weights=("table*", "lines*"),
    ),
    Stage(
        "article_structure",
        article.VERSION,
        "cosmos_extract.article.stage:read_article",
        ("classified_regions", "page_words"),
        "Title, authors and abstract; the tree of sections; figures with captions; parsed references.",
        weights=("reference*", "front-matter*"),
    ),
    Stage(
        "linked_document",
        "8",
        "cosmos_extract.linking.stage:link_document",
        ("equation_latex", "table_cells", "article_structure", "classified_regions", "page_words"),
        "document.json: all that was read, with mentions linked to their targets and variables to their meanings.",
        weights=("variables*", "measurements*"),
        optional_inputs=(CORRECTIONS,),
    ),
    Stage(
        "measurements",
        measurements.VERSION,
        "cosmos_extract.measurements.stage:read_measurements",
        ("linked_document",),
        "Each value of the tables and the text: its number, unit and uncertainty, what it measures, and of what.",
        weights=("measurements*",),
    ),
    Stage(
        "plot_data",
        plots.VERSION,
        "cosmos_extract.plots.stage:read_plots",
        ("linked_document", PDF),
        "The series of vector plots, in the units of their axes, or the reason why a figure gives none.",
        weights=("glyphs*",),
    ),
    Stage(
        "html",
        "3",
        "cosmos_extract.html.stage:render_html",
        ("linked_document", "page_images"),
        "The paper as a web page that works offline, with a crop and word boxes for each region.",
    ),
)

STAGES = {stage.name: stage for stage in _IN_ORDER}
"""By name, each after the stages that it reads."""
