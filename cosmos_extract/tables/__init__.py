"""Reading a paper's tables."""

VERSION = "8"
