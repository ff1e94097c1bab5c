"""Preparing a job step by step, as the page does: its files, its options and its table of parts."""

import asyncio
from http import HTTPStatus
from typing import Annotated, Any

from fastapi import File, UploadFile
from pydantic import Field

from psspack.web.examples import ExampleName, write_example
from psspack.web.form import describe_form
from psspack.web.refusal import Refusal
from psspack.web.routes import AllJobs, Body, OneJob, api_router, storable
from psspack.web.routes.jobs import name_after
from psspack.web.store import Job, JobStatus
from psspack.web.uploads import save_uploads, visible_files

router = api_router("setup")

UNNAMED = name_after([])


class NewDraft(Body):
    example: ExampleName | None = None


class SetupChange(Body):
    """Only what is given changes, and a value of null goes back to the files' own."""

    options: dict[str, Any] = Field({}, description="The keys that a submission takes.")
    edits: dict[str, dict[str, Any]] = Field({}, description="Cells of the parts table, by their row's key.")
    pack_unlisted: bool | None = None


@router.get("/form")
def get_form() -> dict[str, Any]:
    """Describe the options and the printers."""
    return describe_form()


@router.post("/drafts", status_code=HTTPStatus.CREATED, response_model=JobStatus)
async def create_draft(jobs: AllJobs, draft: NewDraft) -> Job:
    """Make a job that waits for its files and options, or one that holds an example."""
    job = jobs.store.new(UNNAMED)
    if draft.example:
        uploads = jobs.store.folder(job).uploads
        job.name, job.setup.options = await asyncio.to_thread(write_example, draft.example, uploads)
    jobs.store.save(job)
    return job


@router.get("/jobs/{job_id}/setup")
async def get_setup(jobs: AllJobs, job: OneJob) -> dict[str, Any]:
    """Read the job's files, and describe its parts, its container, its warnings and any error."""
    return await jobs.describe_setup(job)


@router.patch("/jobs/{job_id}/setup", response_model=JobStatus)
async def change_setup(jobs: AllJobs, job: OneJob, change: SetupChange) -> Job:
    """Change options or cells. They are checked when the setup is next read."""
    storable(change.model_dump())
    with jobs.changing(job, "saving"):
        job.setup.options = _merged(job.setup.options, change.options)
        edits = {key: _merged(job.setup.edits.get(key, {}), cells) for key, cells in change.edits.items()}
        job.setup.edits = {key: cells for key, cells in (job.setup.edits | edits).items() if cells}
        if change.pack_unlisted is not None:
            job.setup.pack_unlisted = change.pack_unlisted
        job.setup_revision += 1
    return job


@router.post("/jobs/{job_id}/uploads", response_model=JobStatus)
async def add_uploads(
    jobs: AllJobs, job: OneJob, files: Annotated[list[UploadFile], File()], option: str | None = None
) -> Job:
    """Add files, replacing those of the same names. With `option`, the file becomes that option's value."""
    folder = jobs.store.folder(job)
    with jobs.changing(job, "uploading"):
        job.setup_revision += 1
        target = folder.attachments if option else folder.uploads
        names = await asyncio.to_thread(save_uploads, files, target, folder.uploads)
        if option:
            job.setup.options |= storable({option: names[0]})
        else:
            _forget_edits(job, names)
            job.name = name_after(names) if job.name == UNNAMED else job.name
    return job


@router.delete("/jobs/{job_id}/uploads/{name:path}", response_model=JobStatus)
async def remove_upload(jobs: AllJobs, job: OneJob, name: str) -> Job:
    uploads = jobs.store.folder(job).uploads
    with jobs.changing(job, "saving"):
        files = {path.relative_to(uploads).as_posix(): path for path in visible_files(uploads)}
        if name not in files:
            raise Refusal("The job has no such file.", HTTPStatus.NOT_FOUND)
        files[name].unlink()
        _forget_edits(job, [name])
        job.setup_revision += 1
    return job


@router.post("/jobs/{job_id}/pack", response_model=JobStatus)
async def pack_job(jobs: AllJobs, job: OneJob) -> Job:
    """Check the setup and queue the job. The new layout replaces any earlier one."""
    with jobs.place_in_queue(), jobs.changing(job, "reading"):
        if error := (await jobs.describe_setup(job))["error"]:
            raise Refusal(error)
        for order in job.setup.late_orders:
            order.parts = []  # From now on they are parts like any other.
    jobs.enqueue(job, "pack")
    return job


def _merged(values: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in (values | changes).items() if value is not None}


def _forget_edits(job: Job, files: list[str]) -> None:
    """Drop the edits to the rows of these files, since a new version of a list may have other rows."""
    prefixes = tuple(name + end for name in files for end in ("\n", "/"))
    job.setup.edits = {key: cells for key, cells in job.setup.edits.items() if not key.startswith(prefixes)}
