"""Alembic's entry point. `cosmos_corpus.database` supplies the connection and holds the lock."""

from alembic import context

context.configure(connection=context.config.attributes["connection"])
with context.begin_transaction():
    context.run_migrations()
