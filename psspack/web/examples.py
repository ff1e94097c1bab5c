"""The jobs that a new user can start with one click. Their files are generated."""

from pathlib import Path
from typing import Any, Literal

from scenes.generated import as_stl, bowl, bracket, hook, ring, rubble, stone

ExampleName = Literal["orders", "cartons", "wall"]

ORDERS = """\
file,count,customer,priority,rotation
bracket.stl,24,Workshop,,
hook.stl,12,Workshop,,
bowl-large.stl,4,Kitchen,,z
bowl-small.stl,4,Kitchen,,z
ring.stl,10,Garden,urgent,flat
"""
CASTINGS = "file,count\nbracket.stl,14\nring.stl,10\nstone.stl,12\n"


def write_example(name: ExampleName, folder: Path) -> tuple[str, dict[str, Any]]:
    """Write an example's files, and return its title and its options."""
    options: dict[str, Any]
    if name == "orders":
        meshes = {"bracket": bracket(), "hook": hook(), "ring": ring()}
        meshes |= {"bowl-large": bowl(36), "bowl-small": bowl(28)}
        title, rows, options = "Print orders", ORDERS, {"printer": "fuse-1", "wall_clearance": 2, "time": 15}
    elif name == "cartons":
        meshes = {"bracket": bracket(), "ring": ring(), "stone": stone(1)}
        title, rows, options = "Cartons", CASTINGS, {"box": "100x80x60", "goal": "bins", "time": 15}
    else:
        meshes = {f"stone-{k + 1}": rubble(k, 340.0 - 25 * k) for k in range(8)}
        title, rows = "Dry-stone wall", "file,count\n" + "".join(f"{stem}.stl,6\n" for stem in meshes)
        options = {"box": "1000x400x300", "goal": "fill", "freestanding": True, "friction": 0.6, "time": 30}
    for stem, mesh in meshes.items():
        (folder / f"{stem}.stl").write_bytes(as_stl(stem, mesh))
    (folder / "parts.csv").write_text(rows, encoding="utf-8")
    return title, options
