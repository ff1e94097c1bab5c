// Stands bins side by side, and gives the lines and labels that show them.

import { number } from "../format.js";
import { plus } from "./vectors.js";

const AISLE = 0.45; // Between bins, as a share of the longest side of any floor.
const WIDEST_ROW = 2.5; // As a multiple of its height. More bins than that stand in a grid.
const COLOURS = { outline: [0.36, 0.41, 0.5], locked: [0.76, 0.5, 0.05], grid: [0.8, 0.83, 0.87], keepOut: [0.84, 0.2, 0.18] };

/** A bin is the server's drawing of a container, and may have a `title`. A lone bin gets its dimensions. */
export function arrange(bins, units) {
  const [width, depth, height] = [0, 1, 2].map((axis) => Math.max(...bins.map(({ size }) => size[axis])));
  const fitsOneRow = bins.length <= Math.max(3, (WIDEST_ROW * height) / width);
  const columns = fitsOneRow ? bins.length : Math.min(bins.length, Math.ceil(Math.sqrt(bins.length * Math.max(1, height / width))));
  const aisle = AISLE * Math.max(width, depth);
  const rowPitch = depth + Math.max(aisle, height); // Rows stand far enough apart to be seen over each other.
  const shifts = bins.map((_, place) => [(place % columns) * (width + aisle), -Math.floor(place / columns) * rowPitch, 0]);
  const sunk = [0, 0, -1e-3 * Math.max(width, height)]; // The grid must not show through what lies on it.
  return {
    shifts,
    low: [0, shifts.at(-1)[1], 0],
    high: [columns * (width + aisle) - aisle, depth, height],
    lines: bins.flatMap((bin, place) => [
      { points: bin.grid, shift: plus(shifts[place], sunk), colour: COLOURS.grid },
      { points: bin.outline, shift: shifts[place], colour: bin.locked ? COLOURS.locked : COLOURS.outline },
      { points: bin.keep_out, shift: shifts[place], colour: COLOURS.keepOut },
    ]),
    labels:
      bins.length === 1
        ? dimensionLabels(bins[0], units)
        : bins.map(({ title, size }, place) => ({ text: title, at: plus(shifts[place], [size[0] / 2, 0, 0]), side: "below" })),
  };
}

function dimensionLabels({ size: [width, depth, height], is_open, outline }, units) {
  if (!outline.length) return [];
  const gap = 0.03 * Math.max(width, depth, height);
  return [
    { text: `x ${number(width)} ${units}`, at: [width / 2, -gap, 0], side: "below left" },
    { text: `y ${number(depth)} ${units}`, at: [width + gap, depth / 2, 0], side: "below right" },
    { text: is_open ? "open top" : `z ${number(height)} ${units}`, at: [width, depth, height / 2], side: "right" },
  ];
}
