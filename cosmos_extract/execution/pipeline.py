"""Running stages on one document, passing artifacts in memory."""

from __future__ import annotations

import pkgutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cosmos_extract.settings import ExtractSettings
from cosmos_extract.stages import PDF, STAGES
from cosmos_extract.storage import artifacts
from cosmos_extract.storage.long_documents import PLAIN_PAGES, document_from, return_freed_memory


class Pipeline:
    """`pipeline[stage]` is that stage's artifact: read from `stored` if it is there, or else computed, once."""

    def __init__(self, stored: Mapping[str, Path], settings: ExtractSettings) -> None:
        self._stored, self._settings = stored, settings
        self._values: dict[str, Any] = {}

    def __enter__(self) -> Pipeline:
        return self

    def __exit__(self, *_: object) -> None:
        if PDF in self._values:
            self._values[PDF].close()
        self._values.clear()

    def __getitem__(self, name: str) -> Any:
        if name not in self._values:
            self._values[name] = self._load(name) if name in self._stored else self._compute(name)
        return self._values[name]

    def _load(self, name: str) -> Any:
        if name == PDF:
            from cosmos_extract.reading.pdf import Pdf

            return Pdf(self._stored[PDF], self._settings)
        if name == "linked_document":
            return document_from(artifacts.blocks(self._stored[name], artifacts.DOCUMENT_FILE))
        return artifacts.load(name, self._stored[name])

    def _compute(self, name: str) -> Any:
        stage = STAGES[name]
        inputs = [*stage.inputs, *(each for each in stage.optional_inputs if each in self._stored)]
        arguments = {each: self[each] for each in inputs}
        self._make_room(inputs)
        return pkgutil.resolve_name(stage.function)(**arguments, settings=self._settings)

    def _make_room(self, needed: list[str]) -> None:
        """A long document's results grow with its pages, and take the place of what was only kept for speed."""
        kept = [self._values[name] for name in (PDF, "page_images") if name in self._values and name not in needed]
        for each in kept:
            if len(each) > PLAIN_PAGES:
                each.release()
                return_freed_memory()
