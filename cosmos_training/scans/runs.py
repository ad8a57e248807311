"""Labelled runs of words, and their files."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cosmos_extract.ocr.recogniser import network

FINER = 1.5  # a clean run has this many pixels for each one of the recogniser's
HEIGHT, BASELINE, TALL = (round(FINER * each) for each in (network.HEIGHT, network.BASELINE, network.TALL))
WIDEST = 640  # pixels


class Run(NamedTuple):
    picture: np.ndarray  # darkness from 0 to 255
    classes: list[int]


def save_runs(runs: Sequence[Run], path: Path) -> None:
    np.savez(
        path,
        columns=np.concatenate([run.picture.T for run in runs]),
        widths=[run.picture.shape[1] for run in runs],
        classes=np.concatenate([run.classes for run in runs]),
        lengths=[len(run.classes) for run in runs],
    )


def load_runs(path: Path) -> list[Run]:
    with np.load(path) as arrays:
        pictures = np.split(arrays["columns"], np.cumsum(arrays["widths"])[:-1])
        classes = np.split(arrays["classes"], np.cumsum(arrays["lengths"])[:-1])
    return [Run(picture.T, labels.tolist()) for picture, labels in zip(pictures, classes, strict=True)]
