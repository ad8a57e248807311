"""The publishers that no model is trained or tuned on, so that their articles can measure all of them."""

from pathlib import Path

HELD_OUT_PUBLISHERS = ("wiley", "plos", "scielo", "nature", "elsevier", "oup", "jmir", "tabriz-university")


def is_held_out(article: Path) -> bool:
    """Articles are named `PUBLISHER-ID`."""
    return article.stem.rpartition("-")[0] in HELD_OUT_PUBLISHERS
