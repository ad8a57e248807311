"""Settings of search by meaning."""

import os
from pathlib import Path

from pydantic import BaseModel, Field, field_validator


class SearchSettings(BaseModel, defer_build=True):
    semantic_search: bool = Field(False, description="Whether passages are embedded, for search by meaning.")
    embedding_model: str = Field(
        "intfloat/e5-small-v2",
        min_length=1,
        description="A sentence-transformers model: its name on Hugging Face, or its folder.",
    )
    embedding_query_prefix: str | None = Field(
        None, description="Put before each query. Unset, the model's own prompt, or E5's `query: `."
    )
    embedding_passage_prefix: str | None = Field(
        None, description="Put before each passage. Unset, the model's own prompt, or E5's `passage: `."
    )

    @field_validator("embedding_model")
    @classmethod
    def _folder_in_full(cls, model: str) -> str:
        """A folder becomes an absolute path, which no name on the hub is."""
        is_folder = model.startswith(("/", ".", "~")) or os.path.isdir(model)  # noqa: PTH112 (it never raises)
        return str(Path(model).expanduser().resolve()) if is_folder else model
