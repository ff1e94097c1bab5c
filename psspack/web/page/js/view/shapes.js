// The simplified meshes, by their keys. All copies of a part, in every layout, share one.

import { request } from "../api.js";

const REQUESTS_AT_ONCE = 6;
export const shapes = new Map();

const SKETCH_CELLS = 4; // Along each side of a shape.

/** Returns a much coarser version of a shape, in which the vertices within each cell of a grid are merged. */
export function sketchOf(key) {
  const shape = shapes.get(key);
  if (shape.sketch) return shape.sketch;
  const { vertices, faces } = shape;
  const reach = [0, 0, 0];
  vertices.forEach((x, at) => (reach[at % 3] = Math.max(reach[at % 3], Math.abs(x) * 1.001)));
  const [sums, counts] = [new Float32Array(3 * SKETCH_CELLS ** 3), new Uint32Array(SKETCH_CELLS ** 3)];
  const cells = Array.from({ length: vertices.length / 3 }, (_, vertex) => {
    const point = vertices.subarray(3 * vertex, 3 * vertex + 3);
    const cell = point.reduce((sum, x, axis) => sum * SKETCH_CELLS + Math.floor((SKETCH_CELLS * (x / reach[axis] + 1)) / 2), 0);
    point.forEach((x, axis) => (sums[3 * cell + axis] += x));
    counts[cell]++;
    return cell;
  });
  const triangles = new Map();
  for (let at = 0; at < faces.length; at += 3) {
    const corners = [0, 1, 2].map((corner) => cells[faces[at + corner]]);
    const first = corners.indexOf(Math.min(...corners));
    if (new Set(corners).size === 3) triangles.set(String([...corners, ...corners].slice(first, first + 3)), corners);
  }
  const means = sums.map((sum, at) => sum / (counts[Math.floor(at / 3)] || 1));
  return (shape.sketch = { vertices: means, faces: new Uint32Array([...triangles.values()].flat()) });
}

/** Fetches the shapes that these rows or parts name, unless they are known. */
export async function loadShapes(jobPath, users) {
  const missing = [...new Set(users.map(({ shape }) => shape))].filter((key) => key && !shapes.has(key));
  const fetchMissing = async () => {
    for (let key; (key = missing.pop()); ) {
      const data = await (await request("GET", `${jobPath}/shapes/${key}`)).arrayBuffer();
      const [count] = new Uint32Array(data, 0, 1);
      shapes.set(key, { vertices: new Float32Array(data, 4, 3 * count), faces: new Uint32Array(data, 4 + 12 * count) });
    }
  };
  await Promise.all(Array.from({ length: REQUESTS_AT_ONCE }, fetchMissing));
}
