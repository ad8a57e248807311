"""Finding and labelling the regions of a page."""

PROPOSALS_VERSION = "2"
VERSION = "3"
