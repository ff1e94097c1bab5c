"""Finds the copies that a user names: by part, customer, order and bin."""

import difflib
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from packing.errors import InputError
from packing.model import Part
from scenes.names import listed, part_name, without_customer
from scenes.results.result import Result

NEAREST = 5  # The most names that are suggested.


@dataclass(frozen=True)
class Selection:
    """Some copies of a result's parts. Each is given by the index of its placement, or else is unplaced."""

    indices: tuple[int, ...]
    unplaced: Counter[Part]

    def __len__(self) -> int:
        return len(self.indices) + self.unplaced.total()


def selected(result: Result, names: Sequence[str], customer: str | None, order: str | None) -> Selection:
    """Return the copies of the named parts, or of all parts, that belong to this customer and order.

    A name may end in ":COUNT". That takes unplaced copies first, and then the last unlocked ones to be built.
    """
    layout, fixed = result.layout, len(result.layout.problem.fixed)
    cages = [layout.placements[index].part for index in layout.cages]
    parts = _with("customer", customer, [*layout.problem.parts, *cages], lambda part: part.customer)
    parts = _with("order", order, parts, lambda part: part.order)
    copies: list[int | Part] = [each.part for each in layout.unplaced for _ in range(each.count)]
    copies += sorted(
        range(len(layout.placements) - 1, fixed - 1, -1), key=lambda k: layout.placements[k].locked
    )

    def copies_of(chosen: Iterable[Part]) -> list[int | Part]:
        wanted = set(chosen)
        return [c for c in copies if (layout.placements[c].part if isinstance(c, int) else c) in wanted]

    taken = [] if names else copies_of(set(parts) - set(cages))
    for text in names:
        name, count = _name_and_count(result, text, parts)
        matches = parts_named(result, name, parts)
        found = list((Counter(copies_of(matches)) - Counter(taken)).elements())
        if count is not None:
            if len({(part.customer, part.order) for part in matches}) > 1:
                choices = listed([part.name for part in matches], NEAREST)
                raise InputError(
                    f"{text} could mean {choices}: give one of these names, --customer or --order"
                )
            found = [
                c
                for c in found
                if isinstance(c, Part) or layout.placements[c].container not in layout.locked_containers
            ]
            if count > len(found):
                where = " outside the locked bins" if layout.locked_containers else ""
                raise InputError(f"{text} asks for more copies than the {len(found)} that there are{where}")
        taken += found[:count]
    return Selection(
        tuple(sorted(c for c in taken if isinstance(c, int))),
        Counter(c for c in taken if isinstance(c, Part)),
    )


def parts_named(result: Result, name: str, parts: Sequence[Part]) -> list[Part]:
    """Return the parts of this name. It may be the full name, the name without a customer, or the file's."""
    if matches := _matches(result, name, parts):
        return matches
    if any(_folded(name) == _folded(fixed.part.name) for fixed in result.layout.problem.fixed):
        raise InputError(f"{name} is a fixed part: change it in the scene, and pack again")
    where = "the result" if set(parts) >= set(result.layout.problem.parts) else "that customer or order"
    known = (without_customer(part.name, part.customer) for part in parts)
    raise InputError(f"{where} has no part {name!r}: {_nearest(name, known)}")


def _matches(result: Result, name: str, parts: Sequence[Part]) -> list[Part]:
    def file_name(part: Part) -> str:
        source = result.scene.origin_of(part).source
        return source.name if source else ""

    spellings: list[Callable[[Part], str]] = [
        lambda part: part.name,
        lambda part: without_customer(part.name, part.customer),
        file_name,
    ]
    found = (
        [part for part in parts if spelt(part) and _folded(spelt(part)) == _folded(name)]
        for spelt in spellings
    )
    return next(filter(None, found), [])


def _name_and_count(result: Result, text: str, parts: Sequence[Part]) -> tuple[str, int | None]:
    """Split "NAME:COUNT", unless the whole text is a part's name."""
    found = re.fullmatch(r"(.+):\s*(-?\d{1,9})", text)
    if not found or _matches(result, text, parts):
        return text, None
    if int(found[2]) < 1:
        raise InputError(f"{text}: the count after the colon must be a whole number from 1 up")
    return found[1], int(found[2])


def _with(key: str, wanted: str | None, parts: list[Part], value: Callable[[Part], str | None]) -> list[Part]:
    """Return the parts whose customer or order is the `wanted` one, in any case."""
    if wanted is None:
        return parts
    known = {part: text for part in parts if (text := value(part))}
    if matches := [part for part, text in known.items() if _folded(text) == _folded(str(wanted))]:
        return matches
    advice = _nearest(str(wanted), known.values()) if known else f"none of these parts has any {key}"
    raise InputError(f"no part has the {key} {wanted!r}: {advice}")


def _nearest(name: str, known: Iterable[str]) -> str:
    def distance(other: str) -> tuple[bool, float]:
        a, b = _folded(name), _folded(other)
        return a not in b, -difflib.SequenceMatcher(None, a, b).ratio()

    return "the nearest names are " + ", ".join(sorted(dict.fromkeys(known), key=distance)[:NEAREST])


def _folded(name: str) -> str:
    return " ".join(part_name(name).casefold().split()) if name.strip() else ""
