import json
import os
import shutil
import sys
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest
import trimesh
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from packing import Box, Cylinder, InputError, MeshContainer, Prism, verify
from packing.model.layout import Record
from packing.model.problem import Problem
from scenes import Scene, load_result, save_result
from scenes.results.audit import audit_result
from scenes.results.schema import ProblemKeys, RecordKeys
from scenes.scene import Origin

SAMPLE = Path(__file__).parents[1] / "samples" / "result-1"


def edit(folder, change):
    path = folder / "result.json"
    document = json.loads(path.read_text("utf-8"))
    change(document)
    path.write_text(json.dumps(document))


@pytest.fixture
def sample(tmp_path):
    return Path(shutil.copytree(SAMPLE, tmp_path / "sample"))


def test_a_folder_of_format_1_keeps_opening():
    audit = audit_result(SAMPLE)
    layout, scene = audit.result.layout, audit.result.scene
    problem = layout.problem
    assert audit.faults == ()
    assert (scene.units, problem.goal, problem.clearance, problem.wall_clearance) == ("cm", "fill", 0.2, 0.1)
    assert [p.part.name for p in layout.placements] == ["stop", "stop", "wedge", "small wedge"]
    assert (len(problem.fixed), len(problem.keep_out), layout.unplaced[0].count) == (2, 3, 1)
    assert (layout.height, layout.density) == pytest.approx((2.5, 12.004 / 1794))
    assert scene.origin_of(problem.parts[0]).source.samefile(SAMPLE.with_name("wedge.obj"))
    assert audit.result.command == "psspack pack scene-1.toml --out result-1"


def test_the_format_has_a_key_for_all_of_a_problem_and_a_record():
    assert set(ProblemKeys.model_fields) == set(Problem.keywords())
    assert set(RecordKeys.model_fields) == {field.name for field in fields(Record)}


def test_saving_what_was_loaded_gives_the_same_document(tmp_path):
    result = load_result(SAMPLE)
    save_result(result.layout, tmp_path, result.scene)
    old, new = (json.loads((folder / "result.json").read_text("utf-8")) for folder in (SAMPLE, tmp_path))
    for entry in (entry for document in (old, new) for entry in document["parts"] + document["placements"]):
        entry["source"] = entry["source"] and Path(entry["source"]).name
    kept = old.keys() - {"generator", "command", "files", "height", "density"}
    for table in ("problem", "record"):  # later releases add keys
        new[table] = {key: new[table][key] for key in old[table]}
    for table in ("parts", "placements"):
        new[table] = [{key: row[key] for key in old[table][0]} for row in new[table]]
    assert {key: new[key] for key in kept} == {key: old[key] for key in kept}


@pytest.mark.parametrize(
    "container",
    [
        Box(100, 60),
        Cylinder(300),
        Cylinder(300, 70),
        Prism([(0, 0), (300, 0), (0, 300)], [[(9, 99), (19, 99), (9, 109)]]),
        MeshContainer(trimesh.creation.box((300, 300, 300))),
    ],
    ids=lambda container: type(container).__name__,
)
def test_a_moved_folder_gives_back_the_layout_to_the_last_bit(row, tmp_path, container):
    layout = row(offset=1 / 3)
    problem = replace(layout.problem, container=container, goal="height")
    layout = replace(layout, problem=problem, containers=(container.closed_at(61.0),))
    save_result(layout, tmp_path / "a")
    loaded = load_result((tmp_path / "a").rename(tmp_path / "b")).layout
    assert verify(loaded).is_valid
    assert (loaded.record, loaded.density, loaded.problem.container.volume) == (
        layout.record,
        layout.density,
        container.volume,
    )
    for old, new in zip(layout.placements, loaded.placements, strict=True):
        assert np.array_equal(old.matrix, new.matrix)
        assert np.array_equal(old.part.mesh.vertices, new.part.mesh.vertices)
        assert np.array_equal(old.part.mesh.faces, new.part.mesh.faces)


def test_parts_of_one_name_are_told_apart(row, tmp_path):
    save_result(row(("clip", "clip", "CLIP")), tmp_path)
    assert [p.part.name for p in load_result(tmp_path).layout.placements] == ["clip", "clip (2)", "CLIP (3)"]


def test_origins_are_kept_but_a_source_that_is_gone_is_not_named(row, block, tmp_path):
    layout = row()
    name = os.fsdecode(b"St\xfcck.stl") if sys.platform == "linux" else "Stück.stl"
    here, gone = Origin(block(name), "lid", 25.4, ("turned right side out",)), Origin(tmp_path / "gone.stl")
    save_result(
        layout, "out", Scene(layout.problem, "mm", dict(zip(layout.problem.parts, (here, gone), strict=True)))
    )
    assert list(load_result("out").scene.origins.values()) == [here, Origin()]


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda d: d.update(height=2.4), "height is stated as 2.4, but is 2.5"),
        (lambda d: d.update(density=0.5), "density is stated as 0.5"),
        (lambda d: d["placements"][2].update(matrix=d["placements"][1]["matrix"]), "overlap"),
        (lambda d: d["placements"][2]["matrix"][0].__setitem__(0, -1), "not a rigid motion"),
        (lambda d: d["placements"][2].update(container=4), "in no container"),
        (lambda d: d["placements"][0]["matrix"][1].__setitem__(3, 1.1), "has moved"),
        (lambda d: d["unplaced"].clear(), "its count is 2"),
        (lambda d: d["problem"].update(clearance=5), "under the clearance"),
    ],
)
def test_what_is_not_true_is_a_fault(sample, change, fault):
    edit(sample, change)
    assert any(fault in found for found in audit_result(sample).faults)


def test_a_changed_copy_is_a_fault_and_a_changed_export_a_warning(row, tmp_path, caplog):
    save_result(row(leg=39.9), tmp_path / "other")
    save_result(row(), tmp_path)
    (tmp_path / "packed.3mf").write_text("sliced")
    assert audit_result(tmp_path).faults == ()
    assert "packed.3mf has changed" in caplog.text
    shutil.copy(tmp_path / "other/parts/left.ply", tmp_path / "parts")
    assert "parts/left.ply has changed since the result was written" in audit_result(tmp_path).faults


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.update(format_version=2, placements=None), "format_version 2.*upgrade psspack"),
        (lambda d: d.pop("format_version"), "no known format_version"),
        (lambda d: d.pop("placements"), "placements is missing"),
        (lambda d: d["placements"][0].update(part="ghost"), "ghost"),
        (lambda d: d["placements"][0].update(mesh="parts/sensor.ply"), "another part's mesh"),
        (lambda d: d["parts"][0].update(mesh="../wedge.ply"), "not a file in the result folder"),
        (lambda d: d["parts"][0].update(mesh="parts/lost.ply"), "lost.ply is missing"),
    ],
)
def test_a_folder_that_cannot_be_read_is_refused_by_name(sample, change, message):
    edit(sample, change)
    with pytest.raises(InputError, match=message):
        load_result(sample)


@pytest.mark.parametrize("name", ["result.json", "parts/wedge.ply"])
def test_a_file_that_is_cut_short_is_refused(sample, name):
    (sample / name).write_bytes((sample / name).read_bytes()[:-9])
    with pytest.raises(InputError, match=f"{Path(name).name} is damaged"):
        load_result(sample)


@settings(max_examples=150, suppress_health_check=list(HealthCheck))
@given(st.data())
def test_any_value_for_any_key_gives_a_verdict_or_a_clear_error(sample, data):
    document = table = json.loads((SAMPLE / "result.json").read_text("utf-8"))
    while True:
        key = data.draw(st.sampled_from(list(table) if isinstance(table, dict) else range(len(table))))
        if not (isinstance(table[key], dict | list) and table[key] and data.draw(st.integers(0, 3))):
            break
        table = table[key]
    table[key] = data.draw(
        st.sampled_from([None, -1, 0, 7.5, 10**400, float("nan"), "", "\0", "x" * 999, [], {}, [[]]])
    )
    (sample / "result.json").write_text(json.dumps(document))
    try:
        outcome = isinstance(audit_result(sample).faults, tuple)
    except InputError as error:
        outcome = str(sample) in str(error)
    assert outcome
