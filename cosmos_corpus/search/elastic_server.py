"""Requests to Elasticsearch or OpenSearch. Each maker's client refuses the other's server, so these are plain HTTP."""

import json
import ssl
import time
from collections.abc import Sequence
from http import HTTPStatus
from typing import Any

import httpx

from cosmos_corpus.database import to_json
from cosmos_corpus.errors import CosmosError, StoreError
from cosmos_corpus.search.elastic_queries import Body
from cosmos_corpus.settings import Settings
from cosmos_corpus.settings.acquire import without_secrets
from cosmos_extract.errors import TransientError

REQUEST_SECONDS = 60
PAUSES_SECONDS = (0, 1, 2, 4)
BULK_ACTIONS = 500
BUSY = (HTTPStatus.TOO_MANY_REQUESTS, HTTPStatus.BAD_GATEWAY, HTTPStatus.SERVICE_UNAVAILABLE)

Action = tuple[str, Body | None]
"""A document's id, with its source or with None to delete it."""


class RefusedEntryError(CosmosError, TransientError):
    """The server is well, and the fault is one paper's."""


class SearchServer:
    def __init__(self, settings: Settings) -> None:
        self._where = without_secrets(settings.elasticsearch_url or "")
        key, certificate = settings.elasticsearch_api_key, settings.elasticsearch_ca_file
        try:
            url = httpx.URL(settings.elasticsearch_url or "")
            self._http = httpx.Client(
                base_url=url.copy_with(userinfo=b""),
                auth=(url.username, url.password) if url.userinfo and not key else None,
                headers={"Authorization": f"ApiKey {key}"} if key else {},
                verify=ssl.create_default_context(cafile=certificate) if certificate else url.scheme == "https",
                timeout=REQUEST_SECONDS,
                trust_env=False,
            )
        except (httpx.InvalidURL, OSError, ValueError) as error:
            raise StoreError(f"The Elasticsearch settings cannot be used: {error}") from None

    def ask(self, method: str, path: str, body: Body | str | None = None, unless: str | None = None) -> Any:
        """The reply's JSON, or None if it is the error `unless`. A body of text is lines of JSON."""
        reply = self._send(method, path, body)
        try:
            answer = reply.json()
        except ValueError:
            raise self._failure(f"its reply is not JSON (status {reply.status_code})") from None
        if reply.is_success:
            return answer
        error = answer.get("error") if isinstance(answer, dict) else None
        if isinstance(error, dict):
            if unless and error.get("type") == unless:
                return None
            error = (error.get("root_cause") or [error])[0].get("reason")
        raise self._failure(f"{error or reply.reason_phrase} (status {reply.status_code})")

    def has_alias(self, name: str) -> bool:
        reply = self._send("HEAD", f"/_alias/{name}", None)
        if not reply.is_success and reply.status_code != HTTPStatus.NOT_FOUND:
            raise self._failure(f"{reply.reason_phrase} (status {reply.status_code})")
        return reply.is_success

    def write(self, index: str, actions: Sequence[Action]) -> None:
        """A bulk request succeeds as a whole even when its items fail, so each is checked."""
        for start in range(0, len(actions), BULK_ACTIONS):
            lines = "".join(map(_lines, actions[start : start + BULK_ACTIONS]))
            for pause in PAUSES_SECONDS:
                time.sleep(pause)
                items = self.ask("POST", f"/{index}/_bulk", lines)["items"]
                failed = [outcome for item in items for outcome in item.values() if outcome.get("error")]
                if not any(outcome["status"] in BUSY for outcome in failed):
                    break
            for outcome in failed:
                kind = RefusedEntryError if outcome["status"] == HTTPStatus.BAD_REQUEST else StoreError
                raise kind(f"Elasticsearch refused the entry {outcome.get('_id')}: {outcome['error'].get('reason')}")

    def close(self) -> None:
        self._http.close()

    def _send(self, method: str, path: str, body: Body | str | None) -> httpx.Response:
        content = to_json(body) if isinstance(body, dict) else body
        headers = {"Content-Type": "application/x-ndjson" if isinstance(body, str) else "application/json"}
        for pause in PAUSES_SECONDS:
            time.sleep(pause)
            try:
                reply = self._http.request(method, path, content=content, headers=headers)
            except httpx.RequestError as error:
                raise StoreError(f"Elasticsearch at {self._where} cannot be reached: {error}") from error
            if reply.status_code not in BUSY:
                break
        return reply

    def _failure(self, cause: str) -> StoreError:
        return StoreError(f"Elasticsearch at {self._where} failed: {cause}")


def _lines(action: Action) -> str:
    name, source = action
    if source is None:
        return json.dumps({"delete": {"_id": name}}) + "\n"
    return json.dumps({"index": {"_id": name}}) + f"\n{to_json(source)}\n"
