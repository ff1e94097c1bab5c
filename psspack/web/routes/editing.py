"""Looking at a job's layout, and changing it."""

import asyncio
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from pathlib import Path
from typing import Annotated, Literal

from fastapi import File, Form, Response, UploadFile
from fastapi import Path as InPath
from pydantic import Field

from psspack.web.jobs import Jobs
from psspack.web.refusal import Refusal
from psspack.web.routes import AllJobs, Body, OneJob, api_router
from psspack.web.routes.jobs import ANY_FILE
from psspack.web.store import Job, JobStatus, LateOrder
from psspack.web.uploads import save_uploads

router = api_router("layout")

Row = tuple[float, float, float, float]
Index = Annotated[int, Field(ge=0, le=10**6)]
Revision = Annotated[int, Form(description="The job's revision, as last seen.")]


class Edit(Body):
    revision: int = Field(description="The job's revision, as last seen. A later one refuses the edit.")
    action: Literal["remove", "lock", "unlock", "move", "undo"]
    placements: list[Index] = Field([], description="Indices into the placements of result.json.")
    parts: list[Annotated[str, Field(max_length=1000)]] = Field([], description="Names of whole parts.")
    bin: int | None = Field(None, ge=1, le=10**6, description="The bin to lock, unlock or move into, from 1.")
    matrix: tuple[Row, Row, Row, Row] | None = Field(None, description="The pose to move one placement to.")


@router.get("/jobs/{job_id}/layout", response_class=Response, responses=ANY_FILE)
async def get_layout(jobs: AllJobs, job: OneJob) -> Response:
    """Return the best layout so far, in the form that the page draws."""
    data = _view_file(jobs.store.folder(job).view / "layout.json")
    revision = job.revision
    if job.state != "queued" and not job.progress:
        await jobs.editing.warm_up()
    return Response(data, media_type="application/json", headers={"Revision": str(revision)})


@router.get("/jobs/{job_id}/shapes/{key}", response_class=Response, responses=ANY_FILE)
def get_shape(jobs: AllJobs, job: OneJob, key: Annotated[str, InPath(pattern="^[0-9a-f]{16}$")]) -> Response:
    """Return a simplified mesh that the layout or the setup names."""
    data = _view_file(jobs.store.folder(job).view / f"{key}.bin")
    headers = {"Cache-Control": "private, max-age=31536000, immutable"}
    return Response(data, media_type="application/octet-stream", headers=headers)


@router.post("/jobs/{job_id}/edits", response_model=JobStatus)
async def edit_layout(jobs: AllJobs, job: OneJob, edit: Edit) -> Job:
    """Change the layout. A pose that cannot be had is refused with its `findings`."""
    if edit.action == "move" and (len(edit.placements) != 1 or edit.matrix is None):
        raise Refusal("A move needs one placement and a matrix.")
    if edit.action != "undo" and not (edit.placements or edit.parts or edit.bin):
        raise Refusal(f"There is nothing to {edit.action}: give placements, parts or a bin.")
    with _editing(jobs, job, edit.revision):
        parts = await jobs.perform(jobs.editing, job, "edit", **edit.model_dump(exclude={"revision"}))
        for order in job.setup.late_orders:
            if order.parts and order.is_kept != any(name in parts for name in order.parts):
                order.is_kept = not order.is_kept
                _follow_layout(job)
    return job


@router.post("/jobs/{job_id}/late-orders", response_model=JobStatus)
async def add_late_order(
    jobs: AllJobs,
    job: OneJob,
    revision: Revision,
    files: Annotated[list[UploadFile], File()],
    count: Annotated[int, Form(ge=1, le=10**5, description="For meshes that come without a list.")] = 1,
    customer: Annotated[str, Form(max_length=200, description="Likewise.")] = "",
) -> Job:
    """Place more parts, and leave the placed ones where they are."""
    uploads = jobs.store.folder(job).uploads
    edits = {"count": count} | ({"customer": customer} if customer.strip() else {})
    order = LateOrder(folder=f".late-{secrets.token_hex(4)}", edits=edits)
    with _editing(jobs, job, revision):
        try:
            await asyncio.to_thread(save_uploads, files, uploads / order.folder, uploads)
            order.parts = await jobs.perform(jobs.editing, job, "add", order=order.model_dump())
        except Refusal:
            shutil.rmtree(uploads / order.folder, ignore_errors=True)
            raise
        job.setup.late_orders.append(order)
        _follow_layout(job)
    return job


@router.post("/jobs/{job_id}/replacements", response_model=JobStatus)
async def replace_part(
    jobs: AllJobs, job: OneJob, revision: Revision, part: Annotated[str, Form()], file: UploadFile
) -> Job:
    """Give a part a new mesh. Its copies keep their places where the new mesh fits."""
    folder = jobs.store.folder(job)
    target = folder.attachments / f".replacement-{secrets.token_hex(4)}"
    with _editing(jobs, job, revision):
        (name,) = await asyncio.to_thread(save_uploads, [file], target, folder.uploads)
        await jobs.perform(jobs.editing, job, "replace", part=part, file=str(target / name))
    return job


@contextmanager
def _editing(jobs: Jobs, job: Job, revision: int) -> Iterator[None]:
    """Allow an edit only to the layout that its sender saw, since indices differ between layouts."""
    jobs.refresh(job)
    with jobs.changing(job, "editing"):
        if not jobs.store.folder(job).result_stamp():
            raise Refusal("This job has no layout to change: pack it first.", HTTPStatus.CONFLICT)
        if revision != job.revision:
            raise Refusal(
                "The layout has changed meanwhile, perhaps in another tab: look at it, and try again.",
                HTTPStatus.CONFLICT,
            )
        yield


def _follow_layout(job: Job) -> None:
    """Record that the setup's late orders have changed together with the layout."""
    if job.packed_revision == job.setup_revision:
        job.packed_revision += 1
    job.setup_revision += 1


def _view_file(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        raise Refusal("This job has nothing to draw yet.", HTTPStatus.NOT_FOUND) from None
