"""Lets the problem's constraints judge candidate poses for a body."""

from dataclasses import dataclass

import numpy as np

from packing.arrays import Flags, Floats
from packing.geometry.overlap.escape import mark_trapped, raise_clear
from packing.model.part import Part
from packing.model.placement import Placement
from packing.model.problem import Problem
from packing.search.state.trial_layout import TrialLayout


@dataclass
class PoseProposals:
    """Candidate poses for one body, which implement the `Proposals` protocol for constraints."""

    trial: TrialLayout
    body: int
    poses: Floats  # (k, 3, 4)

    def __len__(self) -> int:
        return len(self.poses)

    def forbidden(self) -> Flags:
        """Return a flag for each pose that any constraint forbids."""
        flags = np.zeros(len(self), dtype=bool)
        for constraint in self.trial.job.problem.constraints:
            flags |= constraint.forbidden(self)
        return flags

    def costs(self) -> Floats:
        """Return each pose's cost, summed over the constraints. These may move the poses in place."""
        costs = np.zeros(len(self))
        for constraint in self.trial.job.problem.constraints:
            costs += constraint.costs(self, self.trial.settings)
        return costs

    @property
    def part(self) -> Part:
        return self.trial.types[self.body].part

    @property
    def problem(self) -> Problem:
        return self.trial.job.problem

    def held(self) -> list[Placement]:
        subproblem = self.trial.subproblem
        return [*(self.problem.fixed if subproblem.number == 0 else ()), *subproblem.held]

    def placements(self) -> list[Placement]:
        return [self.trial.placement(self.body, pose) for pose in self.poses]

    def others(self) -> list[Placement]:
        return [self.trial.placement(body) for body in self.trial.placed.tolist() if body != self.body]

    def trapped(self) -> Flags:
        flags, trial = np.zeros(len(self), dtype=bool), self.trial
        mark_trapped(trial.job.shapes, trial.world, self.body, np.ascontiguousarray(self.poses), flags)
        return flags

    def lift(self, which: Flags) -> None:
        for index in np.flatnonzero(which):
            raise_clear(self.trial.job.shapes, self.trial.world, self.body, self.poses[index])
