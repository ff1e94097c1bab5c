// Small pictures of shapes. They are drawn a few at a time, so that the page stays responsive.

import { h, redraw } from "../dom.js";
import { Camera } from "./camera.js";
import { Renderer } from "./renderer.js";
import { IDENTITY, times } from "./vectors.js";

const SIDE = 88;
const COLOUR = [0.62, 0.7, 0.82];
const BATCH_MILLISECONDS = 60;
const pictures = new Map();
const waiting = new Map();
let renderer;

export function thumbnail({ shape, size }) {
  if (shape && !pictures.has(shape)) {
    if (!waiting.size) setTimeout(drawWaiting, 50);
    waiting.set(shape, size);
  }
  return h("span.thumbnail", {}, pictures.get(shape) && h("img", { src: pictures.get(shape), alt: "" }));
}

function drawWaiting() {
  renderer ??= Renderer.on(Object.assign(document.createElement("canvas"), { width: SIDE, height: SIDE }));
  const end = performance.now() + BATCH_MILLISECONDS;
  for (const [shape, size] of waiting) {
    renderer?.load([{ id: 0, shape, rotation: IDENTITY, centre: [0, 0, 0], colour: COLOUR }], []);
    renderer?.draw(new Camera().lens(times(size, -0.5), times(size, 0.5), 1, 1));
    pictures.set(shape, renderer?.gl.canvas.toDataURL());
    waiting.delete(shape);
    if (performance.now() > end) break;
  }
  if (waiting.size) setTimeout(drawWaiting, 10);
  redraw();
}
