"""The files that a result folder holds for other programs."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from packing.model.problem import Problem
from scenes.exports.bins import one_bin
from scenes.exports.glb import encode_glb
from scenes.exports.stl import encode_stl
from scenes.exports.table import encode_csv
from scenes.exports.threemf import encode_3mf
from scenes.results.result import Result


@dataclass(frozen=True)
class Export:
    """One kind of file."""

    name: str
    encode: Callable[[Result], bytes]
    cost: float = 0.0  # seconds for each face of the distinct parts, to keep back from the search
    needs_parts: bool = True  # so it is left out where none was placed
    for_each_bin: bool = False  # so several bins also get packed-bin-1, packed-bin-2 and so on

    def files(self, result: Result) -> Iterator[tuple[str, bytes]]:
        if result.layout.placements or not self.needs_parts:
            yield self.name, self.encode(result)
        if self.for_each_bin and len(result.layout.containers) > 1:
            for index in sorted({placement.container for placement in result.layout.placements}):
                yield self.name.replace(".", f"-bin-{index + 1}."), self.encode(one_bin(result, index))

    def may_write(self, name: str) -> bool:
        return self.name == (re.sub(r"-bin-\d+(?=\.)", "", name) if self.for_each_bin else name)

    def seconds(self, problem: Problem) -> float:
        """A guess at the time that `files` takes."""
        return self.cost * sum(len(part.mesh.faces) for part in problem.parts)


# Every result folder gets these. A file listed here is written atomically, and replaced by the next run.
EXPORTS = (
    Export("packed.3mf", encode_3mf, cost=2e-6, for_each_bin=True),
    Export("packed.glb", encode_glb, cost=2e-7),
    Export("placements.csv", encode_csv, needs_parts=False),
)
MERGED_STL = Export("packed.stl", encode_stl, cost=1e-6, for_each_bin=True)


def chosen_exports(*, stl: bool) -> tuple[Export, ...]:
    return (*EXPORTS, MERGED_STL) if stl else EXPORTS
