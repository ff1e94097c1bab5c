"""Lists the files that a result folder holds for people and for other programs."""

import logging
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from packing.model import Problem
from scenes.exports.bins import one_bin
from scenes.exports.glb import encode_glb
from scenes.exports.mortar import encode_mortar
from scenes.exports.stl import encode_stl, stl_seconds
from scenes.exports.table import encode_csv
from scenes.exports.threemf import encode_3mf
from scenes.report import encode_report, report_seconds, simplifying_seconds
from scenes.report.sorting import encode_sorting, portrait_seconds, wants_sorting
from scenes.results.result import Result

log = logging.getLogger("packing")
HEAD_START = 0.3  # The share of the search's time that a `HeadStart` thread can be expected to get.


@dataclass(frozen=True)
class Export:
    """One kind of exported file: how to encode it, when to write it and how long that takes."""

    name: str
    encode: Callable[[Result], bytes]
    cost: float = 0.0  # The encoding time in seconds for each face of the distinct parts.
    needs_parts: bool = True  # If true, the file is not written when no part was placed.
    for_each_bin: bool = False  # If true, several bins also get a file each, such as packed-bin-1.3mf.
    extra_seconds: Callable[[Problem], float] | None = None  # Time needed in addition to `cost`.
    early_seconds: Callable[[Problem], float] | None = None  # Further time that a `HeadStart` can save.
    is_optional: bool = False  # If true, a failure is a warning and the other files are still written.
    is_for: Callable[[Problem], bool] = lambda problem: True  # Says which jobs get this file.

    def files(self, result: Result) -> Iterator[tuple[str, bytes]]:
        """Yield the name and the contents of each file of this kind."""
        try:
            yield from self._files(result)
        except Exception as error:
            if not self.is_optional:
                raise
            log.warning(
                "%s could not be made (%r). The layout and its other files are whole", self.name, error
            )

    def _files(self, result: Result) -> Iterator[tuple[str, bytes]]:
        if not self.is_for(result.layout.problem):
            return
        if result.layout.placements or not self.needs_parts:
            yield self.name, self.encode(result)
        if self.for_each_bin and len(result.layout.containers) > 1:
            for index in sorted({placement.container for placement in result.layout.placements}):
                yield self.name.replace(".", f"-bin-{index + 1}."), self.encode(one_bin(result, index))

    def may_write(self, name: str) -> bool:
        """Return whether a file of this name is of this kind."""
        return self.name == (re.sub(r"-bin-\d+(?=\.)", "", name) if self.for_each_bin else name)

    def seconds(self, problem: Problem) -> float:
        """Estimate the time that `files` takes once the work of `early_seconds` is done."""
        if not self.is_for(problem):
            return 0.0
        extra = self.extra_seconds(problem) if self.extra_seconds else 0.0
        return extra + self.cost * sum(len(part.mesh.faces) for part in problem.parts)


# Every result folder gets these files. Each is written atomically and is replaced by the next run.
EXPORTS = (
    Export("packed.3mf", encode_3mf, cost=2e-6, for_each_bin=True),
    Export("packed.glb", encode_glb, cost=2e-7),
    Export("placements.csv", encode_csv, needs_parts=False),
    Export(
        "report.html",
        encode_report,
        needs_parts=False,
        extra_seconds=report_seconds,
        early_seconds=simplifying_seconds,
        is_optional=True,
    ),
    Export(
        "sorting.html",
        encode_sorting,
        early_seconds=portrait_seconds,
        is_optional=True,
        is_for=wants_sorting,
    ),
    Export(
        "mortar.stl", encode_mortar, cost=2e-5, is_optional=True, is_for=lambda problem: problem.joint > 0
    ),
)
MERGED_STL = Export("packed.stl", encode_stl, for_each_bin=True, extra_seconds=stl_seconds)


def writing_seconds(exports: Sequence[Export], problem: Problem, available: float = 0.0) -> float:
    """Estimate the time to reserve after the search for writing the exports.

    A caller that uses a `HeadStart` passes the time `available` for the search and the exports together,
    because some of the work is then done during the search.
    """
    late = sum(export.seconds(problem) for export in exports)
    early = sum(
        each.early_seconds(problem) for each in exports if each.early_seconds and each.is_for(problem)
    )
    return late + max(0.0, early - HEAD_START * max(0.0, available - late))


def chosen_exports(*, stl: bool) -> tuple[Export, ...]:
    return (*EXPORTS, MERGED_STL) if stl else EXPORTS
