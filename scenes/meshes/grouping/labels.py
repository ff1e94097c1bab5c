"""Helpers that group items by label, and recognise equal groups."""

import numpy as np

from packing.arrays import Floats, Ints


def groups_of(labels: Ints) -> list[Ints]:
    """Return the indices that have each label. The groups are ordered by their first members."""
    order = np.argsort(labels, kind="stable")
    return sorted(np.split(order, np.flatnonzero(np.diff(labels[order])) + 1), key=lambda group: group[0])


def relative(positions: Floats) -> bytes:
    """Return a key that is equal for (n, 3) positions that differ only by a translation and rounding."""
    offsets = positions - positions[0]
    scale = np.abs(offsets).max() or 1.0
    return bytes((np.round(offsets / scale, 9) + 0.0).tobytes() + f"{scale:.9g}".encode())
