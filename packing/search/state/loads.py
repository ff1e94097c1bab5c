"""Estimates of the room that copies will take, made before anything is packed."""

from collections.abc import Sequence

import numpy as np

from packing.arrays import Floats
from packing.search.state.job import Job, PartType

SOLID_DENSITY = 0.6  # Parts, with their clearances, fill about this share of the room at best.
SLICE_USE = 0.9  # On average, slices get this near to their limit.


def loads_of(job: Job, copies: Sequence[PartType]) -> Floats:
    """Return the (k, 3) room that each copy takes for its sprawl, for its volume, and for its slices.

    A large part keeps other large ones out of its whole bounding box, while small parts fill the gaps. So the
    sprawl of a part is the volume of its box, scaled down if it is less bulky than is typical.
    """
    known = list(dict.fromkeys(copies))
    gaps = np.array([job.problem.clearance_of(each.part) / job.unit for each in known])
    boxes = (np.array([np.ptp(each.shape.hull, axis=0) for each in known]) + gaps[:, None]).prod(axis=1)
    volumes, thicknesses, bulks = np.array([(e.shape.volume, e.shape.thickness, e.bulk) for e in known]).T
    numbers = {each: number for number, each in enumerate(known)}
    rows = [numbers[copy] for copy in copies]
    sprawl = boxes * np.minimum(1.0, bulks / np.average(bulks[rows], weights=volumes[rows]))
    solid = np.minimum(volumes * (1 + gaps / thicknesses), boxes) / SOLID_DENSITY
    limit = job.layering.share if job.layering else np.inf
    return np.asarray(np.column_stack([sprawl, solid, volumes / (SLICE_USE * limit)])[rows])
