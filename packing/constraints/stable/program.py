"""The equilibrium of a whole pile as one sparse linear program, which HiGHS can resume as the pile grows.

Each part has six rows, in units of its own weight, and a column for each edge of its friction cones.
A lean is the horizontal component (x, y) of a gravity whose downward component is 1. Its length is the
tangent of the ground's tilt.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from packing.arrays import Floats, Ints
from packing.constraints.stable.statics import Footing
from packing.linear_programs import new_solver, solve

_OPTIONS: dict[str, bool | int | float | str] = {
    "presolve": "off",
    "simplex_scale_strategy": 0,  # Each part's rows are already scaled by its weight.
    "simplex_dual_edge_weight_strategy": 1,  # This selects Devex, whose weights cost nothing to set up.
    "small_matrix_value": 1e-12,
}


class Columns(NamedTuple):
    """Some columns of a sparse matrix."""

    counts: Ints  # The number of entries in each column.
    rows: Ints
    values: Floats

    @classmethod
    def joined(cls, pieces: Sequence["Columns"]) -> "Columns":
        return cls._make(map(np.concatenate, zip(*pieces, strict=True)))

    def added_to(self, solver: Any, costs: float, lower: float = 0.0, upper: float = np.inf) -> None:
        count = len(self.counts)
        limits = (np.full(count, value) for value in (costs, lower, upper))
        starts = np.cumsum(self.counts) - self.counts
        solver.addCols(count, *limits, len(self.rows), starts, self.rows, self.values)


def columns_of(parts: Sequence[Footing], index: int) -> Columns:
    """Return a column for each force that holds one part. Its reaction acts on the part's support."""
    part = parts[index]
    blocks = [part.rows[:6]]
    for support, share in zip(part.supports.tolist(), part.shares, strict=True):
        blocks.append(-parts[support].local @ (part.wrenches * share) * (part.weight / parts[support].weight))
    entries, rows = np.vstack(blocks).T, (6 * np.append(index, part.supports)[:, None] + np.arange(6)).ravel()
    column, row = entries.nonzero()
    return Columns(
        np.bincount(column, minlength=len(entries)), rows[row].astype(np.int32), entries[column, row]
    )


def pile_solver() -> Any:
    """Return an empty solver with the options that suit these programs."""
    return new_solver(**_OPTIONS)


def add_parts(solver: Any, count: int, lean: Floats) -> None:
    """Add the rows of `count` parts, which require the forces to balance each part's weight."""
    wanted, none = np.tile([-lean[0], -lean[1], 1.0, 0.0, 0.0, 0.0], count), np.zeros(0, dtype=np.int32)
    solver.addRows(len(wanted), wanted, wanted, 0, np.zeros(len(wanted), dtype=np.int32), none, np.zeros(0))


class Rising:
    """A pile on level ground, kept as one program that grows. Each new part takes only a few pivots.

    This suits a wall, whose stones depend on each other too much for `Statics` to pass their loads down.
    """

    def __init__(self) -> None:
        self.parts: list[Footing] = []
        self._solver = pile_solver()

    def with_part(self, part: Footing) -> "Rising | None":
        """Add a part and return this pile, or None if it falls. May raise `UndecidedError`."""
        if not part.is_carried:
            return None
        self.parts.append(part)
        add_parts(self._solver, 1, np.zeros(2))
        columns_of(self.parts, len(self.parts) - 1).added_to(self._solver, 0.0)
        return self if solve(self._solver) else None


@dataclass(frozen=True)
class TiltedStatics:
    """A pile that stands under each of several leans, and therefore under all leans between them.

    It keeps the optimal basis for each lean. From there the dual simplex method adds a part in a few
    pivots, which change the forces only where that part disturbs them.
    """

    leans: Floats  # (k, 2)
    most_pivots: int  # After this many, `with_part` gives up and raises `UndecidedError`.
    parts: tuple[Footing, ...] = ()
    columns: Columns | None = None
    bases: dict[int, Any] = field(default_factory=dict)

    def with_part(self, part: Footing) -> "TiltedStatics | None":
        """Return the pile with one more part, or None if it falls. May raise `UndecidedError`."""
        parts, solver, bases = (*self.parts, part), pile_solver(), {}
        if not part.is_carried:
            return None
        solver.setOptionValue("simplex_iteration_limit", self.most_pivots)
        new = columns_of(parts, len(self.parts))
        outward = part.centre - np.mean([each.centre for each in parts[-16:]], axis=0)
        for number in np.argsort(-self.leans @ outward[:2]).tolist():  # The likeliest failure is first.
            solver.clearModel()
            if self.columns is not None:
                add_parts(solver, len(self.parts), self.leans[number])
                self.columns.added_to(solver, 1.0)
                solver.setBasis(self.bases[number])
            add_parts(solver, 1, self.leans[number])
            new.added_to(solver, 1.0)
            if not solve(solver):
                return None
            bases[number] = solver.getBasis()
        columns = new if self.columns is None else Columns.joined([self.columns, new])
        return TiltedStatics(self.leans, self.most_pivots, parts, columns, bases)
