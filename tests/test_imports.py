import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
LAYERS = ["pss", "packing.model", "packing.geometry", "packing.search", "scenes", "cli"]


def imported(folder):
    for file in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((file, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{file} has a relative import, which this test cannot follow"
                yield file, node.module


@pytest.mark.parametrize(
    ("layer", "above"),
    [
        *((layer, LAYERS[index + 1 :]) for index, layer in enumerate(LAYERS[:-1])),
        ("pss", ["packing", "trimesh", "fcl", "numba", "shapely"]),
        ("packing", ["scenes", "cli", "trimesh", "rich", "typer", "open3d"]),
        ("scenes", ["rich", "typer"]),
    ],
)
def test_imports_run_one_way(layer, above):
    found = list(imported(ROOT / layer.replace(".", "/")))
    assert found
    assert not [(file, name) for file, name in found if any(f"{name}.".startswith(f"{up}.") for up in above)]
