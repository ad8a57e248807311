"""The knowledge base: measurements and the mentions of dictionaries' terms, as rows that can be queried."""
