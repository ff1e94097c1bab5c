"""The pipe that carries layouts to the viewer's process. Each mesh is sent only once."""

import pickle
from dataclasses import dataclass
from typing import IO, Any

from packing.model import Layout, Mesh
from scenes.units import Unit


@dataclass(frozen=True)
class Update:
    layout: Layout  # It has no containers until the search has found a first layout.
    units: Unit
    title: str
    status: str = ""
    stays: bool = False  # Whether the window stays open after the sender has gone.


class Sender(pickle.Pickler):
    def __init__(self, stream: IO[bytes]) -> None:
        super().__init__(stream, pickle.HIGHEST_PROTOCOL)
        self._stream = stream
        self._numbers: dict[Mesh, int] = {}

    def send(self, update: Update) -> None:
        _ = (
            update.layout.height
        )  # This fills each placement's cache, so that no thread does so during pickling.
        self.dump(update)
        self.clear_memo()
        self._stream.flush()

    def persistent_id(self, thing: Any) -> Any:
        if not isinstance(thing, Mesh):
            return None
        if thing in self._numbers:
            return (self._numbers[thing],)
        self._numbers[thing] = len(self._numbers)
        return self._numbers[thing], thing.vertices, thing.faces


class Receiver:
    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self._meshes: dict[int, Mesh] = {}

    def receive(self) -> Update | None:
        """Return the next update, or None once the sender has gone."""
        try:
            return _Unpickler(self._stream, self._meshes).load()
        except (EOFError, pickle.UnpicklingError):
            return None


class _Unpickler(pickle.Unpickler):
    def __init__(self, stream: IO[bytes], meshes: dict[int, Mesh]) -> None:
        super().__init__(stream)
        self._meshes = meshes

    def persistent_load(self, key: Any) -> Mesh:
        number, *arrays = key
        if arrays:
            self._meshes[number] = Mesh(*arrays)
        return self._meshes[number]
