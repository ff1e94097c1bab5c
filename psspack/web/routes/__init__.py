"""The API's routes, and what they share."""

import json
from collections.abc import Callable, Coroutine
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel, ConfigDict

from psspack.web.jobs import Jobs
from psspack.web.refusal import Refusal
from psspack.web.store import Job
from psspack.web.uploads import MAX_JOB_FILES

MAX_JSON_DEPTH = 8


class Finding(BaseModel):
    kind: str
    placements: list[int]
    message: str


class ErrorAnswer(BaseModel):
    detail: str
    findings: list[Finding] = []


class Body(BaseModel):
    """The base of the requests' JSON bodies, which refuse keys that they do not know."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class _RouteForManyFiles(APIRoute):
    """A route that takes as many files in one request as a job may hold. Starlette's own limit is lower."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_with_form(request: Request) -> Response:
            if self.body_field and request.headers.get("content-type", "").startswith("multipart/form-data"):
                async with request.form(max_files=MAX_JOB_FILES):  # The request keeps the parsed form.
                    return await handle(request)
            return await handle(request)

        return handle_with_form


def api_router(tag: str) -> APIRouter:
    refused = {"model": ErrorAnswer, "description": "The request was refused, for the reason in `detail`."}
    return APIRouter(prefix="/api", tags=[tag], responses={"4XX": refused}, route_class=_RouteForManyFiles)


async def _jobs(request: Request) -> Jobs:
    return request.app.state.jobs


AllJobs = Annotated[Jobs, Depends(_jobs)]


async def _job(job_id: str, jobs: AllJobs) -> Job:
    return jobs.store.get(job_id)


OneJob = Annotated[Job, Depends(_job)]


def storable(values: Any) -> dict[str, Any]:
    """Return an object of free-form values if job.json can hold it, and refuse it otherwise."""
    if not isinstance(values, dict):
        raise Refusal('The options must be a JSON object, such as {"box": "165x165", "time": 30}.')
    try:
        _check_value(values, MAX_JSON_DEPTH)
        json.dumps(values, allow_nan=False, ensure_ascii=False).encode()
    except ValueError:
        raise Refusal("A value is not a plain number, text or list: check the values.") from None
    return values


def _check_value(value: Any, depth: int) -> None:
    if depth == 0 or (isinstance(value, int) and abs(value) >= 2**63):
        raise ValueError(value)
    for item in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        _check_value(item, depth - 1)
