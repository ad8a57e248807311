"""The asset graph and the `cosmos` command: thin wiring over the other packages."""
