"""The loss, the training loop and the calibration of confidences."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from cosmos_extract.layout.network import Batch, Outputs, RegionModel, collate
from cosmos_extract.model.core import LABELS
from cosmos_extract.storage import atomic
from cosmos_training.layout.marks import UNKNOWN, Example

BATCH_NODES = 900
PADDED_NODES, PADDED_CROPS = 64, 16
WARM_UP = 0.03  # of the steps
CHECKPOINT_STEPS = 250
WORD_DROPOUT, FEATURE_DROPOUT, FEATURE_NOISE = 0.1, 0.05, 0.04
COLOUR_FEATURES, GREY_SHARE = 8, 0.25
SMOOTHING = 0.01  # of a node's target, spread over all classes
MARGIN_WEIGHT = 0.02
# A table has hundreds of nodes and a title two, yet each is one region.
CLASS_WEIGHTS = {"table": 0.4, "figure": 0.7, "body_text": 0.8, "title": 4, "author": 4, "section_header": 2}
CLASS_WEIGHTS |= {"affiliation": 2, "abstract": 1.5, "equation_label": 2, "page_header": 1.5, "page_footer": 1.5}
CLASS_WEIGHTS |= {"figure_caption": 2, "table_caption": 2.5, "table_note": 2, "other": 1.5}

log = logging.getLogger(__name__)


def _joined(arrays: list[np.ndarray], like: Tensor) -> Tensor:
    return torch.from_numpy(np.concatenate(arrays)).to(like.device)


def surprise(logits: Tensor, allowed: Tensor) -> Tensor:
    """For each node, minus the logarithm of the probability of the classes that it may have."""
    return logits.logsumexp(1) - logits.masked_fill(~allowed, -1e4).logsumexp(1)


def loss_of(outputs: Outputs, examples: Sequence[Example]) -> Tensor:
    allowed = _joined([each.allowed for each in examples], outputs.classes)
    links = _joined([each.links for each in examples], outputs.classes)
    margins = _joined([each.margins for each in examples], outputs.classes)
    by_class = outputs.classes.new_tensor([*(CLASS_WEIGHTS.get(label, 1.0) for label in LABELS), 1.5])
    weight = (allowed * by_class).sum(1) / allowed.sum(1).clamp(min=1)
    link_loss = functional.binary_cross_entropy_with_logits(outputs.links, (links == 1).float(), reduction="none")
    by_node = (
        surprise(outputs.classes, allowed)
        - SMOOTHING * outputs.classes.log_softmax(1).mean(1) * (allowed.sum(1) == 1)
        + 0.35 * (link_loss * (links != UNKNOWN)).sum(1)
        + MARGIN_WEIGHT * ((outputs.margins - margins).abs() * (margins >= 0)).sum(1)
    )
    return (by_node * weight).sum() / BATCH_NODES


def _batches(
    examples: Sequence[Example], chances: np.ndarray, seed: int, first: int, steps: int
) -> Iterator[list[Example]]:
    for step in range(first, steps):
        batch, nodes = [], 0
        for index in np.random.default_rng([seed, step]).choice(len(examples), 32, p=chances):
            batch.append(examples[index])
            nodes += len(batch[-1].allowed)
            if nodes >= BATCH_NODES:
                break
        yield batch


def _disturbed(batch: Batch, pages: Sequence[Example]) -> Batch:
    """Words go missing, and each page loses some features and has the rest shifted, so that no single one decides."""
    kept = torch.rand(len(pages), batch.nodes.shape[1]) > FEATURE_DROPOUT
    kept[:, -COLOUR_FEATURES:] &= torch.rand(len(pages), 1) > GREY_SHARE
    shift = FEATURE_NOISE * torch.randn(kept.shape)
    page_of = torch.arange(len(pages)).repeat_interleave(torch.tensor([len(page.allowed) for page in pages]))
    nodes = batch.nodes * kept[page_of].to(batch.nodes.device) + shift[page_of].to(batch.nodes.device)
    words_kept = torch.rand_like(batch.tokens, dtype=torch.float) > WORD_DROPOUT
    return batch._replace(nodes=nodes, tokens=batch.tokens * words_kept)


def _outputs(model: RegionModel, batch: Batch) -> Outputs:
    """In bfloat16 where the CPU has it. That is quick only for shapes that recur, so the batch is padded."""
    if batch.nodes.is_cuda or not torch.cpu.get_capabilities().get("avx512_bf16"):
        return Outputs(*model(batch))
    count = len(batch.nodes)
    padded = Batch(
        *(
            torch.cat([rows, rows.new_zeros(-len(rows) % _step(name), *rows.shape[1:])])
            for name, rows in batch._asdict().items()
        )
    )
    padded.groups[count:] = batch.groups.max() + 1
    with torch.autocast("cpu", torch.bfloat16):
        return Outputs(*(each[:count].float() for each in model(padded)))


def _step(field: str) -> int:
    return PADDED_CROPS if field == "crops" else PADDED_NODES


def fit(
    model: RegionModel,
    examples: Sequence[Example],
    weights: Sequence[float],
    *,
    steps: int,
    rate: float,
    seed: int,
    checkpoint: Path | None = None,
) -> None:
    """Train on pages drawn in proportion to `weights`. A run that is stopped goes on from its checkpoint."""
    optimiser = torch.optim.AdamW(model.parameters(), rate, betas=(0.9, 0.98), weight_decay=0.05, fused=True)
    first, recent = 0, []
    if checkpoint and checkpoint.exists():
        saved = torch.load(checkpoint, map_location=model.temperature.device)
        model.load_state_dict(saved["model"])
        optimiser.load_state_dict(saved["optimiser"])
        first = saved["step"]
    chances = np.array(weights) / sum(weights)
    for step, pages in enumerate(_batches(examples, chances, seed, first, steps), first + 1):
        torch.manual_seed(seed * 1_000_003 + step)
        optimiser.param_groups[0]["lr"] = rate * min(step / math.ceil(WARM_UP * steps), 1.01 - step / steps)
        batch = _disturbed(collate([page.graph for page in pages], model.temperature.device), pages)
        loss = loss_of(_outputs(model, batch), pages)
        optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0, foreach=True)
        optimiser.step()
        recent.append(loss.item())
        if checkpoint and (step % CHECKPOINT_STEPS == 0 or step == steps):
            with atomic.replacing_file(checkpoint) as draft:
                torch.save({"model": model.state_dict(), "optimiser": optimiser.state_dict(), "step": step}, draft)
            log.info("step %d of %d: loss %.4f", step, steps, np.mean(recent))
            recent.clear()


@torch.no_grad()
def calibrate(model: RegionModel, examples: Sequence[Example]) -> None:
    """Set the temperature under which pages not trained on are least surprising."""
    device = model.eval().temperature.device
    logits = torch.cat([model(collate([each.graph], device)).classes for each in examples])
    allowed = _joined([each.allowed for each in examples], logits)
    model.temperature.fill_(
        min(np.arange(0.5, 3, 0.05), key=lambda each: float(surprise(logits / each, allowed).mean()))
    )
