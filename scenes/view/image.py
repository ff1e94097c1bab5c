"""Rendering of a layout to an image file."""

from collections.abc import Callable
from typing import Any

import numpy as np
from open3d.visualization import gui, rendering
from PIL import Image, ImageDraw, ImageFont

from packing.model import Layout
from scenes.view.camera import framing, natural_aspect, projected
from scenes.view.exhibit import Exhibit
from scenes.view.selection import Selection
from scenes.view.stage import OUTLINE, Stage

LONGER_SIDE = 1600  # In pixels, which is 13.5 cm at 300 dpi.
SAMPLES = 2  # The samples along each side of a pixel, which smooth the edges.
LETTERS = 28  # The font size, in pixels.
WINDOW = (320, 120)  # In pixels. The picture is not drawn in this window, so any size will do.


def render(layout: Layout, units: str, path: str, *, in_window: bool) -> None:
    exhibit = Exhibit.of(layout, units)
    extent = Selection().extent(exhibit)
    aspect = natural_aspect(extent)
    width, height = round(LONGER_SIDE * min(aspect, 1)), round(LONGER_SIDE / max(aspect, 1))
    scene, draw = (_with_window if in_window else _off_screen)(SAMPLES * width, SAMPLES * height)
    stage = Stage(scene, line_width=1.5 * SAMPLES)
    stage.load(exhibit)
    stage.show(Selection())
    shot = framing(extent, width / height)
    stage.look(shot, width / height)
    samples = np.asarray(draw()).reshape(height, SAMPLES, width, SAMPLES, -1)
    pixels = samples.mean(axis=(1, 3), dtype=np.float32).round().astype(np.uint8)
    picture, ink = Image.fromarray(pixels[..., :3]), tuple(round(255 * channel) for channel in OUTLINE)
    # Open3D can draw text only in a window.
    pen, font = ImageDraw.Draw(picture), ImageFont.load_default(LETTERS)
    for text, place in Selection().labels(exhibit):
        pen.text(projected(place, shot, width, height), text, ink, font, stroke_width=3, stroke_fill="white")
    picture.save(path, quality=90)


def _off_screen(width: int, height: int) -> tuple[Any, Callable[[], Any]]:
    """Return an empty off-screen scene, and a function that renders it."""
    renderer = rendering.OffscreenRenderer(width, height)
    return renderer.scene, renderer.render_to_image


def _with_window(width: int, height: int) -> tuple[Any, Callable[[], Any]]:
    """Return an empty scene and a function that renders it, using the renderer of a window."""
    application = gui.Application.instance
    application.initialize()
    window = application.create_window("psspack", *WINDOW)
    scene = rendering.Open3DScene(window.renderer)
    return scene, lambda: application.render_to_image(scene, width, height)
