"""Submitting jobs, following them, and fetching their files."""

import asyncio
import json
import tempfile
import zipfile
from collections.abc import Iterator
from http import HTTPStatus
from pathlib import Path, PurePosixPath
from typing import Annotated

from fastapi import File, Form, UploadFile
from fastapi.responses import FileResponse, StreamingResponse
from pydantic import Field

from psspack.web.refusal import Refusal
from psspack.web.routes import AllJobs, Body, OneJob, api_router, storable
from psspack.web.store import Job, JobStatus
from psspack.web.uploads import save_uploads, visible_files
from scenes.names import file_stem, printable

router = api_router("jobs")

MAX_NAME_LENGTH = 120
# A report runs its own scripts, but in a sandbox from which they cannot reach the API.
REPORT_POLICY = "sandbox allow-scripts allow-modals allow-downloads allow-popups"
ANY_FILE: dict[int | str, dict[str, object]] = {200: {"content": {"*/*": {}}, "description": "The file."}}


class Continuation(Body):
    time: float = Field(60.0, ge=0, le=10**6, description="Seconds. With 0 only the files are written again.")


class Renaming(Body):
    name: str = Field(min_length=1, max_length=MAX_NAME_LENGTH, pattern=r"\S")


def name_after(files: list[str]) -> str:
    """Name a job after its order list or scene file, or else after its folder or its first file."""
    paths = [PurePosixPath(name) for name in files]
    documents = [path for path in paths if path.suffix.lower() in (".toml", ".csv", ".tsv", ".xlsx", ".ods")]
    if documents or len(paths) == 1:
        return (documents or paths)[0].stem[:MAX_NAME_LENGTH]
    if len({path.parts[:1] for path in paths}) == 1 and len(paths[0].parts) > 1:
        return paths[0].parts[0][:MAX_NAME_LENGTH]
    return f"{min(paths).stem[:80]} and {len(paths) - 1} more" if paths else "New job"


@router.post("/jobs", status_code=HTTPStatus.CREATED, response_model=JobStatus)
async def submit_job(
    jobs: AllJobs,
    files: Annotated[list[UploadFile], File(description="Meshes, archives, order lists and scene files.")],
    options: Annotated[
        str, Form(description="A JSON object of scene keys, `box`, `time` and `seed`.")
    ] = "{}",
    name: Annotated[str, Form(max_length=MAX_NAME_LENGTH)] = "",
) -> Job:
    """Check a job and queue it. If there is an order list or a scene file, only what it names is packed."""
    try:
        chosen = storable(json.loads(options))
    except (ValueError, RecursionError) as error:
        raise Refusal(f"The options are not valid JSON ({error}): give a JSON object.") from None
    with jobs.place_in_queue():
        job = jobs.store.new(printable(name).strip())
        try:
            uploads = jobs.store.folder(job).uploads
            names = await asyncio.to_thread(save_uploads, files, uploads, uploads)
            job.name, job.setup.options = job.name or name_after(names), chosen
            description = await jobs.describe_setup(job)
            if description["error"]:
                raise Refusal(description["error"])
            job.warnings = description["warnings"]
            jobs.enqueue(job, "pack")
        except BaseException:
            await jobs.delete(job)
            raise
    return job


@router.get("/jobs", response_model=list[JobStatus])
async def list_jobs(jobs: AllJobs, drafts: bool = False) -> list[Job]:
    """List the jobs, the newest first. Drafts, which have not been submitted yet, are listed on request."""
    listed = [job for job in jobs.store.jobs.values() if drafts or job.state != "draft"]
    return sorted(listed, key=lambda job: job.created, reverse=True)


@router.get("/jobs/{job_id}", response_model=JobStatus)
async def get_job(jobs: AllJobs, job: OneJob) -> Job:
    """Tell a job's state and progress, and the figures of its best layout."""
    jobs.refresh(job)
    return job


@router.patch("/jobs/{job_id}", response_model=JobStatus)
async def rename_job(jobs: AllJobs, job: OneJob, renaming: Renaming) -> Job:
    job.name = printable(renaming.name).strip()
    jobs.store.save(job)
    return job


@router.delete("/jobs/{job_id}", status_code=HTTPStatus.NO_CONTENT)
async def delete_job(jobs: AllJobs, job: OneJob) -> None:
    """End the job's search, and delete its uploads and its result."""
    await jobs.delete(job)


@router.post("/jobs/{job_id}/stop", response_model=JobStatus)
async def stop_job(jobs: AllJobs, job: OneJob) -> Job:
    """End the search and keep its best layout. The state becomes `stopped` once that is written."""
    jobs.stop(job)
    return job


@router.post("/jobs/{job_id}/resume", response_model=JobStatus)
async def resume_job(jobs: AllJobs, job: OneJob, continuation: Continuation) -> Job:
    """Queue a further search from the job's layout. The layout never gets worse."""
    jobs.check_queue()
    with jobs.changing(job, "queueing"):
        if not jobs.store.folder(job).result_stamp():
            raise Refusal("This job has no layout to go on from: pack it first.", HTTPStatus.CONFLICT)
    jobs.enqueue(job, "resume", time=continuation.time)
    return job


@router.get("/jobs/{job_id}/files")
async def list_files(jobs: AllJobs, job: OneJob) -> list[str]:
    """List the files of the job's result folder."""
    folder = jobs.store.folder(job).result
    return [path.relative_to(folder).as_posix() for path in visible_files(folder)]


@router.get("/jobs/{job_id}/files/{path:path}", response_class=FileResponse, responses=ANY_FILE)
async def get_file(jobs: AllJobs, job: OneJob, path: str) -> FileResponse:
    """Return a file of the job's result folder, such as `result.json` or `packed.3mf`."""
    folder = jobs.store.folder(job).result
    file = next((each for each in _own_files(folder) if each.relative_to(folder).as_posix() == path), None)
    if file is None:
        raise Refusal("The job's result has no such file.", HTTPStatus.NOT_FOUND)
    return FileResponse(file, headers={"Content-Security-Policy": REPORT_POLICY})


@router.get("/jobs/{job_id}/archive", response_class=StreamingResponse, responses=ANY_FILE)
async def get_archive(jobs: AllJobs, job: OneJob) -> StreamingResponse:
    """Return the job's whole result folder as a zip archive."""
    folder = jobs.store.folder(job)
    if not folder.result_stamp():
        raise Refusal("This job has no result yet.", HTTPStatus.NOT_FOUND)
    archive = tempfile.TemporaryFile(dir=folder.path)  # noqa: SIM115 - the response closes it

    def write() -> None:
        with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as zipped:
            for path in _own_files(folder.result):
                zipped.write(path, path.relative_to(folder.result))
        archive.seek(0)

    def chunks() -> Iterator[bytes]:
        with archive:
            yield from iter(lambda: archive.read(2**20), b"")

    with jobs.changing(job, "zipping"):
        await asyncio.to_thread(write)
    disposition = f'attachment; filename="{file_stem(job.name)}.zip"'
    return StreamingResponse(
        chunks(), media_type="application/zip", headers={"Content-Disposition": disposition}
    )


def _own_files(folder: Path) -> list[Path]:
    """Return a folder's visible files, without links that lead out of it."""
    return [path for path in visible_files(folder) if path.resolve().is_relative_to(folder.resolve())]
