"""Fine-tuned region models in the home, and which of them is in use.

Weights are never changed once written. `models.json` lists every attempt, and names the adopted one.
"""

import fcntl
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import msgspec
from msgspec import Struct, field

from cosmos_corpus.errors import StoreError, UsageError
from cosmos_extract.storage import atomic
from cosmos_extract.storage.digests import file_sha256

PACKAGED = "packaged"
"""The name of the model that ships with COSMOS."""


class Attempt(Struct, kw_only=True):
    """One fine-tuning. Both scores are on the held-out pages. `trained_on` includes its ancestors' papers."""

    name: str
    parent: str
    made_at: datetime
    score_before: float
    score_after: float
    training_pages: int
    held_out_pages: int
    trained_on: list[str] = field(default_factory=list)
    run_id: str | None = None

    @property
    def better(self) -> bool:
        return self.score_after > self.score_before


class History(Struct, kw_only=True):
    in_use: str = PACKAGED
    attempts: list[Attempt] = field(default_factory=list)

    @property
    def current(self) -> Attempt | None:
        return next((each for each in reversed(self.attempts) if each.name == self.in_use and each.better), None)


class RegionModels:
    def __init__(self, home: Path) -> None:
        self._folder = home / "models"
        self._file = self._folder / "models.json"

    def history(self) -> History:
        try:
            return msgspec.json.decode(self._file.read_bytes(), type=History)
        except (FileNotFoundError, NotADirectoryError, PermissionError):
            return History()
        except msgspec.DecodeError as error:
            raise StoreError(f"{self._file} is damaged: {error}. Delete it to use the packaged model.") from None

    def adopted(self) -> Path | None:
        """The weights in use, or None for the packaged ones."""
        return self.weights_of(self.history().in_use)

    def weights_of(self, name: str) -> Path | None:
        return None if name == PACKAGED else self._folder / f"{name}.safetensors"

    def is_overridden_by(self, weights: Path | None) -> bool:
        """Whether the setting `layout_weights` names a file of the user's, rather than a model that was adopted."""
        return weights is not None and weights.parent != self._folder

    @staticmethod
    def name_of(weights: Path) -> str:
        return f"regions-{file_sha256(weights)[:12]}"

    def offer(self, attempt: Attempt, weights: Path) -> bool:
        """Records an attempt, and adopts it if it beat the model that is still in use."""
        with self._changing() as history:
            history.attempts.append(attempt)
            adopt = attempt.better and attempt.parent == history.in_use
            if adopt:
                shutil.copyfile(weights, self._folder / f"{attempt.name}.safetensors")
                history.in_use = attempt.name
        return adopt

    def go_back(self, leaving: str | None = None) -> str:
        """Returns to the model that the current one was tuned from. `leaving` guards against doing so twice."""
        with self._changing() as history:
            if history.current is None:
                raise UsageError("The packaged model is in use, so there is no earlier one to go back to.")
            if leaving not in (None, history.in_use):
                raise UsageError(f"The model in use is now {history.in_use}.")
            history.in_use = history.current.parent
        return history.in_use

    def later(self, history: History) -> list[str]:
        """The models that were tuned from the one in use, adopted, and left again. The newest is first."""
        names = [each.name for each in reversed(history.attempts) if each.better and each.parent == history.in_use]
        return [name for name in dict.fromkeys(names) if (self._folder / f"{name}.safetensors").is_file()]

    def go_forward(self, to: str | None = None) -> str:
        """Undoes `go_back`. Of several later models, it takes the newest unless `to` names another."""
        with self._changing() as history:
            later = self.later(history)
            if not later:
                raise UsageError(f"The model in use is {history.in_use}, and there is no later one to go forward to.")
            if to is not None and to not in later:
                raise UsageError(f"The model in use is {history.in_use}, which leads only to {' or '.join(later)}.")
            history.in_use = to or later[0]
        return history.in_use

    @contextmanager
    def _changing(self) -> Iterator[History]:
        self._folder.mkdir(parents=True, exist_ok=True)
        with (self._folder / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            history = self.history()
            yield history
            atomic.write_bytes(self._file, msgspec.json.format(msgspec.json.encode(history)))
