// Vectors of three numbers, and rotations as three rows of three.

export const IDENTITY = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const plus = (a, b) => a.map((x, axis) => x + b[axis]);
export const minus = (a, b) => a.map((x, axis) => x - b[axis]);
export const times = (vector, factor) => vector.map((x) => x * factor);
export const turned = (rotation, vector) => rotation.map((row) => dot(row, vector));
export const product = (a, b) => a.map((row) => [0, 1, 2].map((column) => dot(row, b.map((each) => each[column]))));
export const corners = (low, high) => [0, 1, 2, 3, 4, 5, 6, 7].map((bits) => low.map((x, axis) => ((bits >> axis) & 1 ? high[axis] : x)));

/** Returns the rotation about an axis. Right angles come out exact, so that flat faces stay level. */
export function rotationAbout(axis, degrees) {
  const exact = (x) => (degrees % 90 === 0 ? Math.round(x) : x);
  const [cos, sin] = [Math.cos, Math.sin].map((f) => exact(f((degrees * Math.PI) / 180)));
  const [first, second] = [(axis + 1) % 3, (axis + 2) % 3];
  const rotation = IDENTITY.map((row) => [...row]);
  [rotation[first][first], rotation[first][second]] = [cos, -sin];
  [rotation[second][first], rotation[second][second]] = [sin, cos];
  return rotation;
}
