"""Finds the contacts on which a part rests."""

import numpy as np

from packing.arrays import Ints
from packing.geometry.exact.features import Features
from packing.geometry.exact.forest import Bodies, Forest
from packing.geometry.exact.touch import Contacts, Reach, touch
from packing.model.mesh import Mesh

TOUCH = 5e-5  # A gap of up to this share of a part's diagonal counts as closed.
TILT = 0.02  # A contact's normal may be off by this many radians.
MANY = 16  # If a part has more contacts than this, those inside a flat patch are dropped.

_SPOKES = np.random.default_rng(0).normal(size=(3, 48))


def resting_contacts(
    forest: Forest, features: Features, mesh: Mesh, mover: Bodies, others: Bodies
) -> Contacts:
    """Return the contacts that can carry `mover`, which is a single body with the shape `mesh`."""
    gap = TOUCH * mesh.diagonal
    contacts = touch(forest, features, mover, others, Reach(gap, gap, TILT))
    return contacts.taken(_outermost(contacts)) if len(contacts.gaps) > MANY else contacts


def _outermost(contacts: Contacts) -> Ints:
    """Return the contacts on the rim of each flat patch, which can carry whatever the whole patch can."""
    keys = np.column_stack([contacts.others, np.round(contacts.normals * 20) + 0.0])
    patches = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    members = (np.flatnonzero(patches == patch) for patch in range(patches.max() + 1))
    return np.unique(np.concatenate([m[(contacts.points[m] @ _SPOKES).argmax(axis=0)] for m in members]))
