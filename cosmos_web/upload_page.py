"""The upload form, and an upload's result as a page of its own."""

from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from cosmos_web.access import Reader
from cosmos_web.api.downloads import attachment
from cosmos_web.api.objects import csv_of, equation_of, objects_of, table_of
from cosmos_web.extractor import work
from cosmos_web.extractor.queue import NotAcademicError
from cosmos_web.extractor.receiving import chunks_of
from cosmos_web.extractor.routes import PREFIX, Owned, Part
from cosmos_web.pages import render
from cosmos_web.service import Service

NOT_ACADEMIC = (
    "This does not look like a scholarly paper. To read it all the same, choose it and press the second button."
)

router = APIRouter(include_in_schema=False)


@router.get("/extractor")
def form(request: Request, service: Service, _: Reader) -> Response:
    return render(request, "upload.html", settings=service.settings)


@router.post("/uploads")
async def upload(request: Request, service: Service, caller: Reader, filter: bool = True) -> Response:
    """The page shows all of a paper, so it never takes the cache's header and citations."""
    chunks = chunks_of(request, service.settings.upload_receive_seconds)
    try:
        upload_id, _ = await service.queue.take(chunks, caller.name, fresh=True, filtered=filter)
    except HTTPException as error:
        message = NOT_ACADEMIC if isinstance(error, NotAcademicError) else error.detail
        return render(request, "upload.html", error.status_code, settings=service.settings, message=message)
    return RedirectResponse(f"/uploads/{upload_id}", 303)


@router.get("/uploads/{id}")
async def result(request: Request, owned: Owned) -> Response:
    document, files, api = await owned.document(), f"/uploads/{owned.id}", f"{PREFIX}/{owned.id}"
    shown: dict[str, Any] = objects_of(document, files, api)
    return render(request, "uploaded.html", header=document.header, files=files, api=api, parts_of_api=Part, **shown)


@router.get("/uploads/{id}/tables/{element}.csv")
async def table_as_csv(owned: Owned, element: str) -> Response:
    return attachment(csv_of(table_of(await owned.document(), element)), "text/csv", f"{element}.csv")


@router.get("/uploads/{id}/equations/{element}.tex")
async def equation_as_latex(owned: Owned, element: str) -> Response:
    return attachment(f"{equation_of(await owned.document(), element).latex}\n", "text/plain", f"{element}.tex")


@router.get("/uploads/{id}/model.py")
async def model(owned: Owned) -> Response:
    await owned.document()
    return attachment(await owned.queue.run(owned.id, owned.upload, work.model), "text/x-python", "model.py")
