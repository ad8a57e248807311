"""Alembic migrations, a folder for each database. A revision's id is the number that starts its file's name."""
