"""Reading a paper's article."""

VERSION = "1"
