"""The `cosmos` command."""
