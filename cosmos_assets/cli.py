"""The command's former entry point, which the `cosmos` script of an older editable install still names."""

from cosmos_cli.main import main

__all__ = ["main"]
