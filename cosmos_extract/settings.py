"""The settings that extraction reads. They travel with each job, so a worker reads no environment."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from cosmos_extract.layout.settings import LayoutSettings


class ExtractSettings(LayoutSettings):
    image_dpi: int = Field(default=100, ge=50, le=600, description="Resolution of page images and crops.")
    ocr: Literal["auto", "always", "never"] = Field(
        default="auto",
        description="Which pages are read by OCR: `auto` for scans and garbled pages, `always` or `never`.",
    )
    ocr_languages: str = Field(
        default="eng", pattern=r"^[\w/]+(\+[\w/]+)*$", description="Tesseract's languages, such as `eng+deu`."
    )
    max_pdf_megabytes: int = Field(default=1024, ge=1, description="A larger PDF is refused.")
    max_pages: int = Field(default=5000, ge=1, description="A PDF with more pages is refused.")
    max_image_megapixels: int = Field(default=400, ge=1, description="A PDF that holds a larger picture is refused.")
    max_page_operations: int = Field(default=2_000_000, ge=1, description="Glyphs and drawings that one page may hold.")
    max_document_seconds: float = Field(default=1800, gt=0, description="Time that a worker may spend on one document.")
    max_worker_megabytes: int = Field(default=4096, ge=64, description="Memory that a worker may use.")
