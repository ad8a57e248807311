"""Finding and labelling the regions of a page."""

PROPOSALS_VERSION = "1"
VERSION = "1"
