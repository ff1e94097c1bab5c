"""The sheets from which a wall is built."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
import trimesh
from scipy.spatial.distance import pdist

import scenes
from cli.summary import summary
from packing import Box, Part, Placement
from packing.masonry.outline import Outline
from packing.model.layout import NO_FOOTING, Unplaced
from scenes.report.site.drawings import plan_drawing
from scenes.report.site.steps import heading, step_card, way_up
from scenes.results.audit import audit_result
from tests.packing.solids import block, moved
from tests.packing.test_bond import bricks
from tests.packing.test_tilt import built

SLAB = Part(block(30, 20, 8))


@pytest.fixture(scope="module")
def layout():
    wall, spare = bricks(0.0), Part(block(3, 2, 1), "<b>spare", count=2)
    problem = replace(wall.problem, parts=(*wall.problem.parts, spare), goal="fill")
    return replace(wall, problem=problem, unplaced=(Unplaced(spare, 2, NO_FOOTING),))


def test_the_report_has_both_faces_each_course_and_what_is_left(layout, tmp_path):
    scenes.save_result(layout, tmp_path / "wall")
    page = (tmp_path / "wall/report.html").read_text(encoding="utf-8")
    site = page[page.index('<section id="site">') : page.index("<h2>Parts</h2>")]
    assert re.findall(r"<h3>([\w ]*\w)", site) == [
        "Front face",
        "Back face",
        *(f"Course {k}" for k in range(1, 5)),
        "Stones left over",
    ]
    front = site[: site.index("Back face")]
    assert sorted(map(int, re.findall(r'dy="0.35em">(\d+)<', front))) == list(range(1, 17))
    assert list(map(int, re.findall(r"<b>(\d+)\. ", site))) == list(range(1, 17))
    assert "no structural approval" in site
    assert re.findall(r"<dt>([\w ]+)</dt>", page)[:4] == ["Height", "Density", "Parts placed", "Left over"]
    assert "Least gap" not in page
    assert "2 \u00d7 &lt;b&gt;spare" in site
    faces = json.loads((tmp_path / "wall/result.json").read_text(encoding="utf-8"))["faces"]
    assert faces[0] == {"container": 0, "name": "front face", "stone_share": 1, "minimum_trace": 1}


def test_the_summary_gives_the_bond_and_counts_what_is_left(layout):
    lines = list(summary(layout, "cm"))
    assert "Bond      front face: 100% stone, line of minimum trace 1.00" in lines
    assert not any("build density" in line for line in lines)
    assert lines[-1] == "Left over 2 parts, which the report lists"


@pytest.mark.parametrize(
    ("turn", "words"),
    [
        ((0, 0, 0), "Flat, the scan's +z side up, level. Long side from left to right"),
        ((0, 0, 90), "Flat, the scan's +z side up, level. Long side from front to back"),
        ((180, 0, 0), "Flat, the scan's \u2212z side up, level. Long side from left to right"),
        (
            (0, 10, 0),
            "Flat, the scan's +z side up, dipping 10\u00b0 to the right. Long side from left to right",
        ),
        ((90, 0, 0), "On edge, the scan's +y side up, level. Long side from left to right"),
        ((0, 0, -30), "Flat, the scan's +z side up, level. Long side 30\u00b0 clockwise from left-to-right"),
    ],
)
def test_a_pose_is_put_in_words(turn, words):
    placement = Placement(SLAB, moved(turn=np.radians(turn)))
    assert f"{way_up(placement)}. {heading(placement)}" == words


def test_a_place_is_measured_from_the_corner_of_the_outline():
    card = step_card(0, "slab", Placement(SLAB, moved(110, 205, 3)), np.array([100, 200, 0]))
    assert card.place == "Middle 25.0 from the left and 15.0 from the front, top 11.0 high"


def test_no_number_overprints_another_where_stones_lie_on_each_other():
    slabs = [(block(3, 3, 0.2), moved(1, 1, 0.2 * k)) for k in range(3)] + [(block(1, 1, 3), moved(6, 6))]
    layout = built(*slabs)
    drawing = plan_drawing(layout, Outline(layout.containers[0], layout.problem), range(4), [])
    assert sorted(text for _, _, text in drawing.numbers) == ["(1)", "(2)", "3", "4"]
    assert pdist([place for *place, _ in drawing.numbers], "chebyshev").min() > drawing.letter


def test_a_mortared_wall_with_a_window_has_its_sheets_figures_and_mesh(tmp_path):
    window, jamb = Part(block(1, 2, 1, at=(1.5, -0.5, 0)), "<i>window"), block(1, 1, 1)
    steps = [(jamb, moved(x, 0.1, 0.05)) for x in (0.4, 2.6)]
    lintel = block(3.2, 1, 0.4), moved(0.4, 0.1, 1.15)
    layout = built(lintel, *steps, fixed=1, container=Box(4, 1.2, 2), keep_out=(window,), joint=0.1)
    lines = list(summary(layout, "cm"))
    assert "Joints    median 0.1 cm, and 90% between 0.1 and 0.1 cm" in lines
    opening = next(line for line in lines if line.startswith("Opening"))
    assert re.match(r"Opening   <i>window: bridged, with stone above 8[234]% of it", opening)
    assert opening.endswith("That counts a fixed part, whose bearings are not checked")
    scenes.save_result(layout, tmp_path / "wall")
    page = (tmp_path / "wall/report.html").read_text(encoding="utf-8")
    assert page.count('<polygon class="opening"') == 3
    assert "Set part 0 after step 3" in page
    assert "<i>window" not in page
    assert not audit_result(tmp_path / "wall").faults
    assert scenes.load_result(tmp_path / "wall").layout.problem.joint == 0.1
    mortar = trimesh.load_mesh(tmp_path / "wall/mortar.stl")
    assert mortar.is_watertight
    assert mortar.volume == pytest.approx(4 * 1.2 * 1.6 - 2 - 1.28 - 1.2, rel=1e-5)


def test_an_opening_that_nothing_spans_is_reported():
    window = Part(block(1, 2, 1, at=(1.5, 0, 0)), "door")
    layout = built((block(1, 1, 1), moved()), container=Box(4, 1.2, 2), keep_out=(window,))
    assert any(line.startswith("Opening   door: not bridged") for line in summary(layout, "cm"))
