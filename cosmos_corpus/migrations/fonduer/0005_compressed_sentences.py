"""Long sentences are compressed as far as they will go, and not only until they are under 2 kB."""

from alembic import op

revision = "0005"
down_revision = "0004"

# MAIN keeps a value in its row. Otherwise the low target would move most of them to the TOAST table.
COLUMNS = """name text words char_offsets abs_char_offsets lemmas pos_tags ner_tags dep_labels dep_parents
    page top left bottom right xpath html_tag html_attrs"""


def upgrade() -> None:
    storage = ", ".join(f'ALTER "{column}" SET STORAGE MAIN' for column in COLUMNS.split())
    op.execute(f"ALTER TABLE sentence {storage}, SET (toast_tuple_target = 128)")
