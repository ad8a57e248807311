"""Corpora: which are restricted, which names documents may join, and the SQL that hides a restricted one."""

import shlex
from collections.abc import Sequence

from cosmos_corpus import corpus_names as names
from cosmos_corpus.database import Database, run, storable
from cosmos_corpus.errors import UsageError


def visible_sql(column: str) -> str:
    """A condition on an array of corpora, with the parameters `:hidden_corpora` and `:corpus`, which may be NULL.

    A document is visible through any one of its corpora. Asking for a hidden corpus finds nothing.
    """
    hidden, corpus = "CAST(:hidden_corpora AS text[])", "CAST(:corpus AS text)"
    return f"""(cardinality({hidden}) = 0 OR NOT {column} <@ {hidden})
               AND ({corpus} IS NULL OR {column} @> ARRAY[{corpus}] AND {corpus} <> ALL({hidden}))"""


class Corpora:
    """Access is always decided by exact names. Resemblance only ever refuses or warns."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def admit(self, name: str, *, folders: Sequence[str] = ()) -> str:
        """The name under which documents join a corpus. One that may mean a restricted corpus is refused.

        `folders` are the folders that a file lies in, if the name was taken from the first of them.
        """
        names.check_usable(name)
        name, restricted = self.spelling(name), self.restricted()
        if name in restricted or not restricted or self._is_declared_open(name):
            return name
        meant = [each for each in restricted if any(names.look_alike(given, each) for given in (name, *folders))]
        near = [
            each
            for each in restricted
            if names.one_typo_apart(name, each) or any(names.contains(folder, each) for folder in folders[:1])
        ]
        if meant or (near and not self.exists(name)):
            raise UsageError(
                f"{'/'.join(folders) or name!r} could mean the restricted corpus {(meant or near)[0]!r}, "
                f"but {name!r} would be open to every account. Use the restricted name, or if it is another corpus, "
                f"run `cosmos token restrict {shlex.quote(name)}` or `cosmos token declare-open {shlex.quote(name)}`."
            )
        return name

    def spelling(self, name: str) -> str:
        """The normalised name, unless the corpus is stored in another form. A restricted one comes first."""
        wanted, restricted = names.normalised(name), self.restricted()
        if name in restricted:
            return name
        for each in restricted:
            if names.normalised(each) == wanted:
                return each
        return name if name != wanted and self.exists(name) else wanted

    def existing_spelling(self, name: str) -> str:
        """Raises UsageError unless a document is in the corpus."""
        query = "SELECT 1 FROM documents WHERE :name = ANY(corpora) LIMIT 1"
        if not self._database.rows(query, name=storable(name := self.spelling(name))):
            raise UsageError(f"No document is in the corpus {name!r}.")
        return name

    def exists(self, name: str) -> bool:
        query = """SELECT EXISTS (SELECT FROM subscriptions WHERE corpus = :name)
                       OR EXISTS (SELECT FROM documents WHERE :name = ANY(corpora))
                       OR EXISTS (SELECT FROM works WHERE :name = ANY(corpora))"""
        return bool(self._database.rows(query, name=storable(name))[0][0])

    def existing(self) -> list[str]:
        """The corpora that have a document, an abstract or a subscription. This reads the whole catalog."""
        query = """SELECT unnest(corpora) FROM (SELECT corpora FROM documents UNION SELECT corpora FROM works) found
                   UNION SELECT corpus FROM subscriptions ORDER BY 1"""
        return [name for (name,) in self._database.rows(query)]

    def restricted(self) -> list[str]:
        return [row.name for row in self._database.rows("SELECT name FROM restricted_corpora ORDER BY name")]

    def open_look_alikes(self) -> list[tuple[str, str]]:
        """Each corpus that is open without having been declared so, with a restricted one that it resembles."""
        restricted = self.restricted()
        return [
            (name, other)
            for name in (self.existing() if restricted else [])
            for other in restricted
            if name not in restricted and names.resemble(name, other) and not self._is_declared_open(name)
        ]

    def restrict(self, name: str) -> None:
        with self._database.begin() as connection:
            run(connection, "INSERT INTO restricted_corpora VALUES (:name) ON CONFLICT DO NOTHING", name=name)
            run(connection, "DELETE FROM open_corpora WHERE name = :name", name=name)

    def unrestrict(self, name: str) -> None:
        query = "DELETE FROM restricted_corpora WHERE name = :name RETURNING 1"
        if not self._database.rows(query, name=storable(name)):
            near = [each for each in self.restricted() if names.resemble(name, each)]
            raise UsageError(
                f"The corpus {name!r} is not restricted." + (f" Did you mean {near[0]!r}?" if near else "")
            )
        self.declare_open(name)

    def declare_open(self, name: str) -> None:
        """Lets documents join an open corpus whose name resembles that of a restricted one."""
        if name in self.restricted():
            raise UsageError(f"{name!r} is restricted. To open it: cosmos token unrestrict {shlex.quote(name)}")
        self._database.rows("INSERT INTO open_corpora VALUES (:name) ON CONFLICT DO NOTHING", name=name)

    def _is_declared_open(self, name: str) -> bool:
        return bool(self._database.rows("SELECT 1 FROM open_corpora WHERE name = :name", name=name))
