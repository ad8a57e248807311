"""Reading an upload's bytes from a request, within a deadline."""

import asyncio
import time
from collections.abc import AsyncIterator

from fastapi import HTTPException, Request
from starlette.datastructures import FormData, UploadFile
from starlette.types import Message

FIELD = "myfile"
BLOCK_BYTES = 1 << 20
STALL_SECONDS = 60


async def chunks_of(request: Request, seconds: float) -> AsyncIterator[bytes]:
    """The form's file `myfile`, or else the body itself."""
    request = with_deadline(request, seconds)
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        async for chunk in request.stream():
            yield chunk
        return
    async with request.form(max_files=4, max_fields=20) as form:
        async for chunk in file_chunks(form, FIELD):
            yield chunk


async def file_chunks(form: FormData, field: str) -> AsyncIterator[bytes]:
    if not isinstance(file := form.get(field), UploadFile):
        raise HTTPException(400, f"The form has no file in the field {field}.")
    while chunk := await file.read(BLOCK_BYTES):
        yield chunk


def with_deadline(request: Request, seconds: float) -> Request:
    """A client that stops sending, or sends too slowly, gives up its place in the queue."""
    deadline = time.monotonic() + seconds

    async def next_message() -> Message:
        left = deadline - time.monotonic()
        try:
            return await asyncio.wait_for(request.receive(), min(left, STALL_SECONDS))
        except TimeoutError:
            late = f"The upload did not arrive within {seconds:g} seconds."
            raise HTTPException(408, "The upload stalled." if left > STALL_SECONDS else late) from None

    return Request(request.scope, next_message)
