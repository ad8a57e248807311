"""Equations: LaTeX from glyphs or from pictures, inline maths, and variables with their descriptions."""

VERSION = "5"
