// A camera that orbits a box and keeps it in view. Zooming and panning act on the picture.

import { corners, dot, minus, plus, times, turned } from "./vectors.js";

const SLOPE = Math.tan((12 * Math.PI) / 180); // Of half the field of view.
export const VIEWS = {
  corner: { azimuth: -1.17, elevation: 0.42 },
  front: { azimuth: -Math.PI / 2, elevation: 0 },
  side: { azimuth: 0, elevation: 0 },
  top: { azimuth: -Math.PI / 2, elevation: Math.PI / 2 },
};

function axesOf({ azimuth, elevation }) {
  const [ca, sa, ce, se] = [Math.cos(azimuth), Math.sin(azimuth), Math.cos(elevation), Math.sin(elevation)];
  return [[-sa, ca, 0], [-ca * se, -sa * se, ce], [ca * ce, sa * ce, se]];
}

export class Camera {
  constructor() {
    this.reset();
  }

  reset(view = VIEWS.corner) {
    Object.assign(this, view, { home: view, zoom: 1, pan: [0, 0] });
  }

  orbit(right, down) {
    this.azimuth -= right;
    this.elevation = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, this.elevation + down));
  }

  /** Zooms about a point of the picture, whose coordinates run from -1 to 1. */
  zoomAt(point, factor) {
    const zoom = Math.max(0.3, Math.min(60, this.zoom * factor));
    this.pan = this.pan.map((shift, axis) => point[axis] + ((shift - point[axis]) * zoom) / this.zoom);
    this.zoom = zoom;
  }

  /** Returns the lens for a box. Its distance is that at which the box fits the view that was last chosen. */
  lens(low, high, aspect, margin) {
    const middle = times(plus(low, high), 0.5);
    const [right, up, back] = axesOf(this.home);
    const needed = (p) => dot(p, back) + (margin * Math.max(Math.abs(dot(p, right)) / aspect, Math.abs(dot(p, up)))) / SLOPE;
    const diagonal = Math.hypot(...minus(high, low));
    const distance = Math.max(diagonal, ...corners(low, high).map((corner) => needed(minus(corner, middle))));
    const axes = axesOf(this);
    const eye = plus(middle, times(axes[2], distance));
    const focal = [this.zoom / SLOPE / aspect, this.zoom / SLOPE];
    const project = (point) => {
      const seen = turned(axes, minus(point, eye));
      return focal.map((length, axis) => this.pan[axis] - (length * seen[axis]) / seen[2]);
    };
    return { axes, eye, focal, pan: this.pan, near: distance / 8, far: distance + 3 * diagonal, project };
  }
}
