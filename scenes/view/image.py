"""A layout rendered to a file, with no display."""

import numpy as np
import open3d
from open3d.visualization import rendering

from packing.model.layout import Layout
from scenes.view.camera import framing, natural_aspect
from scenes.view.exhibit import Exhibit
from scenes.view.selection import Selection
from scenes.view.stage import Stage

LONGER_SIDE = 1600  # pixels: 13.5 cm at 300 dpi
SAMPLES = 2  # along each side of a pixel, to smooth the edges


def render(layout: Layout, path: str) -> bool:
    """Whether the file was written."""
    exhibit = Exhibit.of(layout)
    extent = Selection().extent(exhibit)
    aspect = natural_aspect(extent)
    width, height = round(LONGER_SIDE * min(aspect, 1)), round(LONGER_SIDE / max(aspect, 1))
    renderer = rendering.OffscreenRenderer(SAMPLES * width, SAMPLES * height)
    stage = Stage(renderer.scene, line_width=1.5 * SAMPLES)
    stage.load(exhibit)
    stage.show(Selection())
    stage.look(framing(extent, width / height), width / height)
    samples = np.asarray(renderer.render_to_image()).reshape(height, SAMPLES, width, SAMPLES, -1)
    pixels = samples.mean(axis=(1, 3), dtype=np.float32).round().astype(np.uint8)
    return bool(open3d.io.write_image(path, open3d.geometry.Image(pixels)))
