import csv
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely
import trimesh
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import scenes.report
from packing import Box, Layout, Part, Placement
from packing.model.layout import Unplaced
from packing.model.problem import Problem
from scenes import Result, Scene, load_result, save_result
from scenes.exports.table import encode_csv
from scenes.report import encode_report
from scenes.report.drawing import slice_areas, view_data
from scenes.scene import Origin


def page_of(layout):
    return encode_report(Result(layout, Scene(layout.problem))).decode()


@given(st.integers(0, 10**6))
def test_slice_areas_are_those_that_shapely_finds(seed):
    ring, matrix = trimesh.creation.annulus(1, 2, 1.5, sections=12), np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.random(rng=seed).as_matrix(), 3
    part, box = Part(ring), Box(6, 6, 6)
    levels, areas = slice_areas(Layout(Problem((part,), box), (box, box), (Placement(part, matrix, 1),)))
    assert not areas[0].any()
    ring.apply_transform(matrix)
    for level, area in list(zip(levels, areas[1], strict=True))[::20]:
        segments = trimesh.intersections.mesh_plane(ring, (0, 0, 1), (0, 0, level))[..., :2].round(8)
        expected = shapely.build_area(shapely.MultiLineString(list(segments))).area
        assert area == pytest.approx(expected, abs=1e-5)


def test_copies_share_their_geometry(row):
    data = view_data(row(bins=5))
    assert (len(data["models"]), len(data["bodies"])) == (2, 10)


def test_an_invalid_layout_is_not_called_verified(row):
    layout = row()
    first, second = layout.placements
    page = page_of(replace(layout, placements=(first, replace(second, matrix=first.matrix))))
    assert "<b>Not valid.</b>" in page
    assert "<b>Verified</b>" not in page


def test_a_layout_without_parts_says_why(row):
    layout = row(("lid",))
    page = page_of(
        replace(layout, placements=(), unplaced=(Unplaced(layout.problem.parts[0], 1, "too wide"),))
    )
    assert "No part was placed" in page
    assert "1: too wide" in page


def test_a_failing_report_costs_neither_the_layout_nor_the_exports(row, tmp_path, monkeypatch, caplog):
    save_result(row(), tmp_path)
    assert (tmp_path / "report.html").exists()
    monkeypatch.setattr(scenes.report, "chart_data", lambda layout: 1 / 0)
    save_result(row(bins=2), tmp_path)
    assert len(load_result(tmp_path).layout.placements) == 4
    assert (tmp_path / "packed.3mf").exists()
    assert not (tmp_path / "report.html").exists()
    assert "report.html could not be made" in caplog.text


def test_a_job_is_told_what_it_needs_and_the_search_comes_last(row):
    layout = row()
    printed = encode_report(Result(layout, Scene(layout.problem, options={"printer": "fuse-1"}))).decode()
    stones = page_of(replace(layout, problem=replace(layout.problem, clearance=0.0, stable=True)))
    for page, between in ((printed, ["Builds", "Solid share of each slice"]), (stones, ["Loading sheet"])):
        headings = re.findall("<h2>(.*?)</h2>", page.partition("<script")[0])
        assert headings == ["Layout", *between, "Parts", "Build order", "The search"]
        assert ("powder bed" in page) == (page is printed)


def test_a_part_far_from_its_origin_is_listed_by_its_centre_and_its_file(row):
    layout = row(offset=1e6)
    files = (Path("/home/jobs/=a/clip.stl"), Path("/home/jobs/b/clip.stl"))
    origins = dict(zip(layout.problem.parts, map(Origin, files), strict=True))
    result = Result(layout, Scene(layout.problem, "mm", origins))
    lines, page = (
        list(csv.DictReader(encode_csv(result).decode().splitlines())),
        encode_report(result).decode(),
    )
    assert [(line["centre_x"], line["source"]) for line in lines] == [
        ("20.00", "'=a/clip.stl"),
        ("62.00", "b/clip.stl"),
    ]
    assert all(words in page for words in ("<td>62.00, ", "<td>b/clip.stl</td>"))
    assert "/home/jobs" not in page
