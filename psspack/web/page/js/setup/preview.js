// The container with one part standing in it at true scale, so that a wrong unit is plain to see.

import { h } from "../dom.js";
import { icon } from "../icons.js";
import { IDENTITY, minus, plus, times } from "../view/vectors.js";
import { viewer } from "../view/viewer.js";

const COLOUR = [0.33, 0.55, 0.93];

export function preview(setup, selectedKey) {
  const rows = setup.rows.filter(({ shape }) => shape);
  const largest = rows.reduce((best, row) => (row.volume > best.volume ? row : best), rows[0]);
  const row = rows.find(({ key }) => key === selectedKey) ?? largest;
  const hasBins = setup.bins.length > 0;
  if (!hasBins && !row) return h("div.preview.blank", {}, icon("box"), "The container will be drawn here.");
  const bins = hasBins ? setup.bins : [{ size: row.size, outline: [], grid: [], keep_out: [] }];
  const [bin] = bins;
  const describe = () => {
    const scene = { bins, units: setup.settings.units, bodies: [] };
    if (!row) return scene;
    const centre = [bin.size[0] / 2, bin.size[1] / 2, row.size[2] / 2];
    const low = minus(centre, times(row.size, 0.5)).map((x) => Math.min(x, 0));
    const high = plus(centre, times(row.size, 0.5)).map((x, axis) => Math.max(x, bin.size[axis]));
    const dwarfsBin = Math.max(...row.size) > 3 * Math.max(...bin.size);
    return { ...scene, hidesLabels: dwarfsBin, bounds: bins.length > 1 ? null : { low, high }, bodies: [{ id: 0, bin: 0, shape: row.shape, rotation: IDENTITY, centre, colour: COLOUR }] };
  };
  return h("div.preview", {},
    viewer().show(["setup", setup, row], describe),
    row && h("p.caption.clipped", {}, hasBins ? `${row.name}, to scale` : row.name));
}
