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
THICKEST_BED = 0.05  # Mortar carries a stone across the joint plus this share of the stone's diagonal.
STEEPEST_BED = 0.3  # A joint carries nothing if the z of its normal is less than this.

_SPOKES = np.random.default_rng(0).normal(size=(3, 48))
_CORNERS = np.array([[1.0, -0.9, -1.0, 0.9], [0.9, 1.0, -0.9, -1.0]])  # They are skewed to avoid ties.


def contact_reach(mesh: Mesh, joint: float) -> float:
    """Return the widest gap across which a part can be carried, with this mortar joint or none."""
    return joint + THICKEST_BED * mesh.diagonal if joint else TOUCH * mesh.diagonal


def resting_contacts(
    forest: Forest, features: Features, mesh: Mesh, mover: Bodies, others: Bodies, joint: float = 0.0
) -> Contacts:
    """Return the contacts that can carry `mover`, which is a single body with the shape `mesh`."""
    reach = Reach(contact_reach(mesh, joint), TOUCH * mesh.diagonal, TILT)
    contacts = touch(forest, features, mover, others, reach)
    if joint:
        return _mortar_beds(contacts)
    return contacts.taken(_outermost(contacts)) if len(contacts.gaps) > MANY else contacts


def _mortar_beds(contacts: Contacts) -> Contacts:
    """Model the mortar on each supporting body as four contacts at its rim, which share its mean normal."""
    contacts, rims = contacts.taken(contacts.normals[:, 2] >= STEEPEST_BED), [np.zeros(0, dtype=int)]
    for other in np.unique(contacts.others):
        bed = np.flatnonzero(contacts.others == other)
        normal, plan = contacts.normals[bed].mean(axis=0), contacts.points[bed, :2]
        contacts.normals[bed] = normal / np.linalg.norm(normal)
        rims.append(bed[(plan @ _CORNERS).argmax(axis=0)])
    return contacts.taken(np.unique(np.concatenate(rims)))


def _outermost(contacts: Contacts) -> Ints:
    """Return the contacts on the rim of each flat patch, which can carry whatever the whole patch can."""
    keys = np.column_stack([contacts.others, np.round(contacts.normals * 20) + 0.0])
    patches = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    members = (np.flatnonzero(patches == patch) for patch in range(patches.max() + 1))
    return np.unique(np.concatenate([m[(contacts.points[m] @ _SPOKES).argmax(axis=0)] for m in members]))
