"""`python -m cosmos_assets` is the `cosmos` command."""

from cosmos_assets.cli import main

if __name__ == "__main__":
    main()
