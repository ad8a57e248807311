"""Training the model that reads a glyph from its outline."""
