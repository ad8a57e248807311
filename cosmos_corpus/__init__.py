"""The corpus: settings, storage, catalog, metadata, search, Fonduer, acquisition, curation, accounts, maintenance."""
