"""The options of a job, each declared once.

A line of `Options` gives `psspack pack` its flag, scene files their key and `read_scene` its keyword. The
value goes to the keyword of `packing.pack` that has its name, or else to `Scene.options`. result.json
keeps it, and `--resume` holds a run to it.

`--help` reads this file, so it imports nothing that is slow, and spells out the choices of `packing`.
"""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Literal, TypedDict

from scenes.option_kinds import Choice, ContainerList, Distance, Flag, Number, Option, Shape
from scenes.units import Unit

if TYPE_CHECKING:
    from packing import ContainerType
    from packing.model import Container

GoalName = Literal["height", "fill", "bins", "box"]
RotationName = Literal["free", "right-angles", "z", "flat", "none"]
Input = str | os.PathLike[str]
Size = str | float | Sequence[float]


class Options(TypedDict, total=False):
    """What was asked for. An option that is missing or None is left to the files, and then to its default."""

    box: Annotated[Size | None, Shape(metavar="WxD[xH]", help="A box. Without H, it is open at the top.")]
    cylinder: Annotated[
        Size | None, Shape(metavar="D[xH]", help="A cylinder. Without H, it is open at the top.")
    ]
    container: Annotated[
        "Container | Input | None", Shape(metavar="MESH", help="The inside of a closed mesh.")
    ]
    containers: Annotated[
        "Input | Sequence[ContainerType] | None",
        ContainerList(
            metavar="FILE",
            help="With --goal bins: a CSV or workbook of name, width, depth, height, and optionally cost, "
            "max_load and count. The cheapest set is chosen.",
        ),
    ]
    printer: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="A printer's chamber and distances; other options override it. See psspack printers.",
        ),
    ]
    goal: Annotated[
        GoalName | None,
        Choice(
            among=GoalName,
            default="height",
            help="height: all parts, as low as possible. fill: the most volume that fits, higher priorities "
            "first. bins: the fewest containers. box: the smallest box around all parts, ignoring a file's "
            "container.",
        ),
    ]
    clearance: Annotated[float | str | None, Distance(metavar="C", help="The least distance between parts.")]
    wall_clearance: Annotated[
        float | str | None,
        Distance(metavar="W", help="The least distance from the floor, walls, lid and keep-out zones."),
    ]
    rotation: Annotated[
        RotationName | None,
        Choice(
            among=RotationName,
            default="free",
            help="How parts may turn. free: in any way. right-angles: in steps of 90 degrees. z: about the "
            "vertical only. flat: the same, or upside down. none: not at all.",
        ),
    ]
    max_slice: Annotated[
        float | None,
        Number(
            metavar="PERCENT",
            most=100,
            help="No horizontal slice is more solid than this share of the container's cross-section.",
        ),
    ]
    max_density: Annotated[
        float | None,
        Number(
            metavar="PERCENT",
            most=100,
            help="No build is denser than this, and its parts are spread evenly over its height.",
        ),
    ]
    cage_under: Annotated[
        float | str | None,
        Distance(
            metavar="SIZE",
            default=None,
            help="Each customer's parts whose longest side is shorter go into a generated, labelled cage.",
        ),
    ]
    cage_bar: Annotated[
        float | str | None,
        Distance(metavar="SIZE", default=None, help="The thickness of a cage's bars.  [default: 1.5 mm]"),
    ]
    material: Annotated[
        str | None, Option(metavar="NAME", for_reading=True, help="Take only the rows of this material.")
    ]
    min_wall: Annotated[
        float | str | None,
        Distance(metavar="SIZE", default=None, for_reading=True, help="Warn of parts with thinner walls."),
    ]
    removable: Annotated[bool | None, Flag(help="The parts can be taken out one by one, by straight moves.")]
    stable: Annotated[
        bool | None, Flag(help="Each part can be lowered into place and rests there, in build order.")
    ]
    friction: Annotated[
        float | None,
        Number(
            metavar="MU",
            default=0.5,
            goes_with="stable",
            help="The coefficient of friction in a stable or freestanding layout.",
        ),
    ]
    freestanding: Annotated[
        bool | None,
        Flag(
            goes_with="stable",
            help="Like --stable, but the container is only an outline and carries no load.",
        ),
    ]
    joint: Annotated[
        float | str | None,
        Distance(
            metavar="SIZE",
            goes_with="freestanding",
            help="With --freestanding: a mortared wall, with at least this much mortar between stones.",
        ),
    ]
    tilt: Annotated[
        float | None,
        Number(
            metavar="DEGREES",
            default=0.0,
            may_be_zero=True,
            most=89.0,
            goes_with="stable",
            help="A stable or freestanding layout also stands on ground tipped this far, in any direction.",
        ),
    ]
    material_density: Annotated[
        float | None, Number(metavar="KG_PER_M3", help="Gives a mass to each part that has none.")
    ]
    max_load: Annotated[
        float | None, Number(metavar="KG", help="The most that the parts in one container may weigh.")
    ]
    balance: Annotated[
        float | None,
        Number(
            metavar="PERCENT",
            most=50,
            help="Each load's centre of mass is within this share of the container's width and depth from "
            "its middle.",
        ),
    ]
    split: Annotated[
        bool | None,
        Flag(
            for_reading=True,
            help="Each loose body of a file is a part. A cavity stays with its body, and linked bodies "
            "stay together.",
        ),
    ]
    join: Annotated[
        bool | None, Flag(for_reading=True, help="Objects of one file that touch or overlap are one part.")
    ]
    units: Annotated[
        Unit | None,
        Choice(
            among=Unit,
            default="mm",
            for_reading=True,
            help="The unit of the container, of the result, and of files that name none.",
        ),
    ]


OPTIONS: dict[str, Option] = {name: hint.__metadata__[0] for name, hint in Options.__annotations__.items()}
SHAPE_OPTIONS = tuple(name for name, option in OPTIONS.items() if isinstance(option, Shape))
VALUE_OPTIONS = {name: option for name, option in OPTIONS.items() if name not in SHAPE_OPTIONS}
READING_OPTIONS = {name: option for name, option in OPTIONS.items() if option.for_reading}


def flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"
