"""One module for each `cosmos` command: a click command named `command`, with heavy imports inside the function."""
