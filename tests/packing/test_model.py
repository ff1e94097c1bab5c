import numpy as np
import pytest
import shapely
import trimesh

from packing import Box, Cylinder, InputError, MeshContainer, Part, Placement, Prism, pack
from packing.geometry.exact.solid import Solid
from packing.model.mesh import Mesh
from tests.packing.solids import block, cup, ell, moved

CUBE = block(1, 1, 1)
PARTS, BOX = [Part(CUBE)], Box(3, 3, 3)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Box(0, 1), "width is 0"),
        (lambda: Box(1, 1, float("nan")), "height is nan"),
        (lambda: Cylinder("3"), "diameter is '3'"),
        (lambda: Prism([(0, 0), (1, 1), (1, 0), (0, 1)]), "not a simple area"),
        (lambda: Prism([(0, 0), (1, 1)]), "three or more corners"),
        (lambda: MeshContainer(Mesh(CUBE.vertices, CUBE.faces[1:])), "not closed"),
        (lambda: Part(CUBE, "lid", count=0), "count of lid"),
        (lambda: Part(CUBE, rotation="x"), "right-angles"),
        (lambda: Part("lid.stl"), "one mesh with vertices"),
        (lambda: Part(trimesh.Trimesh(np.eye(3), [[0, 1, 2]])), "flat"),
        (lambda: Mesh.checked("lid", CUBE.vertices * np.nan, CUBE.faces), "not finite"),
        (lambda: Mesh.checked("lid", CUBE.vertices, CUBE.faces + 1), "does not exist"),
        (lambda: Placement(PARTS[0], np.eye(3)), "4 rows of 4"),
        (lambda: pack([], BOX), "nothing to pack"),
        (lambda: pack([CUBE], BOX), "wrap each mesh"),
        (lambda: pack(PARTS * 2, BOX), "listed twice"),
        (lambda: pack(PARTS), "needs a container"),
        (lambda: pack(PARTS, BOX, goal="box"), "finds its own container"),
        (lambda: pack(PARTS, Box(3, 3), goal="fill"), "closed container"),
        (lambda: pack([Part(CUBE, count="max")], BOX), "choose the goal fill"),
        (lambda: pack(PARTS, BOX, clearance=-1), "clearance is -1"),
        (lambda: pack(PARTS, BOX, search="anneal"), "lbest"),
        (lambda: pack(PARTS, BOX, time=1, iterations=1), "one of them"),
        (lambda: pack(PARTS, BOX, workers=0), "workers is 0"),
        (lambda: pack(PARTS, BOX, fixed=[Placement(Part(CUBE, "post"), moved(2.5))]), "post .* leaves"),
    ],
)
def test_bad_input_is_refused_with_its_cause(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_an_inside_out_mesh_is_turned_right_side_out():
    assert Mesh.checked("", CUBE.vertices, CUBE.faces[:, ::-1]).volume == pytest.approx(1)


def test_volume_survives_survey_coordinates():
    far = ell().apply_translation((2.6e6, 1.2e6, 400))
    assert Part(far).volume == pytest.approx(7)


def test_shells_are_found_in_a_triangle_soup_and_a_cavity_is_told_apart():
    soup = cup(sealed=True).triangles.reshape(-1, 3)
    mesh = Mesh.checked("", soup, np.arange(len(soup)).reshape(-1, 3))
    assert len(set(mesh.shells)) == 2
    assert Mesh(mesh.vertices, mesh.outer_faces).volume == pytest.approx(64)


def test_a_placement_gives_a_mesh_of_its_own_where_it_lies():
    matrix = trimesh.transformations.rotation_matrix(1.0, (1, 2, 3), point=(5, 0, 0))
    placement = Placement(Part(ell(), "ell"), matrix)
    expected = trimesh.Trimesh(placement.part.mesh.vertices.copy(), placement.part.mesh.faces, process=False)
    mesh = placement.to_trimesh()
    assert mesh.triangles == pytest.approx(expected.apply_transform(matrix).triangles)
    assert (mesh.is_volume, mesh.metadata["name"]) == (True, "ell")
    mesh.vertices[:], mesh.faces[:] = 0, 0
    assert placement.to_trimesh().bounds == pytest.approx(placement.bounds)


@pytest.mark.parametrize("container", [Box(7, 7), Cylinder(7), Prism([(0, 0), (7, 0), (7, 4), (0, 7)])])
def test_queries_of_a_container_leave_no_indexed_polygon_for_threads_to_share(container):
    """Two threads that query one polygon while Shapely builds its index crash the process."""
    container.holds(Solid(Part(block(1, 1, 1, at=(1, 1, 1)), "cube").mesh, np.eye(4)), 0.1)
    container.level_floor(np.ones(1), np.ones(1), 0.0)
    for polygon in (container.footprint(), container.section(0.0), container.enclosing_floor()):
        assert not shapely.is_prepared(polygon)
