"""Equations: LaTeX from glyphs or from pictures, inline maths, and variables with their descriptions."""

VERSION = "2"

DOUBTFUL_BELOW = 0.8  # a reading of lower confidence is marked as doubtful
