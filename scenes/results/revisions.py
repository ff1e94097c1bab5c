"""Prepares the parts that join a result, so that each name means one shape and each customer has one name."""

import logging
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from packing.errors import InputError
from packing.model import Mesh, Part
from scenes.inputs.parts import read_stock
from scenes.inputs.paths import exists, not_found
from scenes.inputs.request import Entry
from scenes.names import listed, numbered, with_customer, without_customer
from scenes.printers.printability import part_warnings
from scenes.results.encoding import names_of
from scenes.results.result import Result
from scenes.results.resuming import is_same
from scenes.scene import Origin
from scenes.units import Unit

log = logging.getLogger("packing")
MARK = re.compile(r"( \((revision |shape )?\d+\))+$")  # What was appended to a name to make it unique.
UNITLESS = {".stl", ".obj", ".ply", ".off"}
MOST_GROWTH = 2.0  # A replacement that differs in size by more than this factor may be in the wrong unit.


def newcomers(earlier: Result, origins: Mapping[Part, Origin]) -> dict[Part, Origin]:
    """Return these parts, in order, under the names and customers that they take in the `earlier` result."""
    known = names_of(earlier.layout)
    spellings = {part.customer.casefold(): part.customer for part in reversed(known) if part.customer}
    parts, names, warnings = [], [], []
    for part, origin in origins.items():
        customer = part.customer and spellings.setdefault(part.customer.casefold(), part.customer)
        mesh = next((each.mesh for each in known if is_same(each.mesh, part.mesh)), part.mesh)
        terms: dict[str, Any] = part.terms | {"customer": customer}
        parts.append(part := Part(mesh, _plain_name(part), **terms))
        name, warning = _distinct_name(part, origin, earlier)
        names.append(with_customer(name, customer))
        warnings += [warning] if warning else []
    for warning in dict.fromkeys(warnings):
        log.warning("%s", warning)
    names = list(numbered([*known.values(), *names]))[len(known) :]
    return {
        Part(part.mesh, name, **part.terms): origin
        for part, name, origin in zip(parts, names, origins.values(), strict=True)
    }


def successors_of(
    result: Result, parts: Sequence[Part], file: Path, *, keeps_some: bool
) -> tuple[dict[Part, Part], Origin]:
    """Read the new shape of these parts. Return the part that follows each, and their origin.

    A successor keeps its predecessor's name, unless the result `keeps_some` copies of the earlier shape.
    """
    if len({part.mesh for part in parts}) > 1:
        raise InputError(
            f"that name could mean {listed([part.name for part in parts], 5)}: give one of these names"
        )
    mesh, origin = _new_shape(parts[0], result.scene.origin_of(parts[0]), file, result.scene.units)
    is_printed = not result.layout.problem.needs_stacking
    shape, min_wall = Part(mesh, file.name), result.scene.settings["min_wall"]
    for warning in part_warnings([shape] * is_printed, result.scene.units, min_wall):
        log.warning("%s", warning)
    known = names_of(result.layout)
    mesh = next((each.mesh for each in known if is_same(each.mesh, mesh)), mesh)
    if all(part.mesh is mesh for part in parts):
        log.warning("%s has the same shape as %s had already", file, _plain_name(parts[0]))
    names = [part.name for part in parts]
    if keeps_some:
        name = _unused_name(MARK.sub("", _plain_name(parts[0])), "revision", known)
        names = list(numbered([*known.values(), *(with_customer(name, p.customer) for p in parts)]))[
            len(known) :
        ]
    return {part: Part(mesh, name, **part.terms) for part, name in zip(parts, names, strict=True)}, origin


def _new_shape(part: Part, origin: Origin, file: Path, units: Unit) -> tuple[Mesh, Origin]:
    """Read the one object of `file`, or the one that has the name of the part's own object."""
    if not exists(file):
        raise InputError(not_found(os.fspath(file), Path()))
    # A file that cannot state its unit is taken to be in that of the file which it replaces.
    is_unitless = (
        origin.source is not None and {file.suffix.lower(), origin.source.suffix.lower()} <= UNITLESS
    )
    stock = read_stock([Entry(file, scale=origin.scale if is_unitless else 1.0)], units)
    found = [(each.mesh, each_origin) for each, each_origin in stock.origins.items()]
    found = [each for each in found if len(found) == 1 or (origin.object and each[1].object == origin.object)]
    if len(found) != 1:
        names = listed([each.name for each in stock.parts])
        raise InputError(f"{file} holds several parts ({names}): give a file with only the new shape")
    mesh, new_origin = found[0]
    if new_origin.repairs:
        log.info("%s: %s", file, " ".join(new_origin.repairs))
    if not 1 / MOST_GROWTH < (growth := mesh.diagonal / part.mesh.diagonal) < MOST_GROWTH:
        log.warning("%s is %.3g times the size of %s: check its unit", file, growth, _plain_name(part))
    return mesh, new_origin


def _unused_name(stem: str, word: str, parts: Iterable[Part]) -> str:
    taken = {_plain_name(part).casefold() for part in parts}
    names = (f"{stem} ({word} {number})" for number in count(2))
    return next(name for name in names if name.casefold() not in taken)


def _distinct_name(part: Part, origin: Origin, earlier: Result) -> tuple[str, str | None]:
    """Return a name that tells the part from other shapes of its name, and a warning if it needs one."""
    namesakes = [each for each in earlier.layout.problem.parts if _stem(each) == _stem(part)]
    others = [each for each in namesakes if each.mesh is not part.mesh]
    is_revision = any(_is_same_source(earlier.scene.origin_of(each), origin) for each in others)
    if not is_revision and not any(each.customer == part.customer for each in others):
        return part.name, None
    twins = (_plain_name(each) for each in namesakes if each.mesh is part.mesh)
    twin = next(twins, None)
    name = twin or _unused_name(part.name, "revision" if is_revision else "shape", namesakes)
    if is_revision:
        cause = f"{origin.source} has changed since its copies were placed. They keep their earlier shape"
    elif twin is None:
        cause = f"{origin.source} differs from the part {part.name} that is in the result already"
    else:
        return name, None
    return name, f"{cause}, and the new copies are called {name}. To exchange them all, use psspack replace"


def without_outdated_sources(origins: Mapping[Part, Origin], fresh: Iterable[Part]) -> dict[Part, Origin]:
    """Forget the source of each part whose file now holds the shape of one of the `fresh` parts instead.

    A program that reads result.json then uses the folder's copy of the earlier shape.
    """
    current = [(part.mesh, origins[part]) for part in fresh if part in origins]
    return {
        part: replace(origin, source=None)
        if any(_is_same_source(origin, other) and not is_same(part.mesh, mesh) for mesh, other in current)
        else origin
        for part, origin in origins.items()
    }


def _is_same_source(a: Origin, b: Origin) -> bool:
    is_same_file = a.source is not None and b.source is not None and a.source.name == b.source.name
    return is_same_file and (a.object, a.scale) == (b.object, b.scale) and _resolved(a) == _resolved(b)


def _resolved(origin: Origin) -> object:
    return origin.source and origin.source.resolve()


def _plain_name(part: Part) -> str:
    return without_customer(part.name, part.customer)


def _stem(part: Part) -> str:
    return MARK.sub("", _plain_name(part)).casefold()
