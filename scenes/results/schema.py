"""The keys of result.json. A new key needs a default, so that every earlier folder keeps opening."""

from pathlib import PureWindowsPath
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PlainValidator, create_model

from packing.model import DETAILS, Rotation, Support
from scenes.options import VALUE_OPTIONS, GoalName
from scenes.printers.estimates import Rates
from scenes.scene import PROBLEM_OPTIONS, SCENE_OPTIONS
from scenes.units import Unit

FORMAT_VERSION = 1
RESULT_FILE = "result.json"


def is_inside(name: str) -> bool:
    """Return whether a path stays inside the result folder on every system."""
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
AnyText = Annotated[str, PlainValidator(_text)]  # pydantic's str rejects file names that are not Unicode.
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
    name: str | None = None  # This and the rest belong to a box from a list of containers.
    cost: float | None = None
    max_load: float | None = None
    count: int | None = None


_DETAIL_KEYS: dict[str, Any] = {name: (field.type, field.default) for name, field in DETAILS.items()}
DetailKeys: Any = create_model("DetailKeys", __base__=Keys, **_DETAIL_KEYS)


class PartKeys(DetailKeys):
    name: str
    mesh: Inside
    count: int | Literal["max"]
    rotation: Rotation | None
    priority: int
    clearance: float | None = None
    customer: str | None = None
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
    locked: bool = False
    cage: int | None = None


class UnplacedKeys(Keys):
    part: str
    count: int
    reason: str


def _option_keys(title: str, names: tuple[str, ...]) -> Any:
    """Make a model with a key for each option. A folder that predates an option gets its default."""
    keys: dict[str, Any] = {
        name: (option.value_type | None if option.default is None else option.value_type, option.default)
        for name, option in VALUE_OPTIONS.items()
        if name in names
    }
    return create_model(title, __base__=Keys, **keys)


ProblemOptionKeys: Any = _option_keys("ProblemOptionKeys", PROBLEM_OPTIONS)
SceneOptionKeys: Any = _option_keys("SceneOptionKeys", SCENE_OPTIONS)


class ProblemKeys(ProblemOptionKeys):
    """The job. The options that are repeated here have no default, since every folder states them."""

    goal: GoalName
    container: ContainerKeys | None
    containers: list[ContainerKeys] | None = None
    clearance: float
    wall_clearance: float
    rotation: Rotation
    parts: list[str]
    fixed: list[PoseKeys]
    keep_out: list[str]


class MilestoneKeys(Keys):
    seconds: float
    height: float
    density: float


class PatternKeys(Keys):
    part: AnyText
    copies: int
    cell: int
    domain_widths: list[float]
    costs: list[float]
    chains: int = 0


class RecordKeys(Keys):
    milestones: list[MilestoneKeys]
    domain_shares: list[float]
    poses: int
    patterns: list[PatternKeys] = []
    bound: AnyText | None = None


class SearchKeys(Keys):
    time: float | None
    iterations: int | None
    seed: int
    workers: int | None
    search: str


class ChangeKeys(Keys):
    description: AnyText
    file: Inside


class ResultKeys(Keys):
    format_version: int
    generator: str
    command: AnyText | None
    name: AnyText | None = None
    search: SearchKeys | None = None
    units: Unit
    height: float
    density: float
    build_density: float | None = None
    tilt_limit: float | None = None
    builds: list[dict[str, Any]] | None = None
    customers: list[dict[str, Any]] | None = None
    faces: list[dict[str, Any]] = []
    joints: list[dict[str, Any]] = []
    containers: list[ContainerKeys]
    locked_containers: list[int] = []
    placements: list[PlacementKeys]
    unplaced: list[UnplacedKeys]
    problem: ProblemKeys
    options: SceneOptionKeys = SceneOptionKeys()
    rates: Rates = Rates()
    parts: list[PartKeys]
    record: RecordKeys
    history: list[ChangeKeys] = []
    files: dict[Inside, str]  # The SHA-256 of every other file that was written.
    outdated: dict[Inside, str] = {}  # The same for files of an earlier result that remain.
