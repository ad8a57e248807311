"""Other renderings of the document model."""
