"""Units, the boxes that the block packer handles, and the table of them that its kernels read."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from packing.arrays import Floats
from packing.geometry.blocks.loading import Catalogue
from packing.geometry.exact.forest import CONTACT
from packing.geometry.orientations import square_frames, square_turns
from packing.model.mesh import Mesh
from packing.model.part import Rotation

ROUNDING = CONTACT / 4  # Sizes in files are trusted to this share of a part's diagonal.
LOOSE = 1.1  # Orientations whose box is this much larger than the smallest count as loose.
STEPS = 1024  # The resolution of the table of gaps that can be filled.

_FRAMES: WeakKeyDictionary[Mesh, Floats] = WeakKeyDictionary()


class Unit(NamedTuple):
    """A box with its low corner at the origin, which holds one or several copies."""

    size: Floats  # (3,)
    parts: tuple[int, ...]  # The index of each copy's part.
    matrices: Floats  # (k, 4, 4) The matrix of each copy.


def square_poses(mesh: Mesh, rotation: Rotation, *, quick: bool = False) -> tuple[Floats, Floats]:
    """Return the (k, 4, 4) matrices that put a mesh into a box at the origin, and the (k, 3) boxes' sizes.

    With `quick`, a mesh that may turn freely is only tried along its own axes, unless better ones are known.
    """
    if rotation == "free" and mesh not in _FRAMES and not quick:
        _FRAMES[mesh] = square_frames(mesh)
    turns = square_turns(mesh, _FRAMES.get(mesh, np.eye(3)[None]), rotation)
    hulls = (turns.reshape(-1, 3) @ mesh.hull.T).reshape(len(turns), 3, -1)
    low, high = hulls.min(axis=2), hulls.max(axis=2)
    sizes = _as_designed(high - low)
    matrices = np.tile(np.eye(4), (len(turns), 1, 1))
    matrices[:, :3, :3], matrices[:, :3, 3] = turns, (sizes - low - high) / 2
    return matrices, sizes


def _as_designed(sizes: Floats) -> Floats:
    """Undo the rounding of single-precision files, which would add up along a row of boxes."""
    diagonal = float(np.linalg.norm(sizes, axis=1).min())
    rounded = sizes.round(4 - int(np.floor(np.log10(diagonal))))
    return np.where(np.abs(rounded - sizes) <= ROUNDING * diagonal, rounded, sizes)


def single_units(index: int, matrices: Floats, sizes: Floats, room: Floats) -> list[Unit]:
    """Return a unit for each distinct size among a part's poses, the flattest first.

    Loose poses are left out, unless they are the tightest that fit into a box of the size `room`.
    """
    fits = (sizes <= room + ROUNDING * sizes.max()).all(axis=1)
    volumes = sizes.prod(axis=1)
    kept = np.flatnonzero(fits & (volumes <= LOOSE * volumes[fits].min(initial=np.inf)))
    distinct = {tuple(size): k for k, size in zip(kept[::-1], sizes[kept[::-1]].tolist(), strict=True)}
    order = sorted(distinct.values(), key=lambda k: (sizes[k, 2], k))
    return [Unit(sizes[k], (index,), matrices[k : k + 1]) for k in order]


def catalogue_of(units: Sequence[Unit], clearances: Floats, worths: Floats) -> Catalogue:
    """Tabulate units for the kernels, given each part's clearance and what it is worth to load a copy."""
    sizes = np.array([unit.size for unit in units])
    gaps = clearances[[unit.parts[0] for unit in units]]
    contents = [Counter(unit.parts) for unit in units]
    starts = np.cumsum([0, *map(len, contents)])
    held = np.array([part for content in contents for part in content])
    copies = np.array([count for content in contents for count in content.values()])
    totals = np.add.reduceat(worths[held] * copies, starts[:-1])
    pitches = sizes + gaps[:, None]
    merits = totals * (totals / pitches.prod(axis=1)) ** 2
    step = 4 * float(pitches.max()) / STEPS
    fillable = np.array([_fillable(lengths / step) for lengths in pitches.T]) * step
    return Catalogue(sizes, gaps, merits, starts, held, copies, fillable, step)


def _fillable(lengths: Floats) -> Floats:
    """Return, for each whole number under STEPS, the largest sum of any number of the lengths up to it."""
    sums = 1  # Bit k is set if k is such a sum.
    for length in np.unique(lengths.astype(int).clip(min=1)).tolist():
        while length < STEPS:
            sums = (sums | sums << length) % (1 << STEPS)
            length *= 2
    bits = np.unpackbits(np.frombuffer(sums.to_bytes(STEPS // 8, "little"), np.uint8), bitorder="little")
    return np.maximum.accumulate(bits * (np.arange(STEPS) + 1.0) * (np.arange(STEPS) > 0))
