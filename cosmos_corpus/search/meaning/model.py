"""The model that turns text into vectors. `cosmos status` needs its key, so nothing heavy is imported before use."""

from __future__ import annotations

import functools
import hashlib
import json
import re
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from cosmos_corpus.errors import UsageError
from cosmos_corpus.search.meaning import EXTRA
from cosmos_corpus.settings import Settings
from cosmos_extract.storage import atomic
from cosmos_extract.storage.digests import file_sha256

if TYPE_CHECKING:
    import numpy as np

KEY_DIGITS = 16
BATCH_PASSAGES = 4  # a paper has few passages of one length, so larger batches are mostly padding
REVISIONS_FILE = "embedding_models.json"
"""In the home: the commit of each named model at its first use. A later change on the hub cannot then mix vectors."""

_E5 = re.compile(r"(?:^|-)e5-(?:small|base|large)(?:-v2)?$")
_loading = threading.Lock()


def model_key(settings: Settings) -> str:
    """Stands for all that decides a vector: the model's name, or the files of its folder, and the passages' prefix."""
    folder = Path(settings.embedding_model)
    if folder.is_absolute():
        files = [each for each in sorted(folder.rglob("*")) if each.is_file()]
        named = {name: each for each in files if "/." not in f"/{(name := each.relative_to(folder).as_posix())}"}
        model: object = {
            name: _digest(each, each.stat().st_size, each.stat().st_mtime_ns) for name, each in named.items()
        }
    else:
        model = settings.embedding_model
    return hashlib.sha256(json.dumps([model, _prefix(settings, "passage")]).encode()).hexdigest()[:KEY_DIGITS]


class Embedder:
    """Loads the model, and downloads it if need be. A process keeps the one that it last used."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self.key = settings, model_key(settings)
        with _loading:
            self._model, self._in_use = _loaded(settings.embedding_model, _revision(settings), self.key)

    def passages(self, texts: Sequence[str]) -> np.ndarray:
        return self._encode("encode_document", list(texts), _prefix(self._settings, "passage"))

    def query(self, text: str) -> np.ndarray:
        vector: np.ndarray = self._encode("encode_query", [text], _prefix(self._settings, "query"))[0]
        return vector

    @contextmanager
    def on_cores(self, count: int) -> Iterator[None]:
        """The `cosmos` command gives each process one thread, but no other process shares this work."""
        import torch

        before = torch.get_num_threads()
        torch.set_num_threads(count)
        try:
            yield
        finally:
            torch.set_num_threads(before)

    def _encode(self, method: str, texts: list[str], prefix: str | None) -> np.ndarray:
        readable = [text.encode(errors="replace").decode() for text in texts]
        with self._in_use:  # threads cannot share a tokenizer
            vectors: np.ndarray = getattr(self._model, method)(
                readable, prompt=prefix, batch_size=BATCH_PASSAGES, normalize_embeddings=True, show_progress_bar=False
            )
        return vectors


def _prefix(settings: Settings, kind: Literal["query", "passage"]) -> str | None:
    """The E5 models were trained with prefixes, but their files do not say so."""
    given = settings.embedding_query_prefix if kind == "query" else settings.embedding_passage_prefix
    return f"{kind}: " if given is None and _E5.search(Path(settings.embedding_model).name) else given


@functools.cache
def _digest(path: Path, _size: int, _modified: int) -> str:
    return file_sha256(path)


def _revision(settings: Settings) -> str | None:
    name, path = settings.embedding_model, settings.home / REVISIONS_FILE
    if Path(name).is_absolute():
        if not Path(name).is_dir():
            raise UsageError(f"The setting embedding_model names the folder {name}, which is not there.")
        return None
    try:
        revisions: dict[str, str] = dict(json.loads(path.read_bytes())) if path.exists() else {}
    except (ValueError, TypeError):
        raise UsageError(f"{path} is damaged. Restore it from a backup, or delete it.") from None
    if name not in revisions:
        revisions[name] = _latest_commit(name)
        atomic.write_bytes(path, json.dumps(revisions, indent=1).encode())
    return revisions[name]


def _latest_commit(name: str) -> str:
    try:
        from huggingface_hub import hf_hub_download
    except ImportError:
        raise UsageError(f"Search by meaning needs sentence-transformers. {EXTRA}") from None
    try:
        return Path(hf_hub_download(name, "config.json")).parent.name
    except Exception as error:  # the client's errors have no common class
        raise _unusable(name, error) from None


@functools.lru_cache(maxsize=1)
def _loaded(name: str, revision: str | None, _key: str) -> tuple[Any, threading.Lock]:
    try:
        from sentence_transformers import SentenceTransformer
        from transformers.utils import logging
    except ImportError:
        raise UsageError(f"Search by meaning needs sentence-transformers. {EXTRA}") from None
    logging.disable_progress_bar()
    with suppress(Exception):  # once the model is on this machine, the hub is not asked again
        return _quickest(SentenceTransformer(name, revision=revision, local_files_only=True)), threading.Lock()
    try:
        return _quickest(SentenceTransformer(name, revision=revision)), threading.Lock()
    except Exception as error:  # a model's files can be wrong in any way
        raise _unusable(name, error) from None


def _quickest(model: Any) -> Any:
    """Where the processor computes in bfloat16, that takes half the time and gives nearly the same vectors."""
    import torch

    has_bfloat16 = model.device.type == "cpu" and torch.cpu.get_capabilities().get("avx512_bf16")
    return model.to(torch.bfloat16) if has_bfloat16 else model


def _unusable(name: str, error: Exception) -> UsageError:
    cause = " ".join(str(error).split())[:300].rstrip(".") or type(error).__name__
    advice = "Check the setting embedding_model: it takes a name on Hugging Face, or a folder that holds a model."
    return UsageError(f"The model {name} cannot be loaded: {cause}. {advice}")
