"""Names the parts that join a result, so that no name stands for two shapes and no customer has two names."""

import logging
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import count
from typing import Any

from packing.model import Part
from scenes.names import numbered, with_customer, without_customer
from scenes.results.encoding import names_of
from scenes.results.result import Result
from scenes.results.resuming import is_same
from scenes.scene import Origin

log = logging.getLogger("packing")
MARK = re.compile(r"( \((revision |shape )?\d+\))+$")  # What was appended to a name to make it unique.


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


def _distinct_name(part: Part, origin: Origin, earlier: Result) -> tuple[str, str | None]:
    """Return a name that tells the part from other shapes of its name, and a warning if it needs one."""
    namesakes = [each for each in earlier.layout.problem.parts if _stem(each) == _stem(part)]
    others = [each for each in namesakes if each.mesh is not part.mesh]
    is_revision = any(_is_same_source(earlier.scene.origin_of(each), origin) for each in others)
    if not is_revision and not any(each.customer == part.customer for each in others):
        return part.name, None
    twins = (_plain_name(each) for each in namesakes if each.mesh is part.mesh)
    taken = {_plain_name(each) for each in namesakes}
    names = (f"{part.name} ({'revision' if is_revision else 'shape'} {number})" for number in count(2))
    twin = next(twins, None)
    name = twin or next(name for name in names if name not in taken)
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
