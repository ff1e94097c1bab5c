"""The keys of result.json. A new key needs a default, so that every earlier folder keeps opening."""

from pathlib import PureWindowsPath
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PlainValidator

from packing.model.part import Rotation
from packing.model.placement import Support
from packing.model.problem import DEFAULT_FRICTION, Goal
from scenes.units import Unit

FORMAT_VERSION = 1
RESULT_FILE = "result.json"


def is_inside(name: str) -> bool:
    """True for a path that stays in the result folder on every system."""
    path = PureWindowsPath(name)
    return bool(path.parts) and not path.anchor and ".." not in path.parts and "\0" not in name


def _inside(name: str) -> str:
    if not is_inside(name):
        raise ValueError(f"{name!r} is not a file in the result folder")
    return name


def _text(value: object) -> object:
    if not isinstance(value, str):
        raise ValueError("give text in quotes")
    return value


Inside = Annotated[str, AfterValidator(_inside)]
AnyText = Annotated[str, PlainValidator(_text)]  # pydantic's own str refuses file names that are not Unicode
Row = tuple[float, float, float, float]
Outline = list[tuple[float, float]]


class Keys(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class ContainerKeys(Keys):
    kind: Literal["box", "cylinder", "prism", "mesh"]
    size: Annotated[list[float], Field(min_length=2, max_length=3)] | None = None
    diameter: float | None = None
    outline: Outline | None = None
    holes: list[Outline] | None = None
    height: float | None = None
    mesh: Inside | None = None


class PartKeys(Keys):
    name: str
    mesh: Inside
    count: int | Literal["max"]
    rotation: Rotation | None
    priority: int
    source: AnyText | None
    object: AnyText | None
    scale: float
    repairs: list[str]


class PoseKeys(Keys):
    part: str
    matrix: tuple[Row, Row, Row, Row]


class PlacementKeys(PoseKeys):
    source: AnyText | None
    object: AnyText | None
    scale: float
    mesh: Inside
    container: int
    moves: list[tuple[float, float, float]] = []
    rests_on: list[Support] = []


class UnplacedKeys(Keys):
    part: str
    count: int
    reason: str


class ProblemKeys(Keys):
    goal: Goal
    container: ContainerKeys | None
    clearance: float
    wall_clearance: float
    rotation: Rotation
    parts: list[str]
    fixed: list[PoseKeys]
    keep_out: list[str]
    removable: bool = False
    stable: bool = False
    friction: float = DEFAULT_FRICTION


class MilestoneKeys(Keys):
    seconds: float
    height: float
    density: float


class RecordKeys(Keys):
    milestones: list[MilestoneKeys]
    domain_shares: list[float]
    poses: int


class ResultKeys(Keys):
    format_version: int
    generator: str
    command: AnyText | None
    units: Unit
    height: float
    density: float
    containers: list[ContainerKeys]
    placements: list[PlacementKeys]
    unplaced: list[UnplacedKeys]
    problem: ProblemKeys
    parts: list[PartKeys]
    record: RecordKeys
    files: dict[Inside, str]  # the SHA-256 of each other file that was written
