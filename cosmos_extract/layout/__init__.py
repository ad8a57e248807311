"""Finding and labelling the regions of a page."""

PROPOSALS_VERSION = "3"
VERSION = "7"
