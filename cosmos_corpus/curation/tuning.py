"""Fine-tuning the region model on checked pages, and adopting the result only if it does better on other papers."""

import hashlib
import logging
import math
import tempfile
from collections.abc import Collection
from datetime import UTC, datetime
from pathlib import Path

from cosmos_corpus.artifact_store import DamagedArtifactError
from cosmos_corpus.curation.corrections import CorrectionStore
from cosmos_corpus.errors import UsageError
from cosmos_corpus.region_models import Attempt, RegionModels
from cosmos_corpus.stores import Stores
from cosmos_extract.corrections.apply import upright
from cosmos_extract.model.corrections import Corrections
from cosmos_extract.storage import artifacts
from cosmos_training.layout.finetune import CheckedDocument, fine_tune, score

HELD_OUT_SHARE = 0.25


def held_out(papers: Collection[str], trained_on: Collection[str]) -> set[str]:
    """A share of the papers, in an order that does not change, from those that the current model has never seen."""
    unseen = sorted(set(papers) - set(trained_on), key=lambda paper: hashlib.sha256(paper.encode()).digest())
    if len(papers) < 2:
        raise UsageError(
            "Fine-tuning needs checked pages in two papers or more: one to learn from and one to judge by."
        )
    if not unseen:
        raise UsageError("The model in use has learnt from every paper with checked pages. Check pages of another.")
    return set(unseen[: math.ceil(HELD_OUT_SHARE * len(papers))])


def tune(stores: Stores, *, steps: int | None = None, run_id: str | None = None) -> tuple[Attempt, bool]:
    """Returns the attempt, and whether it was adopted."""
    with stores.artifacts.holding(CorrectionStore(stores.catalog.database).checked()):
        return _tune(stores, steps, run_id)


def _tune(stores: Stores, steps: int | None, run_id: str | None) -> tuple[Attempt, bool]:
    models = RegionModels(stores.settings.home)
    if models.is_overridden_by(stores.settings.layout_weights):
        raise UsageError("The setting layout_weights names a file, so no other model could be adopted. Unset it.")
    history = models.history()
    current = stores.settings.extract.model_copy(update={"layout_weights": models.weights_of(history.in_use)})
    papers, seen = _checked_papers(stores), history.current.trained_on if history.current else []
    judges = held_out(papers, seen)
    testing = [document for paper in sorted(judges) for document in papers[paper]]
    training = [document for paper in papers if paper not in judges for document in papers[paper]]
    with tempfile.TemporaryDirectory() as folder:
        weights = Path(folder, "tuned.safetensors")
        try:
            fine_tune(training, weights, current, steps=steps)
        except ValueError as error:
            raise UsageError(f"Cannot fine-tune: {error}.") from None
        attempt = Attempt(
            name=models.name_of(weights),
            parent=history.in_use,
            made_at=datetime.now(UTC),
            score_before=round(score(testing, current), 4),
            score_after=round(score(testing, current.model_copy(update={"layout_weights": weights})), 4),
            training_pages=sum(len(document.regions) for document in training),
            held_out_pages=sum(len(document.regions) for document in testing),
            trained_on=sorted({*seen, *papers} - judges),
            run_id=run_id,
        )
        return attempt, models.offer(attempt, weights)


def _checked_papers(stores: Stores) -> dict[str, list[CheckedDocument]]:
    """The versions of one paper stand together, so that none is judged after learning from its twin."""
    checked = CorrectionStore(stores.catalog.database).checked()
    papers: dict[str, list[CheckedDocument]] = {}
    for entry in stores.catalog.documents.get(checked):
        try:
            words, images = (stores.sound_artifact(entry.id, step) for step in ("page_words", "page_images"))
        except DamagedArtifactError as error:
            logging.getLogger(__name__).warning("%s is left out: %s", entry.name, error)
            continue
        if words and images:
            papers.setdefault(entry.duplicate_of or entry.id, []).append(_document(words, images, checked[entry.id]))
    return papers


def _document(words: Path, images: Path, checked: Corrections) -> CheckedDocument:
    pages = artifacts.load("page_words", words)
    regions = {
        number: [(tag.label, upright(tag.bbox, pages[number - 1].frame)) for tag in page.boxes]
        for number, page in checked.items()
    }
    return CheckedDocument(page_words=words, page_images=images, regions=regions)
