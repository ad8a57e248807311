"""The `measurements` stage: each value of a paper's tables and text, with its unit and what it measures."""

VERSION = "2"
