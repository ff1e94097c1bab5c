"""The tables and keys of a scene file. Each field's description follows the word "give" in error messages."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, create_model, model_validator

from packing.model import ROTATIONS, Rotation
from scenes.inputs.columns import DETAIL_COLUMNS
from scenes.inputs.request import MOST_PARTS
from scenes.inputs.sizes import LONGEST
from scenes.options import VALUE_OPTIONS
from scenes.units import UNITS, Unit

Number = Annotated[float, Field(ge=-LONGEST, le=LONGEST)]
Point = Annotated[list[Number], Field(min_length=2, max_length=2)]
Vector = Annotated[list[Number], Field(min_length=3, max_length=3)]
Row = Annotated[list[Number], Field(min_length=4, max_length=4)]
Outline = Annotated[list[Point], Field(min_length=3)]
Text = Annotated[str, Field(min_length=1)]

A_UNIT = f"one of {', '.join(UNITS)}"
A_ROTATION = f"one of {', '.join(ROTATIONS)}"
A_PATH = "a path in quotes, relative to this file"
A_NAME = "a name in quotes"


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class ShapeTable(Table):
    box: list[float] | str | None = Field(None, description="[width, depth] or [width, depth, height]")
    cylinder: list[float] | float | str | None = Field(None, description="[diameter] or [diameter, height]")
    mesh: Text | None = Field(None, description=A_PATH)
    outline: Outline | None = Field(None, description="three or more corners, each [x, y]")
    holes: list[Outline] = Field([], description="a list of outlines, each of three or more corners [x, y]")
    height: float | None = Field(None, gt=0, le=LONGEST, description="a length above zero")

    @model_validator(mode="after")
    def _is_one_shape(self) -> Self:
        given = [key for key in ("box", "cylinder", "mesh", "outline") if key in self.model_fields_set]
        if len(given) != 1:
            raise ValueError(
                f"give one of box, cylinder, mesh and outline, but it has {' and '.join(given) or 'none'}"
            )
        if self.outline is None and self.model_fields_set & {"holes", "height"}:
            raise ValueError(
                "holes and height go with an outline only; a box's or cylinder's last number is its height"
            )
        return self


class PoseTable(Table):
    position: Vector = Field([0, 0, 0], description="[x, y, z]")
    rotate: Vector = Field([0, 0, 0], description="degrees about [x, y, z], applied in that order")
    matrix: list[Row] | None = Field(None, min_length=4, max_length=4, description="4 rows of 4 numbers")

    @model_validator(mode="after")
    def _is_one_pose(self) -> Self:
        if self.matrix and self.model_fields_set & {"position", "rotate"}:
            raise ValueError("give either matrix, or position and rotate")
        return self


class FileTable(Table):
    file: Text = Field(description=A_PATH)
    name: Text | None = Field(None, description=A_NAME)
    object: Text | None = Field(None, description="the name of an object in the file, in quotes")
    units: Unit | None = Field(None, description=A_UNIT)
    split: bool | None = Field(None, description="true or false")
    join: bool | None = Field(None, description="true or false")
    clearance: float | str | None = Field(None, description="a length of zero or more")


# These keys take any value, since one that cannot be understood gives a warning, as it does in an order list.
LENIENT_KEYS: dict[str, Any] = dict.fromkeys(("scale", *DETAIL_COLUMNS), (Any, None))
LenientTable: Any = create_model("LenientTable", __base__=FileTable, **LENIENT_KEYS)


class PartTable(LenientTable):
    count: Annotated[int, Field(ge=1, le=MOST_PARTS)] | Literal["max"] = Field(
        1, description=f'a whole number from 1 to {MOST_PARTS}, or "max"'
    )
    rotation: Rotation | None = Field(None, description=A_ROTATION)
    priority: int = Field(0, ge=-(10**9), le=10**9, description="a whole number of up to nine digits")
    customer: Text | None = Field(None, description=A_NAME)


class FixedTable(FileTable, PoseTable):
    mass: Any = None
    fragile: Any = None


class ZoneTable(ShapeTable, PoseTable):
    name: Text = Field("keep-out zone", description=A_NAME)


_OPTION_KEYS: dict[str, Any] = {
    name: (option.written_as | None, Field(None, description=option.allowed))
    for name, option in VALUE_OPTIONS.items()
}
OptionsTable: Any = create_model("OptionsTable", __base__=Table, **_OPTION_KEYS)


class SceneFile(OptionsTable):
    container: ShapeTable | None = Field(None, description="one table, headed [container]")
    part: list[PartTable] = Field([], description="a table for each part, headed [[part]]")
    fixed: list[FixedTable] = Field([], description="a table for each fixed part, headed [[fixed]]")
    keep_out: list[ZoneTable] = Field([], description="a table for each zone, headed [[keep_out]]")
