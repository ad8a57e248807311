"""The service's accounts and browser log-ins. Tokens and cookies are stored only as hashes."""

import hashlib
import re
import secrets
from collections.abc import Sequence
from datetime import datetime
from typing import Literal, NamedTuple

from cosmos_corpus.corpora import Corpora
from cosmos_corpus.database import Database, run
from cosmos_corpus.errors import UsageError

Role = Literal["reader", "curator"]

ADMIN = "admin"
LOGIN_SECONDS = 14 * 24 * 3600
TOKEN_PREFIX = "cosmos_"
_NAME = re.compile(r"\w[\w .@+-]{0,99}")
_COLUMNS = "name, role, corpora, added_at"
_REQUIRE_TOKENS = "INSERT INTO tokens_required SELECT WHERE NOT EXISTS (SELECT FROM tokens_required)"


class Account(NamedTuple):
    """`corpora` are the restricted corpora of which it is a member, or None for all."""

    name: str
    role: Role
    corpora: list[str] | None
    added_at: datetime


def _hashed(secret: str) -> str:
    """Secrets are long and random, so a fast hash is as safe as a slow one."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


class Accounts:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, name: str, role: Role, corpora: Sequence[str] = ()) -> str:
        """Makes an account, and returns its token, which cannot be had again."""
        if not _NAME.fullmatch(name):
            raise UsageError(f"{name!r} cannot name an account: use up to 100 letters, digits, spaces and . _ @ + -")
        token = TOKEN_PREFIX + secrets.token_urlsafe(32)
        query = """INSERT INTO accounts (name, role, corpora, token_hash) VALUES (:name, :role, :corpora, :hash)
                   ON CONFLICT DO NOTHING RETURNING name"""
        if not self._database.rows(query, name=name, role=role, corpora=list(corpora), hash=_hashed(token)):
            raise UsageError(f"There is already an account {name!r}. Revoke it first to give it a new token.")
        return token

    def set_admin(self, token: str) -> None:
        """Makes `admin` a curator of every corpus, with a token that the operator chose."""
        values = {"name": ADMIN, "hash": _hashed(token)}
        with self._database.begin() as connection:
            run(connection, "DELETE FROM accounts WHERE name = :name AND token_hash <> :hash", **values)
            query = "INSERT INTO accounts VALUES (:name, 'curator', NULL, :hash) ON CONFLICT DO NOTHING"
            run(connection, query, **values)

    def revoke(self, name: str) -> None:
        """Tokens stay required, also when this was the last account."""
        with self._database.begin() as connection:
            if not run(connection, "DELETE FROM accounts WHERE name = :name RETURNING name", name=name):
                raise UsageError(f"There is no account {name!r}.")
            run(connection, _REQUIRE_TOKENS)

    def require_tokens(self) -> None:
        self._database.rows(_REQUIRE_TOKENS)

    def tokens_required(self) -> bool:
        """True from the first account on, until `disable_tokens`."""
        return bool(self._database.rows("SELECT 1 FROM accounts UNION ALL SELECT 1 FROM tokens_required LIMIT 1"))

    def disable_tokens(self) -> None:
        if names := [account.name for account in self.all()]:
            raise UsageError(f"Tokens are needed while there are accounts. Revoke them first: {', '.join(names)}")
        self._database.rows("DELETE FROM tokens_required")

    def all(self) -> list[Account]:
        return [
            Account(**row._asdict()) for row in self._database.rows(f"SELECT {_COLUMNS} FROM accounts ORDER BY name")
        ]

    def exist(self) -> bool:
        return bool(self._database.rows("SELECT 1 FROM accounts LIMIT 1"))

    def by_token(self, token: str) -> Account | None:
        rows = self._database.rows(f"SELECT {_COLUMNS} FROM accounts WHERE token_hash = :hash", hash=_hashed(token))
        return Account(**rows[0]._asdict()) if rows else None

    def by_cookie(self, cookie: str) -> Account | None:
        query = f"""SELECT {_COLUMNS} FROM logins JOIN accounts USING (token_hash)
                    WHERE cookie_hash = :hash AND expires_at > now()"""
        rows = self._database.rows(query, hash=_hashed(cookie))
        return Account(**rows[0]._asdict()) if rows else None

    def log_in(self, token: str) -> str | None:
        """A cookie that stands for the token until it expires, or None if the token is unknown."""
        cookie = secrets.token_urlsafe(32)
        query = """
            WITH expired AS (DELETE FROM logins WHERE expires_at < now())
            INSERT INTO logins SELECT :cookie, token_hash, now() + :seconds * interval '1 second'
            FROM accounts WHERE token_hash = :token RETURNING 1"""
        known = self._database.rows(query, cookie=_hashed(cookie), token=_hashed(token), seconds=LOGIN_SECONDS)
        return cookie if known else None

    def log_out(self, cookie: str) -> None:
        self._database.rows("DELETE FROM logins WHERE cookie_hash = :hash", hash=_hashed(cookie))

    def hidden_from(self, account: Account) -> list[str]:
        if account.corpora is None:
            return []
        return [corpus for corpus in Corpora(self._database).restricted() if corpus not in account.corpora]
