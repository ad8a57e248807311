"""The asset graph, edge for edge. A change to it is a change of design, and is made here too."""

import os

import dagster as dg

from cosmos_assets.definitions import defs

INPUTS = {
    "fetched_pdf": set(),
    "corrections": {"fetched_pdf"},
    "text_layer": {"fetched_pdf"},
    "near_duplicates": {"text_layer", "page_words"},
    "page_images": {"fetched_pdf"},
    "page_words": {"fetched_pdf", "page_images"},
    "proposals": {"page_images", "page_words"},
    "classified_regions": {"proposals", "page_images", "page_words", "corrections"},
    "equation_latex": {"classified_regions", "page_words", "fetched_pdf"},
    "table_cells": {"classified_regions", "page_words", "page_images", "fetched_pdf"},
    "article_structure": {"classified_regions", "page_words"},
    "linked_document": {
        "equation_latex",
        "table_cells",
        "article_structure",
        "classified_regions",
        "page_words",
        "corrections",
    },
    "html": {"linked_document", "page_images"},
    "measurements": {"linked_document"},
    "plot_data": {"linked_document", "fetched_pdf"},
    "term_mentions": {"linked_document"},
    "knowledge_base": {"measurements", "plot_data", "term_mentions"},
    "review_queue": {"linked_document"},
    "fonduer_tables": {"html", "linked_document"},
    "metadata_records": {"fetched_pdf", "linked_document", "near_duplicates"},
    "search_index": {"metadata_records", "linked_document"},
    "word_vectors": {"linked_document"},
    "current_corpus": set(),
}


def test_the_graph_has_exactly_these_assets_and_edges(tmp_path, monkeypatch):
    monkeypatch.setenv("COSMOS_HOME", str(tmp_path))
    monkeypatch.setenv("COSMOS_CONFIG", os.devnull)
    monkeypatch.delenv("COSMOS_TASKS", raising=False)
    definitions = defs()
    dg.Definitions.validate_loadable(definitions)
    specs = definitions.resolve_all_asset_specs()
    graph = {spec.key.to_user_string(): {each.asset_key.to_user_string() for each in spec.deps} for spec in specs}
    assert graph == INPUTS
