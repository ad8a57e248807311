"""Reading a paper's header, sections, captions and references, and the mentions that link them."""

VERSION = "7"
