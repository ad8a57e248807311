"""Training the recogniser of scanned lines."""
