"""The numbers that benchmarks may vary to tune the search, in frozen objects passed down from `pack`.

None of them can make a layout invalid, since `verify` takes none.
"""

import ast
from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

from packing.errors import InputError
from packing.settings.geometry import Contact, Layers, ShapeDetail, WallDetail
from packing.settings.improvement import Compacting, Moving, Racing, Rebuilding
from packing.settings.patterns import Patterning
from packing.settings.placement import GridDetail, Placing, Probing, Windowing
from packing.settings.running import LargeJob, Timing, Working
from packing.settings.stacking import Stacking


@dataclass(frozen=True)
class Settings:
    time: Timing = Timing()
    workers: Working = Working()
    large: LargeJob = LargeJob()
    shape: ShapeDetail = ShapeDetail()
    walls: WallDetail = WallDetail()
    contact: Contact = Contact()
    domain: Probing = Probing()
    grid: GridDetail = GridDetail()
    window: Windowing = Windowing()
    placing: Placing = Placing()
    layers: Layers = Layers()
    patterns: Patterning = Patterning()
    stacking: Stacking = Stacking()
    race: Racing = Racing()
    moves: Moving = Moving()
    rebuild: Rebuilding = Rebuilding()
    compaction: Compacting = Compacting()

    def changed(self, *assignments: str) -> "Settings":
        """Return these settings with each `NAME=VALUE` applied, such as `moves.most_removed=6`."""
        settings = self
        for assignment in assignments:
            name, equals, text = (piece.strip() for piece in assignment.partition("="))
            if not equals:
                raise InputError(f"the setting {assignment!r} has no value: write NAME=VALUE")
            settings = _replaced(settings, name.split("."), name, text)
        return settings

    def changes(self) -> list[str]:
        """Return the assignments that turn the defaults into these settings."""
        defaults = dict(_leaves(Settings()))
        return [f"{name}={value}" for name, value in _leaves(self) if value != defaults[name]]


def _leaves(group: Any, within: str = "") -> Iterator[tuple[str, object]]:
    for name in (field.name for field in fields(group)):
        if is_dataclass(value := getattr(group, name)):
            yield from _leaves(value, f"{within}{name}.")
        else:
            yield within + name, value


def _replaced(group: Any, path: list[str], name: str, text: str) -> Any:
    if not is_dataclass(group):
        if path:
            raise InputError(f"there is no setting {name}: leave out .{'.'.join(path)}")
        return _like(group, name, text)
    known = [field.name for field in fields(group)]
    if not path or path[0] not in known:
        within = name.removesuffix(".".join(path)).rstrip(".")
        raise InputError(f"there is no setting {name}: {within or 'the top'} has {', '.join(known)}")
    anything: Any = group
    return replace(anything, **{path[0]: _replaced(getattr(group, path[0]), path[1:], name, text)})


def _like(default: object, name: str, text: str) -> object:
    """Return the value that the text spells, which must be of the default's type."""
    try:
        value = ast.literal_eval({"true": "True", "false": "False"}.get(text, text))
    except (ValueError, SyntaxError):
        value = None
    if isinstance(default, float) and type(value) is int:
        return float(value)
    if type(value) is not type(default):
        raise InputError(f"the setting {name} is {text!r}: give a value like its default, {default}")
    return value
