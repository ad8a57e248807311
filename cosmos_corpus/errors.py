"""Errors that the `cosmos` command prints as one line, with no traceback."""


class CosmosError(Exception):
    """A fault that the message alone explains to the user."""

    exit_code = 1


class UsageError(CosmosError):
    """Wrong usage or settings."""

    exit_code = 2


class StoreError(CosmosError):
    """A store cannot be started, reached or written."""
