import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
ORDERS = {  # each module or folder imports only those before it
    "": "pss packing scenes psspack cli",
    "packing.": "arrays errors stopping linear_programs settings model kernels geometry containers "
    "constraints cages masonry goals verification search choosing "
    "cluster engine stand_ins api adding editing toolkit",
    "packing.geometry.": "orientations widths exact fields overlap grids lattices blocks convex",
    "packing.search.": "blocks state placement workers context repair construction boxes improvement "
    "annealing one_container bins patterns solve warmup",
}
LAYERS = [[within + name for name in names.split()] for within, names in ORDERS.items()]
ON_REQUEST = {  # imported by one method each, when a user calls it
    (ROOT / "packing/model/placement.py", "trimesh.Trimesh"),
    (ROOT / "packing/model/layout.py", "scenes.report.notebook.notebook_html"),
    (ROOT / "psspack/__main__.py", "cli.main.main"),
}


def imported(module):
    """The interfaces in the model may name what they are given, for type checkers alone."""
    path = ROOT / module.replace(".", "/")
    for file in path.rglob("*.py") if path.is_dir() else [path.with_suffix(".py")]:
        tree = ast.parse(file.read_text(encoding="utf-8"))
        if file.is_relative_to(ROOT / "packing/model"):
            tree.body = [node for node in tree.body if not ast.unparse(node).startswith("if TYPE_CHECKING")]
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                yield from ((file, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{file} has a relative import, which this test cannot follow"
                yield from ((file, f"{node.module}.{alias.name}") for alias in node.names)


@pytest.mark.parametrize(
    ("layer", "later"),
    [
        *((layer, layers[index + 1 :]) for layers in LAYERS for index, layer in enumerate(layers[:-1])),
        ("pss", ["trimesh", "fcl", "numba", "shapely"]),
        ("packing", ["trimesh", "rich", "typer", "open3d"]),
        ("scenes", ["rich", "typer"]),
        ("psspack", ["rich", "typer"]),
    ],
    ids=lambda value: value if isinstance(value, str) else value[0],
)
def test_imports_run_one_way(layer, later):
    found = set(imported(layer)) - ON_REQUEST
    assert found
    assert not [(file, name) for file, name in found if any(f"{name}.".startswith(f"{up}.") for up in later)]


@pytest.mark.parametrize("within", list(ORDERS)[1:])
def test_every_module_has_its_place_in_the_order(within):
    folder = ROOT / within.rstrip(".").replace(".", "/")
    names = {file.relative_to(folder).parts[0].removesuffix(".py") for file in folder.rglob("*.py")}
    assert names - {"__init__"} == set(ORDERS[within].split())


@pytest.mark.parametrize("package", ["scenes", "psspack", "cli"])
def test_the_packages_above_packing_use_only_its_surface(package):
    surface = {"packing", "packing.arrays", "packing.errors", "packing.model", "packing.toolkit"}
    used = {(file, name) for file, name in imported(package) if name.startswith("packing.")}
    assert not [(file, name) for file, name in used if name.rpartition(".")[0] not in surface]


def test_only_the_kernels_folder_knows_numba():
    users = {file.parent.name for file, name in imported("packing") if name.startswith(("numba", "llvmlite"))}
    assert users == {"kernels"}


def test_importing_packing_loads_nothing_that_it_takes_on_request():
    code = "import sys, packing; print(sorted({'trimesh', 'scenes'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == "[]"
