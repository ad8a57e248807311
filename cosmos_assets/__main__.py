"""`python -m cosmos_assets` is the `cosmos` command."""

from cosmos_cli.main import main

if __name__ == "__main__":
    main()
