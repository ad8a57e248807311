"""The extraction API's routes, at the root and under /extractor: CiteSeerExtractor has had both forms."""

import asyncio
from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, Any

import msgspec
from fastapi import APIRouter, Depends, HTTPException, Path, Query, Request, Response
from fastapi.responses import JSONResponse, PlainTextResponse
from starlette.convertors import StringConvertor, register_url_convertor

from cosmos_extract.model import Document
from cosmos_web.access import Reader
from cosmos_web.api.objects import listed, place_of
from cosmos_web.extractor import protocol, uploads, work
from cosmos_web.extractor.queue import UploadQueue, unknown_upload
from cosmos_web.extractor.receiving import FIELD, chunks_of
from cosmos_web.extractor.uploads import HeaderAndCitations, Upload
from cosmos_web.service import Service

PREFIX = "/extractor"

_BINARY = {"type": "string", "format": "binary"}
_FORM = {"type": "object", "properties": {FIELD: _BINARY}, "required": [FIELD]}
_UPLOAD_BODY = {"multipart/form-data": {"schema": _FORM}, "application/octet-stream": {"schema": _BINARY}}


class Part(StrEnum):
    file = "file"
    header = "header"
    citations = "citations"
    keyphrases = "keyphrases"
    body = "body"
    text = "text"
    document = "document"
    tables = "tables"
    equations = "equations"
    figures = "figures"


class _IdConvertor(StringConvertor):
    """Keeps the routes at the root from taking every other address for an id."""

    regex = uploads.ID_PATTERN


register_url_convertor("upload", _IdConvertor())

PartName = Annotated[str, Path(json_schema_extra={"enum": list(Part)})]
Output = Annotated[str, Query(description="`xml` or `json`. The default is JSON for objects, and otherwise XML.")]


@dataclass(frozen=True)
class OwnedUpload:
    """An upload of the caller's."""

    id: str
    upload: Upload
    queue: UploadQueue

    async def file(self, name: str) -> bytes:
        return await self.queue.file(self.id, self.upload, name)

    async def document(self) -> Document:
        return await asyncio.to_thread(msgspec.json.decode, await self.file(uploads.DOCUMENT), type=Document)

    async def header_and_citations(self) -> HeaderAndCitations:
        return msgspec.json.decode(await self.file(uploads.HEADER_AND_CITATIONS), type=HeaderAndCitations)

    def url(self, request: Request, service: Service) -> str:
        base = service.settings.web_url or str(request.base_url).rstrip("/")
        return f"{base}{PREFIX if request.url.path.startswith(PREFIX) else ''}/{self.id}"

    @property
    def cache_header(self) -> dict[str, str]:
        return {"X-Cache": f"hit; {self.upload.cached}" if self.upload.cached else "miss"}


async def _owned(
    id: Annotated[str, Path(pattern=f"^{uploads.ID_PATTERN}$")], service: Service, caller: Reader
) -> OwnedUpload:
    if upload := service.queue.uploads.find(id, caller.name):
        return OwnedUpload(id, upload, service.queue)
    raise unknown_upload()


Owned = Annotated[OwnedUpload, Depends(_owned)]


async def upload(
    request: Request,
    service: Service,
    caller: Reader,
    filter: Annotated[bool, Query(description="0 also takes what does not look academic.")] = True,
    fresh: Annotated[bool, Query(description="1 reads the file even if the cache knows the paper.")] = False,
    output: Output = "",
) -> Response:
    """Upload a PDF, PostScript or plain text, as the form field `myfile` or as the body itself."""
    chosen = protocol.output_format(output)
    chunks = chunks_of(request, service.settings.upload_receive_seconds)
    upload_id, taken = await service.queue.take(chunks, caller.name, fresh=fresh, filtered=filter)
    return _links(OwnedUpload(upload_id, taken, service.queue), request, service, chosen, 201)


def _links(owned: OwnedUpload, request: Request, service: Service, output: str, status: int = 200) -> Response:
    url = owned.url(request, service)
    tree = {"token": owned.id, **{part.value: f"{url}/{part}" for part in Part}, "cached": owned.upload.cached or "no"}
    return protocol.reply(tree, output, status, {"Location": url, **owned.cache_header})


async def links(owned: Owned, request: Request, service: Service, output: Output = "") -> Response:
    """The addresses of an upload's parts."""
    return _links(owned, request, service, protocol.output_format(output))


async def part(owned: Owned, part: PartName, request: Request, service: Service, output: Output = "") -> Response:
    """One part of an upload. Only `header` and `citations` can come from the cache, and `X-Cache` says if they did."""
    chosen = protocol.output_format(output, "json" if part in (Part.tables, Part.equations, Part.figures) else "xml")
    match part:
        case Part.file:
            media_type = uploads.MEDIA_TYPES[owned.upload.kind]
            return Response(await owned.file(uploads.ORIGINAL), headers={"Content-Type": media_type})
        case Part.text:
            return PlainTextResponse(await owned.file(uploads.TEXT))
        case Part.header:
            return protocol.reply(
                protocol.header_tree((await owned.header_and_citations()).header), chosen, 200, owned.cache_header
            )
        case Part.citations:
            return protocol.reply(
                protocol.citations_tree(await owned.header_and_citations()), chosen, 200, owned.cache_header
            )
        case Part.body:
            return protocol.reply(protocol.body_tree(await owned.document()), chosen)
        case Part.keyphrases:
            phrases = msgspec.json.decode(await owned.file(uploads.KEYPHRASES))
            return protocol.reply({"keyphrases": {"keyphrase": phrases}}, chosen)
        case Part.document:
            return Response(await owned.file(uploads.DOCUMENT), media_type="application/json")
        case Part.tables | Part.equations | Part.figures:
            document = await owned.document()
            objects = listed(document, getattr(document, part), owned.url(request, service))
            if chosen == "json":
                return JSONResponse(objects)
            return protocol.reply({part: {part.removesuffix("s"): objects}}, chosen)
    raise HTTPException(404, f"An upload has the parts {', '.join(Part)}.")


async def image(owned: Owned, element: str, part: int = 1) -> Response:
    """A table, figure or equation as it is printed. A continued table has several parts."""
    found = place_of(await owned.document(), element, part)
    png = await owned.queue.run(owned.id, owned.upload, work.picture, found.page, found.bbox)
    return Response(png, media_type="image/png")


async def delete(owned: Owned) -> PlainTextResponse:
    """Delete an upload now, rather than when it expires."""
    await asyncio.to_thread(owned.queue.uploads.delete, owned.id)
    return PlainTextResponse(f"DELETED {owned.id}")


def _router(prefix: str, tag: str) -> APIRouter:
    router = APIRouter(tags=[tag])
    described: dict[str, Any] = {"status_code": 201, "openapi_extra": {"requestBody": {"content": _UPLOAD_BODY}}}
    for path in (prefix or "/", f"{prefix}/file"):
        router.post(path, **described)(upload)
    router.get(f"{prefix}/{{id:upload}}")(links)
    router.get(f"{prefix}/{{id:upload}}/{{part}}")(part)
    router.get(f"{prefix}/{{id:upload}}/images/{{element}}.png")(image)
    router.delete(f"{prefix}/{{id:upload}}")(delete)
    return router


prefixed = _router(PREFIX, "Extraction")
prefixed.post(f"{PREFIX}/", include_in_schema=False)(upload)
at_root = _router("", "Extraction, at the root")
