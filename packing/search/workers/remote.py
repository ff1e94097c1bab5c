"""How tasks travel to another process. Both sides prepare the same job, so meshes are sent only once."""

import io
import pickle
from typing import Any, Protocol

from packing.model.part import Part
from packing.search.state.job import Job, PartType


class RemoteLostError(Exception):
    """A remote worker has died or failed. Its task is run again elsewhere."""


class Remote(Protocol):
    """One thread of another process, which has prepared the job."""

    def perform(self, assignment: bytes) -> bytes:
        """Call `perform_encoded` there and wait for its answer, or raise `RemoteLostError`."""


class Remotes(Protocol):
    """A source of remote workers, which may join and leave at any time."""

    def ready(self, job: Job) -> list[Remote]:
        """Return those that can take a task now, and have any new ones begin to prepare the job."""

    def close(self) -> None:
        """Let them all go. Calls of `perform` that are still waiting raise `RemoteLostError`."""


def encode_job(job: Job) -> bytes:
    return pickle.dumps((job.problem, job.settings, job.unit))


def decode_job(encoded: bytes) -> Job:
    """Prepare the job in this process. On the sender's machine its shapes come from the cache."""
    problem, settings, unit = pickle.loads(encoded)
    return Job(problem, settings, unit=unit)


def perform_encoded(job: Job, assignment: bytes) -> bytes:
    return encode(job, decode(job, assignment).perform(job))


def encode(job: Job, value: object) -> bytes:
    """Pickle a value, with numbers in place of the job's parts and part types."""
    numbers: dict[object, int] = {each: number for number, each in enumerate(_shared(job))}

    class Encoder(pickle.Pickler):
        def persistent_id(self, thing: object) -> int | None:
            return numbers[thing] if isinstance(thing, Part | PartType) else None

    Encoder(stream := io.BytesIO()).dump(value)
    return stream.getvalue()


def decode(job: Job, encoded: bytes) -> Any:
    shared = _shared(job)

    class Decoder(pickle.Unpickler):
        def persistent_load(self, number: int) -> object:
            return shared[number]

    return Decoder(io.BytesIO(encoded)).load()


def _shared(job: Job) -> list[object]:
    return [*job.types, *job.types.values()]
