"""Acquiring papers in two steps: records go into a queue, and a fetcher turns them into PDFs. Imports no Dagster."""
