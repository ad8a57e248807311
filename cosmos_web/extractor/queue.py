"""Taking an upload in: the bounded queue, the cache, and the worker processes that do the reading."""

import asyncio
import hashlib
import shutil
import time
from collections import Counter, defaultdict
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

import msgspec
from fastapi import HTTPException

from cosmos_corpus.database import Database
from cosmos_corpus.region_models import RegionModels
from cosmos_corpus.settings import Settings
from cosmos_corpus.upload_cache import UploadCache
from cosmos_extract.errors import DocumentError, TransientError
from cosmos_extract.execution.pool import WorkerPool, usable_cores
from cosmos_extract.execution.worker import job_settings
from cosmos_extract.settings import ExtractSettings
from cosmos_extract.stages import STAGES
from cosmos_web.extractor import work
from cosmos_web.extractor.formats import HEAD_BYTES, is_web_page, kind_of
from cosmos_web.extractor.uploads import DOCUMENT, KEYPHRASES, ORIGINAL, Cached, HeaderAndCitations, Upload, Uploads
from cosmos_web.guard import too_large

Result = TypeVar("Result")

MOST_WORKERS = 4
LEAST_FREE_BYTES = 256 << 20
RETRY = {"Retry-After": "5"}
WEB_PAGE = "This is a web page, and not a PDF. A publisher's log-in page is often saved in place of the paper."


class NotAcademicError(HTTPException):
    def __init__(self) -> None:
        super().__init__(
            400, "Your document failed our academic document filter. Add filter=0 to read it all the same."
        )


class UnavailableError(HTTPException):
    """The fault is the machine's, such as a missing program."""

    def __init__(self, cause: str) -> None:
        super().__init__(503, f"Your document could not be read now: {cause}.", RETRY)


class UploadQueue:
    """Used from the event loop alone, so its counts of places need no lock.

    No account can shut the others out. Each has a few places however full the queue is, and hands the pool no more jobs
    at once than it has workers, so that another account's job waits for one round and not for the whole queue.
    """

    def __init__(self, settings: Settings, database: Database) -> None:
        self._settings = settings
        self.uploads = Uploads(settings.home, settings.upload_hours)
        self._cache = UploadCache(database, settings.upload_cache_hours)
        self._limits = settings.extract.model_copy(update={"max_document_seconds": settings.upload_max_seconds})
        self._pool = WorkerPool(settings.upload_workers or min(usable_cores(), MOST_WORKERS), self._limits)
        self._last_used = time.monotonic()
        self._in_hand: Counter[str] = Counter()
        self._turns: defaultdict[str, asyncio.Semaphore] = defaultdict(lambda: asyncio.Semaphore(self._pool.workers))

    def warm_up(self) -> None:
        for _ in range(0 if self._settings.upload_idle_seconds else self._pool.workers):
            self._pool.submit(work.warm_up, job_settings(self._extract()))

    async def rest(self) -> None:
        """Ends the workers once they have been idle for `upload_idle_seconds`. The next upload starts them again."""
        idle = self._settings.upload_idle_seconds
        if idle and not self._in_hand and time.monotonic() - self._last_used > idle:
            used, self._pool = self._pool, WorkerPool(self._pool.workers, self._limits)
            await asyncio.to_thread(used.close)

    def sweep(self) -> None:
        self.uploads.delete_expired()
        self._cache.forget_expired()

    def close(self) -> None:
        self._pool.close()

    async def take(
        self, chunks: AsyncIterator[bytes], owner: str, *, fresh: bool, filtered: bool
    ) -> tuple[str, Upload]:
        """Stores and reads an upload, and returns its id. One that is refused leaves nothing behind."""
        with self.place(owner):
            upload_id = self._begin()
            try:
                sha256, head = await self._store(chunks, self.uploads.folder(upload_id) / ORIGINAL)
                upload = Upload(owner=owner, kind=kind_of(head), expires_at=time.time() + self.uploads.seconds)
                if filtered and upload.kind == "text" and is_web_page(head):
                    raise HTTPException(400, WEB_PAGE)
                reading, upload.cached = await self._read(owner, self._job(upload_id, upload), sha256, fresh)
                if filtered and not reading.academic:
                    raise NotAcademicError
                self.uploads.finish(upload_id, upload, reading)
            except BaseException:
                self.uploads.delete(upload_id)
                raise
        return upload_id, upload

    async def read_once(
        self, chunks: AsyncIterator[bytes], owner: str, function: Callable[..., Result], *arguments: object
    ) -> Result:
        """Runs `function` on a PDF or PostScript file, which is then deleted. The caller holds a `place`."""
        upload_id = self._begin()
        try:
            _, head = await self._store(chunks, self.uploads.folder(upload_id) / ORIGINAL)
            if (kind := kind_of(head)) == "text":
                raise HTTPException(400, WEB_PAGE if is_web_page(head) else "This is plain text, and not a PDF.")
            job = work.Job(self.uploads.folder(upload_id), kind, job_settings(self._extract()))
            return await self.in_worker(owner, function, job, *arguments)
        finally:
            self.uploads.delete(upload_id)

    async def file(self, upload_id: str, upload: Upload, name: str) -> bytes:
        """One of an upload's results. After a cache hit, all but its header and citations are made only now."""
        folder = self.uploads.folder(upload_id)
        if not (folder / name).exists():
            if not (folder / DOCUMENT).exists():
                await self.run(upload_id, upload, work.read)
            if name == KEYPHRASES:
                await self.run(upload_id, upload, work.write_key_phrases)
        try:
            return await asyncio.to_thread((folder / name).read_bytes)
        except FileNotFoundError:
            raise unknown_upload() from None

    async def run(self, upload_id: str, upload: Upload, function: Callable[..., Result], *arguments: object) -> Result:
        with self.place(upload.owner):
            try:
                return await self.in_worker(upload.owner, function, self._job(upload_id, upload), *arguments)
            except DocumentError:
                if self.uploads.find(upload_id, upload.owner):
                    raise
                raise unknown_upload() from None

    @contextmanager
    def place(self, owner: str) -> Iterator[None]:
        """A place in the queue. What goes wrong in it becomes a reply."""
        share = min(self._settings.upload_share, self._settings.upload_queue)
        if self._in_hand.total() >= self._settings.upload_queue and self._in_hand[owner] >= share:
            raise HTTPException(503, "The queue is full. Try again shortly.", RETRY)
        self._in_hand[owner] += 1
        try:
            yield
        except DocumentError as error:
            cause = str(error).replace("max_document_seconds", "upload_max_seconds")
            # A file that used up its time is not asked for again: it would hold a worker as long each time.
            if isinstance(error, TransientError) and "upload_max_seconds" not in cause:
                raise UnavailableError(cause) from None
            raise HTTPException(400, f"Your document cannot be read: {cause}.") from None
        finally:
            self._last_used = time.monotonic()
            self._in_hand[owner] -= 1
            if not self._in_hand[owner]:
                del self._in_hand[owner]
                self._turns.pop(owner, None)

    def _begin(self) -> str:
        if shutil.disk_usage(self._settings.home).free < LEAST_FREE_BYTES:
            raise HTTPException(503, "The service has no room for uploads now.", RETRY)
        return self.uploads.begin()

    async def _store(self, chunks: AsyncIterator[bytes], path: Path) -> tuple[str, bytes]:
        digest, head = hashlib.sha256(), b""
        with path.open("wb") as file:
            async for chunk in chunks:
                if file.tell() + len(chunk) > self._settings.upload_max_megabytes * 2**20:
                    raise too_large(self._settings.upload_max_megabytes)
                file.write(chunk)
                digest.update(chunk)
                head += chunk[: HEAD_BYTES - len(head)]
        return digest.hexdigest(), head

    async def _read(
        self, owner: str, job: work.Job, sha256: str, fresh: bool
    ) -> tuple[HeaderAndCitations, Cached | None]:
        recipes = self._recipes(job)
        if not fresh and (found := await asyncio.to_thread(self._cache.exact, sha256, recipes[-1])):
            return msgspec.msgpack.decode(found, type=HeaderAndCitations), "exact"
        fingerprint = (
            await self.in_worker(owner, work.text_fingerprint, job) if self._settings.upload_cache_hours else None
        )
        for recipe in () if fresh else recipes:
            if fingerprint and (found := await asyncio.to_thread(self._cache.near, fingerprint, recipe)):
                cached = msgspec.msgpack.decode(found, type=HeaderAndCitations)
                if adapted := await self.in_worker(owner, work.adapt, job, cached):
                    return adapted, "near-duplicate"
        reading = await self.in_worker(owner, work.read, job)
        await asyncio.to_thread(self._cache.put, sha256, recipes[-1], fingerprint, msgspec.msgpack.encode(reading))
        return reading, None

    def _recipes(self, job: work.Job) -> list[str]:
        """The readings that may answer an upload, its own kind last. Bare text reads worse, so it answers no PDF."""
        settings = self._extract()
        recipe = hashlib.sha256("".join(stage.recipe(settings) for stage in STAGES.values()).encode()).hexdigest()
        return [recipe, f"{recipe} text"] if job.kind == "text" else [recipe]

    def _extract(self) -> ExtractSettings:
        """With the region model in use now, which may have changed since the service started."""
        models, settings = RegionModels(self._settings.home), self._settings.extract
        if models.is_overridden_by(settings.layout_weights):
            return settings
        return settings.model_copy(update={"layout_weights": models.adopted()})

    def _job(self, upload_id: str, upload: Upload) -> work.Job:
        return work.Job(self.uploads.folder(upload_id), upload.kind, job_settings(self._extract()))

    async def in_worker(self, owner: str, function: Callable[..., Result], *arguments: object) -> Result:
        async with self._turns[owner]:
            return await asyncio.wrap_future(self._pool.submit(function, *arguments))


def unknown_upload() -> HTTPException:
    return HTTPException(404, "There is no such upload. It may have expired.")
