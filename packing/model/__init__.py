"""The job and its answer: parts, containers, problems and layouts.

The packages above `packing` import the model from here. Modules of `packing` import each module directly.
"""

from packing.model.container import Container
from packing.model.goal import goal_of
from packing.model.layout import NO_FOOTING, Layout, Milestone, PatternRecord, Record, Unplaced
from packing.model.load import Load, loads_of
from packing.model.mesh import Mesh
from packing.model.part import (
    DETAILS,
    MOST_COPIES,
    ROTATIONS,
    TERMS,
    Direction,
    Part,
    Rotation,
    as_direction,
    usual_priority,
)
from packing.model.placement import Placement, Support
from packing.model.problem import Problem

__all__ = [
    "DETAILS",
    "MOST_COPIES",
    "NO_FOOTING",
    "ROTATIONS",
    "TERMS",
    "Container",
    "Direction",
    "Layout",
    "Load",
    "Mesh",
    "Milestone",
    "Part",
    "PatternRecord",
    "Placement",
    "Problem",
    "Record",
    "Rotation",
    "Support",
    "Unplaced",
    "as_direction",
    "goal_of",
    "loads_of",
    "usual_priority",
]
