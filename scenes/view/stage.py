"""The drawing of an exhibit in an Open3D scene."""

from typing import Any

import numpy as np
import open3d
from open3d.visualization import rendering

from packing.arrays import Floats
from scenes.view.camera import FIELD_OF_VIEW, Shot
from scenes.view.cutting import below, cap
from scenes.view.exhibit import Colour, Exhibit
from scenes.view.selection import Selection, first_hit

OUTLINE: Colour = (0.25, 0.28, 0.33)
GRID: Colour = (0.8, 0.82, 0.85)
KEEP_OUT: Colour = (0.85, 0.1, 0.1)
PICKED: Colour = (1.0, 0.1, 0.75)
CAP_SHADE = 0.72  # A cut face is darker than its part by this factor.
# The light's direction in the camera's axes, and its lux. It follows the camera, so no side is dark.
KEY_LIGHT = ((0.2, -0.25, -0.95), 165_000)
AMBIENT = 36_000  # In lux.


class Stage:
    """An Open3D scene that shows an exhibit.

    Each body is one geometry, so the sliders only hide and move them. Only a section rebuilds the bodies that
    it cuts.
    """

    def __init__(self, scene: Any, line_width: float) -> None:
        self._scene, self._line_width = scene, line_width
        self._exhibit, self._selection = Exhibit((), (), (), 1.0), Selection()
        self._picked: int | None = None
        self._shown: list[int] = []
        self._cuts: dict[int, Floats] = {}  # The remaining triangles of each cut body.
        self._plane: tuple[int | None, float] | None = None
        scene.set_background([1.0, 1.0, 1.0, 1.0])
        scene.view.set_post_processing(False)  # Its tone mapping would turn white into grey.
        scene.view.set_shadowing(False)
        scene.view.set_ambient_occlusion(False)
        scene.view.set_sample_count(1)  # Multisampling is the slowest step of a software renderer.
        scene.scene.set_indirect_light_intensity(AMBIENT)
        scene.scene.enable_sun_light(True)

    def load(self, exhibit: Exhibit) -> None:
        """Replace the exhibit. Call `show` afterwards."""
        self._scene.clear_geometry()
        self._exhibit, self._picked, self._cuts = exhibit, None, {}
        meshes = {model: _mesh(model.vertices[model.faces]) for model in exhibit.models}
        for index, body in enumerate(exhibit.bodies):
            self._scene.add_geometry(f"body {index}", meshes[body.model], _paint(body.model.colour), False)
        for index, room in enumerate(exhibit.bins):
            self._add_lines(f"outline {index}", room.outline, OUTLINE)
            self._add_lines(f"keep-out {index}", room.keep_out, KEEP_OUT)
            self._add_lines(f"grid {index}", room.marks.grid, GRID)
            self._add_lines(f"arrows {index}", room.marks.arrows, OUTLINE)

    def show(self, selection: Selection) -> None:
        exhibit, self._selection = self._exhibit, selection
        if self._plane != (selection.axis, selection.depth):
            self._plane = selection.axis, selection.depth
            for index in self._cuts:
                self._scene.remove_geometry(f"cut {index}")
                self._scene.remove_geometry(f"cap {index}")
            self._cuts = {}
        built, self._shown = set(selection.built(exhibit)), []
        for index, body in enumerate(exhibit.bodies):
            is_left = index in built and self._survives_section(index)
            is_cut, shift = index in self._cuts, selection.shift(body)
            self._place(f"body {index}", is_left and not is_cut, body.centre + shift, body.turn)
            if is_cut:
                self._place(f"cut {index}", is_left, shift)
                self._place(f"cap {index}", is_left, shift)
            if is_left:
                self._shown.append(index)
        for index in range(len(exhibit.bins)):
            shift = selection.bin_shift(exhibit, index)
            for name in (f"outline {index}", f"keep-out {index}", f"grid {index}"):
                self._place(name, selection.bin in (None, index), shift)
            self._place(f"arrows {index}", index == selection.measured_bin(exhibit), shift)

    def look(self, shot: Shot, aspect: float) -> None:
        camera, distance = self._scene.camera, float(np.linalg.norm(shot.eye - shot.target))
        camera.look_at(*shot)
        camera.set_projection(FIELD_OF_VIEW, aspect, distance / 100, distance * 20, camera.FovType.Vertical)
        self.light()

    @property
    def camera_axes(self) -> Floats:
        """The camera's right, up and back directions, as the rows of a (3, 3) array."""
        return np.array(self._scene.camera.get_model_matrix(), dtype=float)[:3, :3].T

    def light(self) -> None:
        direction, lux = KEY_LIGHT
        self._scene.scene.set_sun_light(np.array(direction) @ self.camera_axes, [1.0, 1.0, 1.0], lux)

    def body_at(self, right: float, up: float) -> int | None:
        """Return the body seen at this offset from the picture's centre, in halves of its height."""
        camera = self._scene.camera
        eye = np.array(camera.get_model_matrix(), dtype=float)[:3, 3]
        slope = np.tan(np.radians(camera.get_field_of_view() / 2))
        direction = np.array([right * slope, up * slope, -1.0]) @ self.camera_axes
        hits = []
        for index in self._shown:
            body = self._exhibit.bodies[index]
            origin = eye - self._selection.shift(body)
            miss = np.linalg.norm(np.cross(body.centre - origin, direction)) / np.linalg.norm(direction)
            if miss <= body.model.part.mesh.diagonal / self._exhibit.unit / 2:
                hits.append((first_hit(self._cuts.get(index, body.triangles), origin, direction), index))
        distance, nearest = min(hits, default=(np.inf, None))
        return nearest if np.isfinite(distance) else None

    def pick(self, index: int | None) -> None:
        changed, self._picked = {self._picked, index}, index
        for body in changed:
            for piece in ("body", "cut", "cap"):
                if body is not None and self._scene.has_geometry(f"{piece} {body}"):
                    self._scene.modify_geometry_material(f"{piece} {body}", self._paint_of(piece, body))

    def _survives_section(self, index: int) -> bool:
        """Return whether any of a body is left by the section, and cut it if the plane passes through it."""
        axis, body = self._selection.axis, self._exhibit.bodies[index]
        if axis is None or index in self._cuts:
            return True
        # Along y the low side is cut away, so rotate by half a turn about z.
        side = -1.0 if axis == 1 else 1.0
        flip, level = np.array([side, side, 1.0]), side * self._selection.level(self._exhibit, body)
        heights = side * (body.model.vertices @ body.turn[axis] + body.centre[axis])
        if heights.min() < level < heights.max():
            triangles = body.triangles * flip
            pieces = {"cut": below(triangles, axis, level) * flip, "cap": cap(triangles, axis, level) * flip}
            for piece, surface in pieces.items():
                if len(surface):
                    self._scene.add_geometry(
                        f"{piece} {index}", _mesh(surface), self._paint_of(piece, index), False
                    )
            self._cuts[index] = np.concatenate(list(pieces.values()))
        return bool(heights.min() < level)

    def _paint_of(self, piece: str, index: int) -> Any:
        colour = PICKED if index == self._picked else self._exhibit.bodies[index].model.colour
        return _paint(colour, CAP_SHADE if piece == "cap" else 1.0)

    def _place(self, name: str, is_shown: bool, shift: Floats, turn: Floats | None = None) -> None:
        if self._scene.has_geometry(name):
            matrix = np.eye(4)
            matrix[:3, :3], matrix[:3, 3] = np.eye(3) if turn is None else turn, shift
            self._scene.set_geometry_transform(name, matrix)
            self._scene.show_geometry(name, is_shown)

    def _add_lines(self, name: str, segments: Floats, colour: Colour) -> None:
        if len(segments):
            ends = np.arange(2 * len(segments), dtype=np.int32).reshape(-1, 2)
            lines = open3d.geometry.LineSet(
                open3d.utility.Vector3dVector(segments.reshape(-1, 3)), open3d.utility.Vector2iVector(ends)
            )
            ink = rendering.MaterialRecord()
            # This shader undoes the gamma correction.
            ink.base_color = (*(channel ** (1 / 2.2) for channel in colour), 1.0)
            ink.shader, ink.line_width = "unlitLine", self._line_width
            self._scene.add_geometry(name, lines, ink, False)


def _mesh(triangles: Floats) -> Any:
    """Return an Open3D mesh whose faces share no vertices, which keeps the edges crisp."""
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    normals = np.where(lengths > 0, normals / np.maximum(lengths, np.finfo(float).tiny), (0, 0, 1))
    mesh = open3d.t.geometry.TriangleMesh()
    mesh.vertex.positions = open3d.core.Tensor(triangles.reshape(-1, 3).astype(np.float32))
    mesh.vertex.normals = open3d.core.Tensor(normals.repeat(3, axis=0).astype(np.float32))
    # If left unset, these hold stray memory, on which Mesa's software renderer can loop forever.
    mesh.vertex["texture_uvs"] = open3d.core.Tensor(np.zeros((3 * len(triangles), 2), dtype=np.float32))
    mesh.triangle.indices = open3d.core.Tensor(np.arange(3 * len(triangles), dtype=np.int32).reshape(-1, 3))
    return mesh


def _paint(colour: Colour, shade: float = 1.0) -> Any:
    material = rendering.MaterialRecord()
    material.shader, material.base_roughness, material.base_reflectance = "defaultLit", 0.7, 0.2
    material.base_color = (*(shade * channel for channel in colour), 1.0)
    return material
