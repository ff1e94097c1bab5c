"""Placing an AMF's objects as its constellations say."""

import numpy as np
from scipy.spatial.transform import Rotation

from packing.arrays import Floats
from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.contents import Item, Shape, left_out
from scenes.meshes.formats import markup
from scenes.meshes.formats.amf.document import Document


def items_of(document: Document, shapes: dict[str, Shape], notes: list[str]) -> list[Item]:
    """Return an item for each placed copy, and for each object that no constellation uses.

    Slicers reuse an object's ID for a constellation, so an ID refers to the object if there is one.
    """
    instances = [instance for each in document.constellations.values() for instance in each]
    used = {instance["objectid"] for instance in instances}
    if missing := used - shapes.keys() - document.constellations.keys():
        raise InputError(f"it uses object {min(missing)!r:.20}, which does not exist; export it again")
    _check_nesting(document)
    radians = "slic3r" in str(document.metadata).lower() or any("scalex" in each for each in instances)
    printed = [each for each in instances if each.get("printable") not in ("0", "false")] or instances
    notes += left_out(len(instances) - len(printed), "object", " marked as not printable")
    matrices = dict(zip(map(id, printed), _matrices(printed, radians), strict=True))
    items: list[Item] = []

    def place(key: str, matrix: Floats) -> None:
        items.append(Item(document.objects[key].metadata.get("name", ""), shapes[key], matrix))

    def unfold(constellation: str, outer: Floats) -> None:
        for each in document.constellations[constellation]:
            if id(each) in matrices:
                (place if each["objectid"] in shapes else unfold)(
                    each["objectid"], outer @ matrices[id(each)]
                )

    for key in shapes:
        if key not in used:
            place(key, np.eye(4))
    for key in document.constellations:
        if key not in used or key in shapes:
            unfold(key, np.eye(4))
    return items


def _check_nesting(document: Document) -> None:
    """Check the depth and size of every constellation, since a cycle has no outermost one to start from."""
    inner = {each["objectid"] for instances in document.constellations.values() for each in instances}
    sizes: dict[str, tuple[int, int]] = {}

    def measure(key: str, depth: int) -> tuple[int, int]:
        """Return a constellation's number of instances at any depth, and its number of levels."""
        limits.NESTING.check(depth)
        if key not in sizes:
            ids = [each["objectid"] for each in document.constellations[key]]
            below = [measure(each, depth + 1) for each in ids if each not in document.objects]
            sizes[key] = len(ids) + sum(n for n, _ in below), 1 + max((n for _, n in below), default=0)
            limits.NESTING.check(sizes[key][1])
            limits.INSTANCES.check(sizes[key][0])
        return sizes[key]

    counts = {key: measure(key, 1)[0] for key in document.constellations}
    limits.INSTANCES.check(sum(n for key, n in counts.items() if key not in inner or key in document.objects))


def _matrices(instances: list[dict[str, str]], radians: bool) -> Floats:
    """Return (n, 4, 4) matrices that scale, then rotate about x, y and z, and then translate.

    The standard gives angles in degrees. Slic3r and its successors write radians, and add scales and mirrors.
    """
    keys = {key for each in instances for key in each}

    def values(prefix: str, default: float) -> Floats:
        numbers = np.full((len(instances), 3), default)
        for key, axes in ((prefix, slice(3)), *((prefix + "xyz"[k], slice(k, k + 1)) for k in range(3))):
            rows = [row for row, each in enumerate(instances) if each.get(key)] if key in keys else []
            try:
                numbers[rows, axes] = np.array([markup.number(instances[row][key]) for row in rows])[:, None]
            except ValueError:
                numbers[:] = np.nan
        if not (np.abs(numbers) <= limits.COORDINATE).all():
            raise InputError(
                f"the {prefix}x, {prefix}y or {prefix}z of an instance is no number; export it again"
            )
        return numbers

    matrices = np.tile(np.eye(4), (len(instances), 1, 1))
    if instances:
        turns = Rotation.from_euler("xyz", values("r", 0.0), degrees=not radians).as_matrix()
        turns = np.where(np.abs(turns - turns.round()) < 1e-14, turns.round(), turns)
        matrices[:, :3, :3] = turns * (values("scale", 1.0) * values("mirror", 1.0))[:, None]
        matrices[:, :3, 3] = values("delta", 0.0)
    return matrices
