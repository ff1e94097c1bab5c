"""Camera positions that keep a whole layout in view."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats

FIELD_OF_VIEW = 22.0  # In degrees, vertically. It is narrow so that upright walls look upright.
AZIMUTH, ELEVATION = math.radians(-62), math.radians(24)
BACK = np.array([math.cos(AZIMUTH), math.sin(AZIMUTH), math.tan(ELEVATION)]) * math.cos(ELEVATION)
RIGHT = np.array([-math.sin(AZIMUTH), math.cos(AZIMUTH), 0.0])
HOME = np.array([RIGHT, np.cross(BACK, RIGHT), BACK])  # The default camera's axes, as rows.
MARGIN = 1.08


class Shot(NamedTuple):
    target: Floats  # (3,)
    eye: Floats  # (3,)
    up: Floats  # (3,)


def corners(bounds: Floats) -> Floats:
    """Return the (8, 3) corners of (2, 3) bounds."""
    return np.array(list(itertools.product(*bounds.T)))


def framing(points: Floats, aspect: float, axes: Floats = HOME) -> Shot:
    """Return the nearest shot along these axes that shows all (k, 3) points. `aspect` is width / height."""
    local = points @ axes.T
    slopes = math.tan(math.radians(FIELD_OF_VIEW / 2)) / MARGIN * np.array([aspect, 1.0])
    high, low = (local[:, :2] + local[:, 2:] * slopes).max(0), (local[:, :2] - local[:, 2:] * slopes).min(0)
    middle, distance = (high + low) / 2, ((high - low) / (2 * slopes)).max()
    depth = (local[:, 2].min() + local[:, 2].max()) / 2
    return Shot(np.append(middle, depth) @ axes, np.append(middle, distance) @ axes, axes[1])


def natural_aspect(points: Floats) -> float:
    """Return the aspect ratio of a picture that the points would fill."""
    width, height, _ = np.ptp(points @ HOME.T, axis=0)
    return float(np.clip(width / height, 0.4, 2.5))


def projected(point: Floats, shot: Shot, width: int, height: int) -> tuple[float, float]:
    """Return the pixel, from the upper left, at which a shot along `HOME` shows the point."""
    right, up, back = HOME @ (point - shot.eye)
    scale = height / 2 / math.tan(math.radians(FIELD_OF_VIEW / 2)) / -back
    return width / 2 + right * scale, height / 2 - up * scale
