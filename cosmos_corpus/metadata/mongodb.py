"""Metadata records, with their processing history, in MongoDB."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any

import msgspec

from cosmos_corpus.database import to_json
from cosmos_corpus.errors import StoreError
from cosmos_corpus.metadata import Record
from cosmos_corpus.settings.acquire import without_secrets

if TYPE_CHECKING:
    from pymongo.collection import Collection

DEFAULT_DATABASE = "cosmos"
COLLECTION = "records"
CONNECT_MILLISECONDS = 5000
SILENCE_MILLISECONDS = 120_000
PAGE_OF_RECORDS = 500


class MongoMetadata:
    def __init__(self, url: str) -> None:
        self._url = url

    def put(self, records: Sequence[Record]) -> None:
        with self._records() as collection:
            from pymongo import ReplaceOne

            if records:
                collection.bulk_write([ReplaceOne({"_id": r.id}, _stored(r), upsert=True) for r in records])

    def get(self, ids: Sequence[str]) -> dict[str, Record]:
        with self._records() as collection:
            return {found["_id"]: _record(found) for found in collection.find({"_id": {"$in": list(ids)}})}

    def each(self) -> Iterator[Record]:
        last = ""
        while True:
            with self._records() as collection:
                page = list(collection.find({"_id": {"$gt": last}}).sort("_id").limit(PAGE_OF_RECORDS))
            if not page:
                return
            yield from map(_record, page)
            last = page[-1]["_id"]

    def delete(self, ids: Sequence[str]) -> None:
        with self._records() as collection:
            collection.delete_many({"_id": {"$in": list(ids)}})

    def close(self) -> None:
        if "_collection" in self.__dict__:
            self.__dict__.pop("_collection").database.client.close()

    @cached_property
    def _collection(self) -> Collection[dict[str, Any]]:
        from pymongo import MongoClient

        defaults: dict[str, Any] = {
            "serverSelectionTimeoutMS": CONNECT_MILLISECONDS,
            "socketTimeoutMS": SILENCE_MILLISECONDS,
        }
        options = {name: value for name, value in defaults.items() if name.lower() not in self._url.lower()}
        return MongoClient[dict[str, Any]](self._url, **options).get_default_database(DEFAULT_DATABASE)[COLLECTION]

    @contextmanager
    def _records(self) -> Iterator[Collection[dict[str, Any]]]:
        try:
            from pymongo.errors import ConnectionFailure, PyMongoError
        except ModuleNotFoundError:
            raise StoreError("MongoDB needs pymongo: pip install 'cosmos-pdf[mongodb]'") from None
        try:
            yield self._collection
        except (PyMongoError, ValueError) as error:
            problem = "cannot be reached" if isinstance(error, ConnectionFailure) else "failed"
            cause = re.split(r" \(configured timeouts|, Timeout:|, full error", str(error))[0]
            raise StoreError(f"MongoDB at {without_secrets(self._url)} {problem}: {cause}") from error


def _stored(record: Record) -> dict[str, Any]:
    """With the same text as PostgreSQL would keep. BSON's integers end at 64 bits."""
    values: dict[str, Any] = json.loads(
        to_json(msgspec.to_builtins(record)), parse_int=lambda text: int(text) if abs(int(text)) < 1 << 63 else text
    )
    return {"_id": values.pop("id"), **values}


def _record(stored: dict[str, Any]) -> Record:
    return msgspec.convert({"id": stored["_id"], **stored}, Record)
