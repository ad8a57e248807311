"""The encoder-decoder that reads an equation from its picture."""
