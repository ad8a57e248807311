"""The objects below one prefix of an S3 bucket, through boto3. An outage or a refusal raises StoreError."""

import base64
import hashlib
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import IO, Any, NamedTuple

from cosmos_corpus.errors import StoreError, UsageError
from cosmos_corpus.settings import Settings

BLOCK_BYTES = 1 << 20
CONNECT_SECONDS, READ_SECONDS, ATTEMPTS, CONNECTIONS = 5, 60, 3, 32
ABSENT = ("NoSuchKey", "404")
THE_FILE_IS_AT_FAULT = ("EntityTooLarge", "KeyTooLongError", "XMinioInvalidObjectName", "InvalidObjectName")
EXPLAINED = {
    "NoSuchBucket": "there is no such bucket. Create it first",
    "InvalidAccessKeyId": "the server does not know the access key",
    "SignatureDoesNotMatch": "the secret key is wrong",
    "AccessDenied": "these keys may not list, read, write and delete there",
    "403": "the keys are wrong, or may not list and read there",
}


class Stored(NamedTuple):
    key: str
    size: int
    changed_at: float


class Bucket:
    def __init__(self, settings: Settings) -> None:
        self._settings, self.url = settings, settings.s3_url or ""
        self._name, _, prefix = self.url.removeprefix("s3://").partition("/")
        self._prefix = f"{prefix}/" if prefix else ""
        self._connecting, self._client = threading.Lock(), None

    def put(self, key: str, file: IO[bytes]) -> None:
        """The server compares a checksum, and keeps the object whole or not at all."""
        file.seek(0)
        checksum = hashlib.md5(usedforsecurity=False)
        while block := file.read(BLOCK_BYTES):
            checksum.update(block)
        file.seek(0)
        with self._asking() as client:
            client.put_object(**self._at(key), Body=file, ContentMD5=base64.b64encode(checksum.digest()).decode())

    def get(self, key: str, take: Callable[[bytes], object]) -> bool:
        """Hands an object to `take` in pieces. Returns False if there is none."""
        with self._asking(absent_is_fine=True) as client:
            with closing(client.get_object(**self._at(key))["Body"]) as body:
                for block in body.iter_chunks(BLOCK_BYTES):
                    take(block)
            return True
        return False

    def read(self, key: str) -> bytes | None:
        blocks: list[bytes] = []
        return b"".join(blocks) if self.get(key, blocks.append) else None

    def has(self, key: str) -> bool:
        """False also if the bucket itself is gone, which this kind of request cannot tell."""
        with self._asking(absent_is_fine=True) as client:
            client.head_object(**self._at(key))
            return True
        return False

    def below(self, folder: str) -> list[Stored]:
        with self._asking() as client:
            pages = client.get_paginator("list_objects_v2").paginate(
                Bucket=self._name, Prefix=f"{self._prefix}{folder}/"
            )
            return [
                Stored(each["Key"].removeprefix(self._prefix), each["Size"], each["LastModified"].timestamp())
                for page in pages
                for each in page.get("Contents", ())
            ]

    def delete(self, keys: Sequence[str]) -> None:
        """One by one and in order. Servers differ in the checksum that they ask for with a list of keys."""
        for key in keys:
            with self._asking(absent_is_fine=True) as client:
                client.delete_object(**self._at(key))

    def _at(self, key: str) -> dict[str, str]:
        return {"Bucket": self._name, "Key": self._prefix + key}

    @contextmanager
    def _asking(self, *, absent_is_fine: bool = False) -> Iterator[Any]:
        """The server's own words are left out, since some servers repeat the access key or the signature."""
        try:
            from botocore.exceptions import BotoCoreError, ClientError, NoCredentialsError
        except ModuleNotFoundError:
            raise UsageError("s3_url needs boto3: pip install 'cosmos-pdf[s3]'") from None
        try:
            yield self._connected()
        except ClientError as error:
            code = error.response.get("Error", {}).get("Code", "")
            if code in THE_FILE_IS_AT_FAULT:
                raise OSError(0, f"{self.url} refused one of its files ({code})") from None
            if not (absent_is_fine and code in ABSENT):
                raise self._failure(EXPLAINED.get(code, f"the server answered {code}")) from None
        except NoCredentialsError:
            raise self._failure("no keys were found. Set COSMOS_S3_ACCESS_KEY and COSMOS_S3_SECRET_KEY") from None
        except BotoCoreError as error:
            raise self._failure(f"it gave no answer ({type(error).__name__})") from None

    def _failure(self, cause: str) -> StoreError:
        server = f" at {self._settings.s3_endpoint}" if self._settings.s3_endpoint else ""
        return StoreError(f"Cannot use {self.url}{server}: {cause}.")

    def _connected(self) -> Any:
        import boto3
        from botocore.config import Config

        settings = self._settings
        with self._connecting:
            self._client = self._client or boto3.Session().client(
                "s3",
                endpoint_url=settings.s3_endpoint,
                region_name=settings.s3_region,
                aws_access_key_id=settings.s3_access_key,
                aws_secret_access_key=settings.s3_secret_key,
                config=Config(
                    connect_timeout=CONNECT_SECONDS,
                    read_timeout=READ_SECONDS,
                    retries={"mode": "standard", "total_max_attempts": ATTEMPTS},
                    max_pool_connections=CONNECTIONS,
                    request_checksum_calculation="when_required",  # many servers lack the newer checksums
                ),
            )
            return self._client
