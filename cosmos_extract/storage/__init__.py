"""How artifacts and long documents are written to disk and read back."""
