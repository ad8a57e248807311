"""Readings of uploads, kept for a time and found again by the file's hash or by the fingerprint of its text."""

from cosmos_corpus.database import Database
from cosmos_extract.reading.fingerprints import Fingerprint

MOST_CANDIDATES = 200

_ALIVE = "recipe = :recipe AND expires_at > now()"


class UploadCache:
    """`recipe` names the code, models and settings, so that a reading made by others is never returned."""

    def __init__(self, database: Database, hours: float) -> None:
        self._database = database
        self._hours = hours

    def put(self, sha256: str, recipe: str, fingerprint: Fingerprint | None, reading: bytes) -> None:
        if self._hours:
            self._database.rows(
                """SET LOCAL synchronous_commit = off;
                   INSERT INTO upload_cache
                   VALUES (:sha256, :recipe, now() + :hours * interval '1 hour', :fingerprint, :keys, :reading)
                   ON CONFLICT (sha256) DO UPDATE SET (recipe, expires_at, fingerprint, keys, reading) =
                       (excluded.recipe, excluded.expires_at, excluded.fingerprint, excluded.keys, excluded.reading)""",
                sha256=sha256,
                recipe=recipe,
                hours=self._hours,
                fingerprint=fingerprint and fingerprint.to_bytes(),
                keys=fingerprint.keys() if fingerprint else [],
                reading=reading,
            )

    def exact(self, sha256: str, recipe: str) -> bytes | None:
        query = f"SELECT reading FROM upload_cache WHERE sha256 = :sha256 AND {_ALIVE}"
        rows = self._database.rows(query, sha256=sha256, recipe=recipe) if self._hours else []
        return bytes(rows[0].reading) if rows else None

    def near(self, fingerprint: Fingerprint, recipe: str) -> bytes | None:
        """The reading of the most similar text, if that is a version of the same paper. The newest wins a tie."""
        query = f"""SELECT sha256, fingerprint FROM upload_cache WHERE keys && CAST(:keys AS bigint[]) AND {_ALIVE}
                    ORDER BY expires_at DESC LIMIT :most"""
        rows = self._database.rows(query, keys=fingerprint.keys(), recipe=recipe, most=MOST_CANDIDATES)
        others = {row.sha256: Fingerprint.from_bytes(bytes(row.fingerprint)) for row in rows}
        best = max(others, key=lambda sha256: fingerprint.similarity(others[sha256]), default=None)
        return self.exact(best, recipe) if best and fingerprint.matches(others[best]) else None

    def forget_expired(self) -> None:
        self._database.rows("DELETE FROM upload_cache WHERE expires_at <= now()")
