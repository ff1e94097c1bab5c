"""The life of a job: reading it, queueing its searches, editing its result, stopping and deleting it.

Everything here runs on the server's event loop. A job takes one change at a time, and refuses others
meanwhile, so that two tabs cannot corrupt it.
"""

import asyncio
import logging
import time
from collections import defaultdict
from collections.abc import Coroutine, Iterator
from contextlib import contextmanager
from functools import partial
from http import HTTPStatus
from pathlib import Path
from typing import Any

from psspack.web.description import Description, blank_description, keep_description, kept_description
from psspack.web.lanes import Lane, Message
from psspack.web.refusal import Refusal
from psspack.web.store import Figures, Job, JobStore, Progress

log = logging.getLogger("packing")

MAX_WAITING = 100  # Jobs that are queued, running or being submitted.
MAX_WARNINGS = 200
CLOSING_SECONDS = 20.0  # How long a search gets to save its result when the server shuts down.


class Jobs:
    def __init__(self, root: Path) -> None:
        self.store = JobStore(root)
        # A long search must not keep the user from reading the next job, or from editing an earlier one.
        self.searching = Lane("searching", lifetime=1)
        self.reading = Lane("reading", lifetime=200)
        self.editing = Lane("editing", lifetime=200)
        self._work: defaultdict[str, set[asyncio.Task[Any]]] = defaultdict(set)
        self._searches: dict[str, asyncio.Task[None]] = {}
        self._submissions = 0

    async def open(self) -> None:
        """Take up the jobs of an earlier server: queued ones go on waiting, and a running one has stopped."""
        await self.reading.warm_up()
        await self.searching.warm_up()
        for job in sorted(self.store.jobs.values(), key=lambda job: job.queued):
            self.store.folder(job).description.unlink(missing_ok=True)  # The printers may have changed.
            if job.state == "queued":
                self._start_search(job)
            elif job.state == "running":
                job.state = "stopped"
                self.refresh(job)

    async def close(self) -> None:
        """Let the running search save its best layout. Queued jobs stay queued for the next server."""
        for job_id, search in self._searches.items():
            if self.store.jobs[job_id].state == "queued":
                search.cancel()
        self.searching.stop_task()
        if work := set().union(*self._work.values()):
            await asyncio.wait(work, timeout=CLOSING_SECONDS)
            await _cancel(work)
        for lane in (self.searching, self.reading, self.editing):
            await lane.close()

    @contextmanager
    def place_in_queue(self) -> Iterator[None]:
        """Hold a place while a submission is checked, or refuse at once if the queue is full."""
        self.check_queue()
        self._submissions += 1
        try:
            yield
        finally:
            self._submissions -= 1

    def check_queue(self) -> None:
        if len(self._searches) + self._submissions >= MAX_WAITING:
            raise Refusal(
                f"The queue is full, with {MAX_WAITING} jobs: try again when some have finished.",
                HTTPStatus.TOO_MANY_REQUESTS,
            )

    @contextmanager
    def changing(self, job: Job, stage: str) -> Iterator[None]:
        """Keep other changes away from a job, and save it afterwards."""
        if job.state in ("queued", "running"):
            raise Refusal(f"This job is {job.state}: stop it, or wait until it ends.", HTTPStatus.CONFLICT)
        if job.progress:
            raise Refusal("This job is busy with another change: try again shortly.", HTTPStatus.CONFLICT)
        job.progress = Progress(stage=stage)
        try:
            yield
        finally:
            job.progress = None
            self._save(job)
            if job.id not in self.store.jobs:  # It was deleted meanwhile, perhaps during an upload.
                self.store.erase(job)

    async def describe_setup(self, job: Job) -> Description:
        """Return the parts table, the container, the warnings and any error of a job's present setup."""
        folder, revision = self.store.folder(job), job.setup_revision
        if description := kept_description(folder, revision):
            return description
        try:
            return dict(await self.perform(self.reading, job, "describe", revision=revision))
        except Refusal as error:
            if error.status == HTTPStatus.NOT_FOUND:
                raise
            # The reader itself has failed. The page must still list the files, so that one can be deleted.
            description = blank_description(folder, job.setup, revision) | {"error": str(error)}
            return keep_description(folder, description)

    def enqueue(self, job: Job, kind: str, **arguments: Any) -> None:
        job.state, job.error, job.queued = "queued", None, time.time()
        job.task = {"kind": kind, **arguments}
        self.store.save(job)
        self._start_search(job)

    def stop(self, job: Job) -> None:
        if job.state == "queued":
            self._searches.pop(job.id).cancel()
            job.state = "stopped"
            self._save(job)
        elif job.state == "running" and job.progress:
            job.progress.stage = "stopping"
            self.searching.stop_task()

    async def delete(self, job: Job) -> None:
        self.store.jobs.pop(job.id, None)
        await _cancel(self._work.pop(job.id, set()))
        self._searches.pop(job.id, None)
        await asyncio.to_thread(self.store.erase, job)

    def refresh(self, job: Job) -> None:
        """Draw the result again if it has changed behind the page's back, by a crash or by a command."""
        stamp = self.store.folder(job).result_stamp()
        if stamp != job.drawn_stamp and stamp and not (job.progress or job.id in self._searches):
            job.drawn_stamp, job.progress = stamp, Progress(stage="opening")
            self._start(job, self._redraw(job))

    async def perform(self, lane: Lane, job: Job, kind: str, **arguments: Any) -> Any:
        """Run a task on a job and return its answer. Deleting the job ends the task."""
        work = self._start(job, self._run(lane, job, {"kind": kind, **arguments}))
        await asyncio.wait([work])
        if work.cancelled():
            raise Refusal("The job has been deleted.", HTTPStatus.NOT_FOUND)
        return work.result()

    def _start(self, job: Job, coroutine: Coroutine[Any, Any, Any]) -> asyncio.Task[Any]:
        work = asyncio.create_task(coroutine)
        self._work[job.id].add(work)
        work.add_done_callback(self._work[job.id].discard)
        return work

    def _start_search(self, job: Job) -> None:
        self._searches[job.id] = self._start(job, self._search(job))

    async def _search(self, job: Job) -> None:
        try:
            was_stopped = await self._run(self.searching, job, job.task)
            job.state = "stopped" if was_stopped else "done"
        except (Refusal, OSError) as error:
            job.state, job.error = "failed", str(error)
        del self._searches[job.id]
        job.progress = None
        self._save(job)
        self.refresh(job)

    async def _redraw(self, job: Job) -> None:
        try:
            await self._run(self.reading, job, {"kind": "redraw"})
        except Refusal as error:
            job.error = str(error)
        job.progress = None
        self._save(job)

    async def _run(self, lane: Lane, job: Job, task: Message) -> Any:
        context = {
            "folder": str(self.store.folder(job).path),
            "name": job.name,
            "setup": job.setup.model_dump(),
        }
        # A description is no change to the job, and may be made while the job's search runs.
        listen = (lambda message: None) if task["kind"] == "describe" else partial(self._hear, job, lane)
        return await lane.run(task | context, listen)

    def _hear(self, job: Job, lane: Lane, message: Message) -> None:
        """Take a worker's message into the job's record."""
        if lane is self.searching and job.state == "queued":
            job.state = "running"
            job.warnings = [] if job.task["kind"] == "pack" else job.warnings[: job.lasting_warnings]
            self._save(job)
        if message.get("stage") == "searching":
            job.lasting_warnings = len(job.warnings)
        if "stage" in message and not (job.progress and job.progress.stage == "stopping"):
            job.progress = Progress(**message)
        elif "warning" in message:
            job.warnings = list(dict.fromkeys([*job.warnings, message["warning"]]))[:MAX_WARNINGS]
        elif "figures" in message:
            job.figures, job.drawn_stamp = Figures(**message["figures"]), message["stamp"]
            job.revision += 1
            if lane is self.searching and job.task["kind"] == "pack":
                job.packed_revision = job.setup_revision
            self._save(job)

    def _save(self, job: Job) -> None:
        """Save a job unless it has been deleted. A full disk must not also stop the queue."""
        if job.id in self.store.jobs:
            try:
                self.store.save(job)
            except OSError as error:
                log.warning("The record of the job %s could not be saved: %s", job.id, error)


async def _cancel(work: set[asyncio.Task[Any]]) -> None:
    tasks = list(work)
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)
