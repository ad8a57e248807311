"""Files to download."""

import codecs
import io
import tempfile
from collections.abc import Iterator, Mapping
from urllib.parse import quote

from fastapi import Response
from fastapi.responses import StreamingResponse
from starlette.background import BackgroundTask

from cosmos_corpus.knowledge.papers import Row

MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "parquet": "application/vnd.apache.parquet",
}


def attachment(content: bytes | str, media_type: str, name: str) -> Response:
    disposition = f"attachment; filename*=utf-8''{quote(name, safe='')}"
    return Response(content, headers={"Content-Disposition": disposition}, media_type=media_type)


def rows_as_file(rows: Iterator[Row], columns: Mapping[str, str], name: str, file_format: str) -> Response:
    """Written to a temporary file first, so that a slow download holds no connection to the database."""
    from cosmos_corpus.frames import frames_of, write

    file = tempfile.TemporaryFile()  # noqa: SIM115 (the reply closes it)
    if file_format == "csv":
        file.write(codecs.BOM_UTF8)  # without it, Excel garbles SiO₂
    write(frames_of(rows, columns), file, file_format)
    headers = {
        "Content-Disposition": f'attachment; filename="{name}.{file_format}"',
        "Content-Length": str(file.tell()),
    }
    file.seek(0)
    chunks = iter(lambda: file.read(io.DEFAULT_BUFFER_SIZE * 16), b"")
    return StreamingResponse(chunks, 200, headers, MEDIA_TYPES[file_format], BackgroundTask(file.close))
