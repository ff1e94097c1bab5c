"""How uploads, options and edited cells become a job. The worker's functions are called directly."""

import io
import json
import threading
import zipfile

import pytest

import psspack
from psspack.web.examples import write_example
from psspack.web.store import JobFolder, Setup
from psspack.web.worker import results
from psspack.web.worker.describing import describe
from psspack.web.worker.task import Task
from scenes.options import OPTIONS, SHAPE_OPTIONS

BOX = {"box": "120x120"}
CARTONS = "name,width,depth,height,count\nS,50,50,50,2\nL,90,90,90,2\n"


@pytest.fixture
def task_of(tmp_path):
    def make(files, options=BOX, **setup):
        folder = JobFolder(tmp_path / "job")
        folder.attachments.mkdir(parents=True, exist_ok=True)
        for name, data in files.items():
            (folder.uploads / name).parent.mkdir(parents=True, exist_ok=True)
            (folder.uploads / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return Task(folder, "job", Setup(options=options, **setup), threading.Event(), lambda message: None)

    return make


@pytest.fixture
def read(task_of):
    return lambda *arguments, **setup: describe(task_of(*arguments, **setup), revision=0)


def counts(setup):
    assert setup["error"] is None
    return {row["name"]: row["cells"]["count"] for row in setup["rows"]}


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.mark.parametrize("written", ["ring.stl", "../meshes/ring.stl", "C:\\Orders\\RING.STL"])
def test_a_list_finds_its_upload_whatever_folder_it_names(read, meshes, written):
    setup = read(meshes | {"orders.csv": f"file,count\n{written},3\n"})
    assert (counts(setup), setup["unlisted"]) == ({"ring": 3}, ["bracket.stl"])
    assert "bracket.stl" in setup["warnings"][0]


def test_meshes_that_the_list_leaves_out_can_be_packed_too(read, meshes):
    setup = read(meshes | {"orders.csv": "file,count\nring.stl,3\n"}, pack_unlisted=True)
    assert counts(setup) == {"ring": 3, "bracket": 1}


@pytest.mark.parametrize("is_absolute", [True, False])
@pytest.mark.parametrize(
    ("name", "text", "options"),
    [
        ("orders.csv", "file,count\n{}/private.stl,1\n", BOX),
        ("scene.toml", '[[part]]\nfile = "{}/private.stl"', BOX),
        ("scene.toml", '[[part]]\nfile = "{}"', BOX),
        ("scene.toml", '[[fixed]]\nfile = "{}/private.stl"', BOX),
        ("scene.toml", '[[keep_out]]\nmesh = "{}/private.stl"', BOX),
        ("scene.toml", '[container]\nmesh = "{}/private.stl"', {}),
        ("scene.toml", 'printer = "{}/private.toml"', {}),
        (
            "strip.json",
            '{"container": {"size-x": 99, "size-y": 99}, "item-types": [{"path": "{}/private.stl", '
            '"demand": 1}]}',
            {},
        ),
        ("scene.toml", 'containers = "{}/private.csv"', {"goal": "bins"}),
        (None, None, {"containers": "{}/private.csv", "goal": "bins"}),
        (None, None, {"container": "{}/private.stl"}),
        (None, None, {"container": {"mesh": "{}/private.stl"}}),
        (None, None, {"printer": "{}/private.toml"}),
    ],
)
def test_nothing_can_name_a_file_that_was_not_uploaded(
    read, meshes, tmp_path, name, text, options, is_absolute
):
    (outside := tmp_path / "outside").mkdir()
    (outside / "private.stl").write_bytes(meshes["bracket.stl"])
    (outside / "private.toml").write_text("[mine]\nchamber = [99, 99, 99]")
    (outside / "private.csv").write_text(CARTONS)
    place = outside.as_posix() if is_absolute else "../../outside"
    files = {"ring.stl": meshes["ring.stl"]} | ({name: text.replace("{}", place)} if name else {})
    setup = read(files, json.loads(json.dumps(options).replace('"{}', f'"{place}')))
    assert "does not exist among the uploaded files" in setup["error"]


def test_two_paths_are_never_taken_for_one_upload(read, meshes):
    orders = {"orders.csv": "file,count\nacme/part.stl,1\nbolt/part.stl,2\n"}
    assert "only one was uploaded" in read(orders | {"part.stl": meshes["ring.stl"]})["error"]
    in_folders = {"day/acme/part.stl": meshes["ring.stl"], "day/bolt/part.stl": meshes["bracket.stl"]}
    assert [row["file"] for row in read(in_folders)["rows"]] == list(in_folders)


def test_a_list_finds_meshes_in_an_archive(read, meshes):
    setup = read({"orders.csv": "file,count\nring.stl,3\n", "parts.zip": zipped(meshes)})
    assert (counts(setup), setup["unlisted"]) == ({"ring": 3}, ["parts.zip/bracket.stl"])


def test_an_archive_brings_its_own_list_and_writes_nothing_outside(read, meshes, tmp_path):
    members = {"../../../ring.stl": meshes["ring.stl"], "day/orders.csv": "file,count\nring.stl,4\n"}
    assert counts(read({"day.zip": zipped(members)})) == {"ring": 4}
    assert all(path.is_relative_to(tmp_path / "job/uploads") for path in tmp_path.rglob("*.stl"))


def test_an_archive_with_some_other_table_is_just_its_meshes(read, meshes):
    setup = read({"day.zip": zipped(meshes | {"prices.csv": "colour,price\nred,3\n"})})
    assert counts(setup) == {"bracket": 1, "ring": 1}
    assert "prices.csv" in setup["warnings"][0]


def test_a_list_that_a_scene_names_is_packed_once(read, meshes):
    documents = {"orders.csv": "file,count\nring.stl,3\n", "scene.toml": '[[part]]\nfile = "orders.csv"'}
    assert [row["cells"]["count"] for row in read(meshes | documents)["rows"]] == [3]


def test_the_file_of_an_option_is_no_part(read, meshes):
    setup = read(meshes, {"container": "bracket.stl"})
    assert (counts(setup), setup["bins"][0]["size"]) == ({"ring": 1}, pytest.approx([40, 22, 40]))


def test_a_dropped_printer_file_is_the_printer(read, meshes):
    setup = read(meshes | {"ours.toml": "[ours]\nchamber = [100, 110, 120]\nclearance = 2"}, {})
    assert (setup["bins"][0]["size"], setup["settings"]["clearance"]) == ([100, 110, 120], 2)


@pytest.mark.parametrize(
    ("scene", "options"),
    [
        ({}, {}),
        ({}, {"containers": "cartons.csv", "goal": "bins"}),
        ({"scene.toml": 'goal = "bins"\ncontainers = "../stock/cartons.csv"'}, {}),
    ],
)
def test_a_list_of_containers_is_no_order_list(read, meshes, scene, options):
    setup = read(meshes | scene | {"cartons.csv": CARTONS}, options)
    assert counts(setup) == {"bracket": 1, "ring": 1}
    assert [(each["title"], each["size"][0]) for each in setup["bins"]] == [("S", 50), ("L", 90)]


def test_a_wrong_option_is_named_and_leaves_the_table_standing(read, meshes):
    setup = read(meshes, BOX | {"clearance": "wide"})
    assert (setup["error"].startswith("--clearance is 'wide'"), len(setup["rows"])) == (True, 2)
    assert "did you mean clearance" in read(meshes, {"clearence": 2})["error"]
    assert "'scheduler' is not known" in read(meshes, BOX | {"scheduler": "x"})["error"]


@pytest.mark.parametrize("name", [*OPTIONS, "time", "iterations", "seed", "workers", "part", "keep_out"])
def test_a_value_of_the_wrong_form_is_refused_with_a_sentence(read, meshes, name):
    read({"ring.stl": meshes["ring.stl"]})
    for value in ({"a": [None]}, [[1], "x"], -1e300):
        assert read({}, ({} if name in SHAPE_OPTIONS else BOX) | {name: value})["error"]


def test_a_broken_file_stops_the_job_until_its_row_is_left_out(read, meshes):
    setup = read(meshes | {"empty.stl": b""})
    (row,) = (row for row in setup["rows"] if row["error"])
    assert setup["error"].startswith("empty.stl: the file is empty")
    assert counts(read({}, edits={row["key"]: {"count": "0"}}))["empty"] == 0


def test_a_wrong_unit_is_pointed_out_and_can_be_put_right(read, meshes):
    (row,) = read({"bracket.stl": meshes["bracket.stl"]}, {"box": "3000x3000"})["rows"]
    assert "small" in row["size_hint"]
    (row,) = read({}, {"box": "3000x3000"}, edits={row["key"]: {"units": "in"}})["rows"]
    assert (row["size_hint"], row["size"][0]) == (None, pytest.approx(40 * 25.4))


def test_edited_cells_and_a_scenes_tables_reach_the_result(read, task_of, meshes):
    options = BOX | {"iterations": 0, "workers": 1, "keep_out": [{"box": [20, 20, 20]}]}
    bracket, ring = read({"parts.zip": zipped(meshes)}, options)["rows"]
    cells = {"count": "3", "customer": "Acme", "rotation": "z", "clearance": "2,5", "priority": "urgent"}
    task = task_of({}, options, edits={ring["key"]: cells | {"order": "17"}, bracket["key"]: {"count": "0"}})
    results.pack(task)
    problem = psspack.load_result(task.folder.result).layout.problem
    (part,) = problem.parts
    assert (part.count, part.customer, part.rotation, part.clearance) == (3, "Acme", "z", 2.5)
    assert (part.priority, part.order, len(problem.keep_out)) == (1, "17", 1)


@pytest.mark.parametrize("name", ["orders", "cartons", "wall"])
def test_each_example_is_ready_to_pack(task_of, name):
    _, options = write_example(name, task_of({}).folder.uploads)
    setup = describe(task_of({}, options), revision=0)
    assert (setup["error"], setup["warnings"]) == (None, [])
