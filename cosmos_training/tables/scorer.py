"""The data sets' own measure of a table, loaded from the folder that holds their scoring script."""

from __future__ import annotations

import importlib
import sys
from pathlib import Path


class Scorer:
    def __init__(self, tools: Path) -> None:
        sys.dont_write_bytecode = True
        sys.path.append(str(tools))
        self.module = importlib.import_module("referee.tables")

    def f1(self, gold_html: str, found_html: str) -> float:
        """Of the relations between neighbouring cells. It is 1 for a table that is wholly right."""
        relations = self.module.relations
        return float(self.module.relation_f1(relations(gold_html), relations(found_html))) if found_html else 0.0
