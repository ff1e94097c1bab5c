"""Limits on what one file may hold. Each is checked before the work that it guards."""

from dataclasses import dataclass

from packing.errors import InputError

FILE_BYTES = 1000 * 10**6
DECODED_BYTES = 200 * 10**6  # UTF-16 text, glTF's JSON and STEP take many times their size in memory.
COORDINATE = 1e15  # The cube of a larger number comes close to overflowing single precision.
STEP_SECONDS = 120
DRACO_SECONDS = 60


class OverLimit(InputError):
    """A file is over a limit. Unlike an error about damage, this is never caught to try another reading."""


@dataclass(frozen=True)
class Limit:
    """The largest allowed number of some things, and advice for a file that has more."""

    most: int
    things: str
    advice: str

    def check(self, count: float) -> None:
        if count > self.most:
            raise OverLimit(f"it is over the limit of {self.most:,} {self.things}; {self.advice}")


_SIMPLIFY = "simplify the mesh, or split the file"
_SPLIT = "split it into several files"
_AGAIN = "export it again, with only the parts"

FACES = Limit(5_000_000, "faces", _SIMPLIFY)
VERTICES = Limit(15_000_000, "vertices", _SIMPLIFY)
DEFORMED = Limit(100_000_000, "vertices times morph targets and joints", "apply the pose before exporting")
CORNERS = Limit(10_000, "corners in one polygon", "export it with triangles")
LINE_BYTES = Limit(16_000_000, "bytes in one line or XML tag", _AGAIN)
PARTS = Limit(10_000, "distinct parts", _SPLIT)
INSTANCES = Limit(100_000, "objects, copies or components", _SPLIT)
NEIGHBOURS = Limit(1_000_000, "pairs of neighbours to join or split", _SPLIT)
NESTING = Limit(64, "levels of nesting", "flatten the assembly, and check that it does not contain itself")
ELEMENTS = Limit(20_000_000, "XML tags", _AGAIN)
JSON_VALUES = Limit(5_000_000, "JSON values", _AGAIN)
ARCHIVE_BYTES = Limit(600 * 10**6, "bytes for an archive or its unpacked models", _SIMPLIFY)
ARCHIVE_FILES = Limit(50_000, "files in one archive or assembly", _SPLIT)
ARCHIVES = Limit(1_000, "zip archives in one archive", "unpack it first")
SETTINGS_BYTES = Limit(20 * 10**6, "bytes of slicer settings", _AGAIN)
SETTINGS_TAGS = Limit(1_000_000, "tags of slicer settings", _AGAIN)
