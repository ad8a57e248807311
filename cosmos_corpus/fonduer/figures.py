"""The paths in `figure.url`. Fonduer opens them as they stand, so they are absolute, and must follow the files.

Each is `HOME/artifacts/ab/cd/SHA256/html-FINGERPRINT/crops/REGION.png`. With S3, the bucket's URL is in HOME's place.
"""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from cosmos_corpus.database import Database, storable

_OURS = r"^(/.*|)/artifacts/([0-9a-f]{2}/[0-9a-f]{2}/[0-9a-f]{64})/html-[0-9a-f]+/[^/]+/[^/]+$"


class FigurePaths:
    def __init__(self, database: Database) -> None:
        self._database = database

    def folders(self, names: Sequence[str]) -> dict[str, set[str]]:
        """The artifacts in which each document's figures lie, by the document's name."""
        query = """SELECT DISTINCT d.name, f.url FROM document d JOIN figure f ON f.document_id = d.id
                   WHERE d.name = ANY(:names) AND f.url IS NOT NULL"""
        found = defaultdict(set)
        for name, url in self._database.rows(query, names=list(names)):
            found[name].add(url.rsplit("/", 2)[0])
        return found

    def move(self, old: Path | str, new: Path | str, name: str | None = None) -> None:
        """Rewrites the paths below one folder: those of one document, or all."""
        query = """UPDATE figure SET url = :new || substr(url, length(:old) + 1)
                   WHERE starts_with(url, :old) AND :old <> :new AND (CAST(:name AS text) IS NULL
                       OR document_id = (SELECT id FROM document WHERE name = :name))"""
        self._database.rows(query, old=f"{old}/", new=storable(f"{new}/"), name=name)

    def follow_home(self, home: Path, *, own_database: bool) -> None:
        """Notices from the oldest and the newest figure that the home was moved, and rewrites the paths.

        A database outside the home may serve others too, so its paths are left alone while they lead somewhere.
        """
        for order in ("ASC", "DESC"):
            query = f"SELECT url FROM figure WHERE url ~ :ours ORDER BY id {order} LIMIT 1"
            for (url,) in self._database.rows(query, ours=_OURS):
                old, document = re.findall(_OURS, url, re.DOTALL)[0]
                is_here = old != str(home) and (home / "artifacts" / document).is_dir()
                if is_here and (own_database or not os.path.exists(url)):  # noqa: PTH110 (Path.exists may raise)
                    self.move(f"{old}/artifacts", home / "artifacts")
