"""Nonconvex parts that need no file, in millimetres."""

import numpy as np
from manifold3d import CrossSection, Manifold

from packing.model.containers import Box
from packing.model.mesh import Mesh
from packing.model.part import Part
from packing.model.problem import Problem
from scenes.scene import Scene


def stone(seed: int, size: float = 36.0) -> Mesh:
    """A stretched ball with dents and bulges, about `size` long."""
    random = np.random.default_rng(seed)
    ball = mesh_of("stone", Manifold.sphere(1.0, 28))
    spots = random.normal(size=(12, 3))
    nearness = ball.vertices @ (spots / np.linalg.norm(spots, axis=1, keepdims=True)).T - 1
    # Scaling each vertex along its own ray can never fold the surface.
    radii = np.exp(np.exp(9 * nearness) @ np.resize([-0.36, 0.2], len(spots)))
    axes = size / 2 * np.array([1.0, random.uniform(0.75, 0.9), random.uniform(0.6, 0.75)])
    return Mesh.checked("stone", ball.vertices * radii[:, None] * axes, ball.faces)


def bracket(leg: float = 40.0, width: float = 22.0, wall: float = 7.0) -> Mesh:
    """An angle with a screw hole in each leg."""
    drill = Manifold.cylinder(3 * wall, width / 6, width / 6, 12).translate((0.7 * leg, width / 2, -wall))
    plate = Manifold.cube((leg, width, wall)) - drill
    return mesh_of("bracket", plate + plate.mirror((1, 0, -1)))


def ring(radius: float = 16.0, tube: float = 5.0) -> Mesh:
    """A torus that lies on z = 0."""
    return mesh_of("ring", Manifold.revolve(CrossSection.circle(tube, 12).translate((radius, tube)), 24))


def hook(radius: float = 12.0, wall: float = 6.0, shank: float = 32.0, width: float = 10.0) -> Mesh:
    """A J with a barb at the top of its shank."""
    arc = np.exp(-1j * np.linspace(0, 1.2 * np.pi, 15))
    outer = radius + wall
    top = np.array([radius, radius - wall, radius - wall, outer]) + 1j * (
        shank - wall * np.array([1, 1, 0, 0])
    )
    corners = np.concatenate([outer * arc, radius * arc[::-1], top])[::-1]
    return mesh_of(
        "hook", Manifold.extrude(CrossSection([np.column_stack([corners.real, corners.imag])]), width)
    )


def mesh_of(name: str, solid: Manifold) -> Mesh:
    mesh = solid.to_mesh64()
    return Mesh.checked(name, mesh.vert_properties, mesh.tri_verts.astype(np.int64))


def demo_scene() -> Scene:
    """Thirty stones, brackets, rings and hooks, to go as low as possible in an open box."""
    parts = [Part(stone(seed), f"stone-{seed}", count=3) for seed in (1, 2, 3, 4)]
    parts += [Part(make(), make.__name__, count=6) for make in (bracket, ring, hook)]
    return Scene(Problem(tuple(parts), Box(90, 90)))
