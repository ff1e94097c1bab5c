"""A part to pack: its mesh, its count and its own limits."""

import copy
import math
import re
from collections.abc import Iterable
from dataclasses import MISSING, dataclass, fields
from numbers import Integral
from typing import Any, Literal, Protocol, get_args

from packing.errors import InputError, check_choice, check_flag, check_length
from packing.model.mesh import Mesh

Rotation = Literal["free", "right-angles", "z", "flat", "none"]
ROTATIONS: tuple[Rotation, ...] = get_args(Rotation)
Direction = tuple[float, float, float]
MOST_COPIES = 20_000  # At most this many copies are placed of a part whose count is "max".


class MeshLike(Protocol):
    """Anything with (v, 3) `vertices` and (f, 3) `faces`, such as a `trimesh.Trimesh`."""

    @property
    def vertices(self) -> Any: ...

    @property
    def faces(self) -> Any: ...


def as_mesh(name: str, mesh: MeshLike) -> Mesh:
    """Return the mesh checked and repaired. `name` identifies it in error messages."""
    if isinstance(mesh, Mesh) and mesh.flaws is not None:
        return mesh
    if not (hasattr(mesh, "vertices") and hasattr(mesh, "faces")):
        raise InputError(
            f"{name} is a {type(mesh).__name__}: give one mesh with vertices and faces, "
            "such as trimesh.load_mesh returns"
        )
    return Mesh.checked(name, mesh.vertices, mesh.faces)


def as_direction(name: str, given: str | Iterable[float]) -> Direction:
    """Return an axis such as "-z", or three numbers, as a tuple. `name` identifies it in error messages."""
    if isinstance(given, str) and (axis := re.fullmatch("([-+]?)([xyz])", given.lower())):
        given = [float(f"{axis[1]}1") if each == axis[2] else 0.0 for each in "xyz"]
    try:
        x, y, z = map(float, [] if isinstance(given, str) else given)
        if 0 < math.hypot(x, y, z) < math.inf:
            return x, y, z
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} is {given!r}: give an axis such as -z or +x, or three numbers, not all zero")


@dataclass(frozen=True, eq=False, init=False)
class Part:
    """A shape and how many copies of it to pack.

    `count` may be "max" for as many as fit. `rotation` and `clearance` override those given to `pack`; two
    parts keep the larger of their clearances. If not all parts fit, those of a higher `priority` go in first.
    With the goal "bins" they go into the first bins, and one `customer`'s parts stay together if they can.
    `order`, `due` and `note` are text for the sorting sheet and the CSV, and do not affect the layout.

    `up` is the direction in the mesh that must point up, as "-z", "+x" or three numbers. The part then turns
    only about the vertical. With the goal "bins", different `material`s never share a bin. One customer's
    parts with the same `cage` name are packed into a generated cage.

    `mass` is that of one copy, in kg. In a stable layout, nothing rests on a part that is `fragile`.
    """

    mesh: Mesh
    name: str
    count: int | Literal["max"]
    rotation: Rotation | None
    priority: int
    clearance: float | None
    customer: str | None
    # The fields with a default are the part's `details`, which files hold under the same names.
    order: str | None = None
    due: str | None = None
    note: str | None = None
    material: str | None = None
    up: Direction | None = None
    cage: str | None = None
    mass: float | None = None
    fragile: bool = False

    def __init__(
        self,
        mesh: MeshLike,
        name: str = "part",
        *,
        count: int | Literal["max"] = 1,
        rotation: Rotation | None = None,
        priority: int = 0,
        clearance: float | None = None,
        customer: str | None = None,
        order: str | None = None,
        due: str | None = None,
        note: str | None = None,
        material: str | None = None,
        up: str | Iterable[float] | None = None,
        cage: str | None = None,
        mass: float | None = None,
        fragile: bool = False,
    ) -> None:
        if count != "max" and (not isinstance(count, Integral) or isinstance(count, bool) or count < 1):
            raise InputError(f'the count of {name} is {count!r}: give a whole number from 1 up, or "max"')
        if not isinstance(priority, Integral):
            raise InputError(f"the priority of {name} is {priority!r}: give a whole number")
        if rotation is not None:
            check_choice(f"the rotation of {name}", rotation, ROTATIONS)
        if clearance is not None:
            check_length(f"the clearance of {name}", clearance, zero=True)
        if mass is not None:
            check_length(f"the mass of {name}", mass)
        check_flag(f"fragile, for {name},", fragile)
        object.__setattr__(self, "mass", None if mass is None else float(mass))
        object.__setattr__(self, "fragile", fragile)
        object.__setattr__(self, "up", None if up is None else as_direction(f"the up of {name}", up))
        texts = {"customer": customer, "order": order, "due": due, "note": note}
        for key, text in (texts | {"material": material, "cage": cage}).items():
            if not isinstance(text, str | None):
                raise InputError(f"the {key} of {name} is {text!r}: give it as text")
            object.__setattr__(self, key, text or None)
        object.__setattr__(self, "mesh", as_mesh(name, mesh))
        object.__setattr__(self, "name", str(name))
        object.__setattr__(self, "count", count if count == "max" else int(count))
        object.__setattr__(self, "rotation", rotation)
        object.__setattr__(self, "priority", int(priority))
        object.__setattr__(self, "clearance", None if clearance is None else float(clearance))

    @property
    def terms(self) -> dict[str, Any]:
        """The keyword arguments that make an equal part from a mesh and a name."""
        return {name: getattr(self, name) for name in TERMS}

    @property
    def details(self) -> dict[str, Any]:
        """The optional details that this part was given, such as its order and its note."""
        return {
            name: value for name, field in DETAILS.items() if (value := getattr(self, name)) != field.default
        }

    def changed(self, mesh: Mesh | None = None, **terms: Any) -> "Part":
        """Return a part of the same name with another mesh or other terms."""
        return Part(mesh or self.mesh, self.name, **self.terms | terms)

    def with_count(self, count: int) -> "Part":
        """Return a copy of this part with another count."""
        object.__setattr__(other := copy.copy(self), "count", count)
        return other

    @property
    def volume(self) -> float:
        """Return the volume of one copy."""
        return self.mesh.volume


TERMS = tuple(field.name for field in fields(Part) if field.name not in ("mesh", "name"))
DETAILS = {field.name: field for field in fields(Part) if field.default is not MISSING}


def usual_priority(parts: Iterable[Part]) -> int:
    """Return the priority above which a part is urgent. A negative priority does not make others urgent."""
    return max(0, min(part.priority for part in parts))
