"""Jobs on the disk. Each is a folder with its record, its uploads, its result and the data for its page."""

import logging
import secrets
import shutil
from dataclasses import dataclass
from datetime import UTC, datetime
from http import HTTPStatus
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, Field

from psspack.web.refusal import Refusal

log = logging.getLogger("packing")

State = Literal["draft", "queued", "running", "done", "stopped", "failed"]


@dataclass(frozen=True)
class JobFolder:
    """The places within one job's folder."""

    path: Path

    @property
    def record(self) -> Path:
        return self.path / "job.json"

    @property
    def uploads(self) -> Path:
        return self.path / "uploads"

    @property
    def attachments(self) -> Path:
        """Return the folder of uploads that are no input: replacement meshes, and files that options name."""
        return self.uploads / ".attachments"

    @property
    def result(self) -> Path:
        return self.path / "result"

    @property
    def view(self) -> Path:
        """Return the folder of what the page draws."""
        return self.path / "view"

    @property
    def description(self) -> Path:
        """Return the file that keeps the last description of the setup."""
        return self.view / "setup.json"

    def result_stamp(self) -> str | None:
        """Return a text that changes whenever the result is written, or None if there is no result."""
        try:
            status = (self.result / "result.json").stat()
        except OSError:
            return None
        return f"{status.st_mtime_ns}-{status.st_size}"


class LateOrder(BaseModel):
    """Files that were added to a result. `edits` apply to the meshes that no list names."""

    folder: str
    edits: dict[str, Any] = {}
    parts: list[str] = []  # The names that its parts have in the result.
    is_kept: bool = True  # False once all of them have been removed, or their addition has been undone.


class Setup(BaseModel):
    """Everything besides the uploads that says what is to be packed."""

    options: dict[str, Any] = {}
    edits: dict[str, dict[str, Any]] = {}  # The changed cells of the parts table, by the key of their row.
    pack_unlisted: bool = False  # Whether meshes that no list names are packed too.
    late_orders: list[LateOrder] = []


class Figures(BaseModel):
    """The main figures of a layout. Densities are fractions, and the height is in `units`."""

    parts: int
    left_out: int
    bins: int
    height: float
    density: float
    build_density: float
    units: str


class Progress(BaseModel):
    """What a job is doing now."""

    stage: str
    share: float | None = Field(default=None, description="The finished share of the stage, if it is known.")
    started: float | None = Field(default=None, description="When the search began, in seconds since 1970.")
    deadline: float | None = Field(
        default=None, description="When the search should end, in seconds since 1970."
    )


class JobStatus(BaseModel):
    """What the API tells of a job."""

    id: str
    name: str
    state: State = "draft"
    created: datetime = Field(default_factory=lambda: datetime.now(UTC))
    figures: Figures | None = Field(default=None, description="Those of the best layout so far.")
    warnings: list[str] = []
    error: str | None = None
    progress: Progress | None = None
    revision: int = Field(
        default=0, description="Counts the layouts. An edit names the one that it was made on."
    )
    setup_revision: int = Field(default=0, description="Counts the changes to the files, options and rows.")
    packed_revision: int | None = Field(
        default=None, description="The setup_revision that the layout belongs to."
    )


class Job(JobStatus):
    """The whole of job.json."""

    setup: Setup = Field(default_factory=Setup)
    task: dict[str, Any] = {}  # The search that is queued or running.
    queued: float = 0.0  # When it joined the queue, in seconds since 1970.
    lasting_warnings: int = 0  # How many of the warnings are about the inputs, and so outlast a search.
    drawn_stamp: str | None = None  # The `result_stamp` of the result that the page shows.


class JobStore:
    """The jobs of one folder. Only the server's event loop uses it, so it needs no lock."""

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self.jobs: dict[str, Job] = {}
        for record in self.root.glob("*/job.json"):
            try:
                job = Job.model_validate_json(record.read_bytes())
            except (OSError, ValueError):
                log.warning("%s cannot be read, so its job is not listed. Its files are untouched.", record)
                continue
            job.id, job.progress = record.parent.name, None
            self.jobs[job.id] = job

    def folder(self, job: JobStatus) -> JobFolder:
        return JobFolder(self.root / job.id)

    def new(self, name: str) -> Job:
        """Make the folder of a job, which is listed once it has been saved."""
        job = Job(id=f"{datetime.now():%Y%m%d-%H%M%S}-{secrets.token_hex(4)}", name=name)
        self.folder(job).attachments.mkdir(parents=True)
        return job

    def get(self, job_id: str) -> Job:
        if job_id not in self.jobs:
            raise Refusal("There is no such job. It may have been deleted.", HTTPStatus.NOT_FOUND)
        return self.jobs[job_id]

    def save(self, job: Job) -> None:
        write_whole(self.folder(job).record, job.model_dump_json(indent=2).encode())
        self.jobs[job.id] = job

    def erase(self, job: Job) -> None:
        """Delete a job's folder. Its record goes first, so that an interruption leaves no half of a job."""
        self.folder(job).record.unlink(missing_ok=True)
        shutil.rmtree(self.folder(job).path, ignore_errors=True)


def write_whole(path: Path, data: bytes) -> None:
    """Replace a file in one step, so that no reader sees a part of it."""
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    try:
        draft.write_bytes(data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
