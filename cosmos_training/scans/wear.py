"""Wearing a clean run as ink, paper and a scanner do, and bringing it to the recogniser's size."""

from __future__ import annotations

import numpy as np
from PIL import Image
from scipy import ndimage

from cosmos_extract.ocr.recogniser import network
from cosmos_training.scans import runs

RESOLUTIONS, RESOLUTION_SHARES = (0.48, 0.62, 0.75, 0.85, 1.0, 1.25), (0.09, 0.13, 0.24, 0.26, 0.2, 0.08)
SMALL_PRINT_BELOW, SMALL_PRINT_SPREAD = 0.7, 1.35  # ink spreads as far in small print as in large
GREY_SHARE = 0.12
MISJUDGED_SHARE = 0.07  # of the lines, whose size and baseline are found badly
LEAST_INK = 0.6  # the share that survives, so that no label names what the picture has lost
NOISE_SHAPE = (256, 2400)


class Wear:
    def __init__(self, seed: int) -> None:
        self._random = np.random.default_rng(seed)
        self._grain, self._blotches = self._noise(0.9), self._noise(7)

    def worn(self, clean: np.ndarray) -> np.ndarray:
        random = self._random
        scale = random.choice(RESOLUTIONS, p=RESOLUTION_SHARES)
        size = (max(round(clean.shape[1] * scale), 4), round(runs.HEIGHT * scale))
        picture = np.asarray(Image.fromarray(clean).resize(size, Image.Resampling.BILINEAR), np.float32) / 255
        severity = random.random() ** 1.3
        spread = scale * (SMALL_PRINT_SPREAD if scale < SMALL_PRINT_BELOW else 1)
        blurred = ndimage.gaussian_filter(picture, spread * (0.35 + severity * random.uniform(0.3, 1.3, 2)), truncate=3)
        self._add_dirt(blurred, scale)
        near_ink = np.minimum(blurred * 4, 1)
        blurred += self._patch(self._grain, size) * near_ink * (0.015 + 0.09 * severity * random.random())
        blurred *= 1 + self._patch(self._blotches, size) * 0.17 * severity * random.random()
        if random.random() < GREY_SHARE:
            return self.placed((blurred * (255 / max(blurred.max(), 0.3))).clip(0, 255).astype(np.uint8))
        threshold = 0.45 + random.uniform(-0.3, 0.24) * (0.35 + 0.65 * severity)
        threshold, ink = min(threshold, 0.85 * _faintest_mark(picture, blurred)), LEAST_INK * picture.sum()
        while np.count_nonzero(blurred > threshold) < ink and threshold > 0.1:
            threshold -= 0.04
        return self.placed((blurred > threshold).astype(np.uint8) * 255)

    def placed(self, picture: np.ndarray) -> np.ndarray:
        """At the recogniser's size, with the errors of size, baseline and slope that finding a line makes."""
        random = self._random
        misjudged = random.random() < MISJUDGED_SHARE
        zoom = np.exp(random.uniform(-0.25, 0.35) if misjudged else random.normal(0, 0.05))
        shift = random.normal(0, 2.2 if misjudged else 0.7)
        stretch = np.exp(random.normal(0, 0.07))
        height, width = picture.shape
        size = (max(round(width * network.HEIGHT / height * zoom * stretch), 4), round(network.HEIGHT * zoom))
        image = Image.fromarray(picture).resize(size, Image.Resampling.BILINEAR)
        slope = random.normal(0, 0.002)
        top = network.BASELINE * (size[1] / network.HEIGHT - 1) + shift - slope * size[0] / 2
        matrix = (1, 0, 0, slope, 1, top)
        return np.asarray(
            image.transform((size[0], network.HEIGHT), Image.Transform.AFFINE, matrix, Image.Resampling.BILINEAR)
        )

    def _add_dirt(self, picture: np.ndarray, scale: float) -> None:
        """Specks smaller than a full stop, bits of the neighbouring lines, and underlines."""
        random, (height, width) = self._random, picture.shape
        for _ in range(random.poisson(width / 150) if random.random() < 0.15 else 0):
            y, x = int(random.integers(height)), int(random.integers(width))
            picture[y : y + random.integers(1, 3), x : x + random.integers(1, 3)] = 1
        for _ in range(random.poisson(width / 200) if random.random() < 0.12 else 0):
            x, depth = int(random.integers(width)), max(round(random.uniform(2, 9) * scale), 1)
            rows = slice(0, depth) if random.random() < 0.5 else slice(height - depth, height)
            picture[rows, x : x + random.integers(2, 10)] = 1
        if random.random() < 0.012 and width > 90:
            row = round((runs.BASELINE + random.uniform(3, 8)) * scale)
            picture[row : row + 2, random.integers(width // 3) :] = 1

    def _noise(self, sigma: float) -> np.ndarray:
        noise = ndimage.gaussian_filter(self._random.standard_normal(NOISE_SHAPE, np.float32), sigma)
        return np.asarray(noise / noise.std())

    def _patch(self, noise: np.ndarray, size: tuple[int, int]) -> np.ndarray:
        y, x = self._random.integers(NOISE_SHAPE[0] - size[1]), self._random.integers(NOISE_SHAPE[1] - size[0])
        return noise[y : y + size[1], x : x + size[0]]


def _faintest_mark(clean: np.ndarray, blurred: np.ndarray) -> float:
    """How dark the faintest point, sign or letter still is at its darkest."""
    inked = clean > 0.35
    labels, count = ndimage.label(inked, np.ones((3, 3)))
    marks, peaks = labels[inked], np.zeros(count + 1, np.float32)
    np.maximum.at(peaks, marks, blurred[inked])
    return max(float(peaks[np.bincount(marks, minlength=count + 1) >= 6].min(initial=1)), 0.15)
