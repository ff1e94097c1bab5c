"""Defines the demo's job, and writes its parts as example files."""

from pathlib import Path

from packing import Box
from packing.model import Part, Problem
from scenes.generated import as_stl, bowl, bracket, hook, ring, stone
from scenes.scene import Scene

EXAMPLES = "examples"  # The name of a subfolder of the demo's result folder.
ORDERS = """\
file,count,customer,rotation
bracket.stl,24,Workshop,
hook.stl,12,Workshop,
bowl-large.stl,4,Kitchen,
bowl-medium.stl,4,Kitchen,
bowl-small.stl,4,Kitchen,
ring.stl,10,Garden,flat
"""


def demo_scene() -> Scene:
    """Return a job for an open box, with bowls and brackets that nest and small parts to fill the gaps."""
    sizes = {"large": 36.0, "medium": 32.0, "small": 28.0}
    parts = [Part(bowl(radius), f"bowl-{size}", count=4, rotation="z") for size, radius in sizes.items()]
    parts += [
        Part(bracket(), "bracket", count=40),
        Part(ring(), "ring", count=8),
        Part(hook(), "hook", count=6),
        Part(stone(1), "stone", count=6),
    ]
    return Scene(Problem(tuple(parts), Box(150, 100), clearance=1.0, removable=True))


def leave_examples(scene: Scene, folder: Path) -> None:
    """Write each part as an STL file, and an order list. Existing files are kept, as they may be edited."""
    files = {f"{part.name}.stl": as_stl(part.name, part.mesh) for part in scene.problem.parts}
    folder.mkdir(exist_ok=True)
    for name, data in (files | {"orders.csv": ORDERS.encode()}).items():
        if not (folder / name).exists():
            draft = folder / f".psspack-{name}"
            draft.write_bytes(data)
            draft.replace(folder / name)
