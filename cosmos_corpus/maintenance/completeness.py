"""Whether an archive holds what the catalog names. Borg itself says nothing of a file that was not there."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import islice

from cosmos_corpus.database import Database, copy_rows, run
from cosmos_corpus.maintenance.borg import ArchivedFile
from cosmos_corpus.maintenance.links import COPIES

ROWS_PER_COPY = 10_000
NAMED_DOCUMENTS = 100

_STORED = re.compile(
    rf"(?:{COPIES}/)?(?:pdfs/../../(?P<pdf>\w{{64}})\.pdf$|artifacts/../../(?P<id>\w{{64}})/(?P<artifact>[^/]+))"
)
_LACKING = """
    SELECT *, count(*) OVER () AS total FROM (
        SELECT number, name,
            NOT EXISTS (SELECT FROM archived a WHERE (a.id, a.artifact, a.size) = (d.id, '', d.size_bytes)) AS pdf,
            ARRAY(SELECT step FROM lineage l WHERE document_id = d.id AND artifact IS NOT NULL AND finished_at < :begun
                  AND step = ANY(:steps)
                  AND NOT EXISTS (SELECT FROM archived a WHERE (a.id, a.artifact) = (d.id, l.artifact))
                  ORDER BY step) AS steps
        FROM documents d WHERE added_at < :begun) checked
    WHERE pdf OR cardinality(steps) > 0 ORDER BY number LIMIT :limit"""


def lacking(catalog: Database, files: Iterable[ArchivedFile], begun: datetime, steps: Iterable[str]) -> list[str]:
    """A line for each document of which the archive lacks the PDF, at its full size, or an artifact of `steps`.

    What was added or computed after the backup had `begun` is not expected in it.
    """
    rows = _rows(files)
    with catalog.begin() as connection:
        run(
            connection,
            'CREATE TEMPORARY TABLE archived (id text COLLATE "C", artifact text, size bigint) ON COMMIT DROP',
        )
        while chunk := list(islice(rows, ROWS_PER_COPY)):
            copy_rows(connection, "archived", ("id", "artifact", "size"), chunk)
        run(connection, "CREATE INDEX ON archived (id); ANALYZE archived")
        found = run(connection, _LACKING, begun=begun, steps=list(steps), limit=NAMED_DOCUMENTS)
    lines = [
        f"the PDF of {row.name} is missing or cut short" if row.pdf else f"{row.name} lacks {', '.join(row.steps)}"
        for row in found
    ]
    if found and found[0].total > len(found):
        lines.append(f"{found[0].total - len(found):,} more documents lack files")
    return lines


def _rows(files: Iterable[ArchivedFile]) -> Iterator[tuple[str, str, int]]:
    """A row for each PDF, and one for each artifact, whose files follow one another."""
    last = None
    for file in files:
        if not (match := _STORED.match(file.path)):
            continue
        row = (match["pdf"], "", file.size) if match["pdf"] else (match["id"], match["artifact"], 0)
        if row != last:
            yield row
        last = row
