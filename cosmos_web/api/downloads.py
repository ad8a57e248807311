"""Files to download."""

import codecs
import io
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import IO
from urllib.parse import quote

from fastapi import Response
from fastapi.responses import StreamingResponse
from starlette.background import BackgroundTask

from cosmos_corpus.knowledge.papers import Row
from cosmos_extract.exports.citation_files import write_citations
from cosmos_extract.exports.works import Work

CITATION_FORMATS = {"bib": "bibtex", "ris": "ris", "json": "csl-json"}  # by a file's ending
MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "parquet": "application/vnd.apache.parquet",
    "bib": "application/x-bibtex; charset=utf-8",
    "ris": "application/x-research-info-systems; charset=utf-8",
    "json": "application/vnd.citationstyles.csl+json",
    "zip": "application/zip",
}


def attachment(content: bytes | str, media_type: str, name: str) -> Response:
    disposition = f"attachment; filename*=utf-8''{quote(name, safe='')}"
    return Response(content, headers={"Content-Disposition": disposition}, media_type=media_type)


def rows_as_file(rows: Iterator[Row], columns: Mapping[str, str], name: str, file_format: str) -> Response:
    from cosmos_corpus.frames import frames_of, write

    return through_file(lambda file: write(frames_of(rows, columns), file, file_format), name, file_format)


def citations_as_file(works: Iterable[Work], name: str, ending: str) -> Response:
    return through_file(lambda file: write_citations(works, file, CITATION_FORMATS[ending]), name, ending)


def through_file(write: Callable[[IO[bytes]], object], name: str, ending: str) -> Response:
    """Written to a temporary file first, so that a slow download holds no connection to the database."""
    file = tempfile.TemporaryFile()  # noqa: SIM115 (the reply closes it)
    if ending == "csv":
        file.write(codecs.BOM_UTF8)  # without it, Excel garbles SiO₂
    write(file)
    headers = {"Content-Disposition": f'attachment; filename="{name}.{ending}"', "Content-Length": str(file.tell())}
    file.seek(0)
    chunks = iter(lambda: file.read(io.DEFAULT_BUFFER_SIZE * 16), b"")
    return StreamingResponse(chunks, 200, headers, MEDIA_TYPES[ending], BackgroundTask(file.close))
