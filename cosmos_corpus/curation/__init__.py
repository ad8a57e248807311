"""What curators do: their corrections, the queue of pages to review, and checked pages as training data."""
