// The simplified meshes, by their keys. All copies of a part, in every layout, share one.

import { request } from "../api.js";

const REQUESTS_AT_ONCE = 6;
export const shapes = new Map();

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
