// The 3D view: a canvas with labels, which the pointer and the keyboard can orbit, pan and zoom.

import { arrange } from "./arrangement.js";
import { Camera } from "./camera.js";
import { Renderer } from "./renderer.js";
import { IDENTITY, minus, plus, times } from "./vectors.js";

const CLICK_PIXELS = 4; // A press that moves less is a click.
const REST_MILLISECONDS = 350;
const KEY_ORBITS = { ArrowLeft: [-0.15, 0], ArrowRight: [0.15, 0], ArrowUp: [0, -0.15], ArrowDown: [0, 0.15] };
const create = (tag, properties) => Object.assign(document.createElement(tag), properties);

class Viewer {
  camera = new Camera();
  #scene = null;
  #inputs = [];
  #frame = 0;
  #rest = 0;
  #drawnCut = null;
  #isDragging = false;

  constructor() {
    this.canvas = create("canvas", { tabIndex: 0, ariaLabel: "3D view. The arrow keys orbit, and plus and minus zoom." });
    this.labels = create("div", { className: "labels" });
    this.element = create("div", { className: "viewer" });
    this.renderer = Renderer.on(this.canvas);
    const excuse = create("p", { textContent: "The 3D view needs WebGL 2, which this browser has turned off." });
    this.element.append(...(this.renderer ? [this.canvas, this.labels] : [excuse]));
    new ResizeObserver(() => this.redraw()).observe(this.canvas);
    this.canvas.addEventListener("pointerdown", (event) => this.#press(event));
    this.canvas.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    this.canvas.addEventListener("keydown", (event) => this.#key(event));
    this.canvas.addEventListener("contextmenu", (event) => event.preventDefault());
    this.canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
    this.canvas.addEventListener("webglcontextrestored", () => {
      this.renderer = Renderer.on(this.canvas);
      this.#load();
    });
  }

  /**
   * Shows the scene that `describe` returns, and returns the view's element. The scene is described again
   * only if one of `inputs` has changed, and the camera starts afresh if the first has.
   *
   * A scene has `bins`, `units` and `bodies`, whose centres are measured from their bin's lowest corner. It
   * may have a `cut`, the `bounds` to keep in view, the flags `hidesLabels` and `takesArrows`, and the
   * functions `onPick(id, event)`, `draggable()`, which returns an id or null, and `onDrag(shift)`.
   */
  show(inputs, describe) {
    if (inputs.length !== this.#inputs.length || inputs.some((input, place) => input !== this.#inputs[place])) {
      if (inputs[0] !== this.#inputs[0]) this.camera.reset();
      [this.#inputs, this.#scene] = [inputs, describe()];
      this.#load();
    }
    return this.element;
  }

  lookFrom(view) {
    this.camera.reset(view);
    this.redraw();
  }

  /** Draws with the next frame. Where drawing is slow, a moving view is sketched until it comes to rest. */
  redraw(isMoving = true) {
    clearTimeout(this.#rest);
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      const isSketch = isMoving && this.renderer?.isSlow;
      this.#draw(isSketch);
      if (isSketch && !this.#isDragging) this.#rest = setTimeout(() => this.#draw(false), REST_MILLISECONDS);
    });
  }

  #load() {
    this.arrangement = arrange(this.#scene.bins, this.#scene.units);
    this.labels.hidden = Boolean(this.#scene.hidesLabels);
    this.bodies = this.#scene.bodies.map((body) => ({ ...body, centre: plus(body.centre, this.arrangement.shifts[body.bin]) }));
    this.renderer?.load(this.bodies, this.arrangement.lines);
    this.redraw(this.#isDragging || Boolean(this.#scene.takesArrows) || this.#scene.cut !== this.#drawnCut);
    this.#drawnCut = this.#scene.cut;
  }

  get #lens() {
    const { low, high } = this.#scene.bounds ?? this.arrangement;
    return this.camera.lens(low, high, this.canvas.clientWidth / this.canvas.clientHeight, 1.18);
  }

  #draw(isSketch) {
    const { canvas } = this;
    if (!this.renderer || !this.#scene || !canvas.clientHeight) return;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * Math.min(2, devicePixelRatio)));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const lens = this.#lens;
    this.renderer.draw(lens, this.#scene.cut, isSketch);
    this.labels.replaceChildren(
      ...this.arrangement.labels.map(({ text, at, side }) => {
        const [label, [x, y]] = [create("span", { textContent: text, className: side }), lens.project(at)];
        Object.assign(label.style, { left: `${50 + 50 * x}%`, top: `${50 - 50 * y}%` });
        return label;
      }),
    );
  }

  /** Returns the pointer's place in the picture, from -1 to 1 rightward and upward. */
  #pointOf({ clientX, clientY }) {
    const { left, top, width, height } = this.canvas.getBoundingClientRect();
    return [(2 * (clientX - left)) / width - 1, 1 - (2 * (clientY - top)) / height];
  }

  #press(first) {
    const { canvas, camera } = this;
    const pick = () => this.renderer.pick(this.#lens, this.#scene.cut ?? null, this.#pointOf(first));
    const id = first.button === 0 ? (this.#scene.draggable?.() ?? null) : null;
    const drags = id !== null && pick() === id;
    let [last, hasMoved] = [first, false];
    canvas.setPointerCapture(first.pointerId);
    canvas.onpointermove = (event) => {
      hasMoved ||= Math.hypot(event.clientX - first.clientX, event.clientY - first.clientY) > CLICK_PIXELS;
      if (!hasMoved) return;
      this.#isDragging = true;
      const step = minus(this.#pointOf(event), this.#pointOf(last));
      if (drags) this.#scene.onDrag(this.#shiftFor(id, step, event.shiftKey));
      else if (first.button !== 0 || event.shiftKey) camera.pan = plus(camera.pan, step);
      else camera.orbit((event.clientX - last.clientX) / 150, (event.clientY - last.clientY) / 150);
      last = event;
      this.redraw();
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => {
      canvas.onpointermove = canvas.onpointerup = canvas.onpointercancel = null;
      this.#isDragging = false;
      if (hasMoved) this.redraw();
      if (!hasMoved && first.button === 0 && event.type === "pointerup") this.#scene.onPick?.(pick(), event);
    };
  }

  /** Returns the shift that makes a body follow the pointer: level, or else in an upright plane. */
  #shiftFor(id, step, isUpright) {
    const [{ project, axes, near }, { centre }] = [this.#lens, this.bodies.find((body) => body.id === id)];
    const seesFloor = Math.abs(this.camera.elevation) > 0.15;
    const directions = seesFloor && !isUpright ? IDENTITY.slice(0, 2) : [axes[0], IDENTITY[2]];
    const [a, b] = directions.map((way) => times(minus(project(plus(centre, times(way, near / 100))), project(centre)), 100 / near));
    if (isUpright) return Math.abs(b[1]) * near > 0.02 ? times(IDENTITY[2], step[1] / b[1]) : [0, 0, 0];
    const area = a[0] * b[1] - a[1] * b[0];
    const amounts = [(step[0] * b[1] - step[1] * b[0]) / area, (a[0] * step[1] - a[1] * step[0]) / area];
    return plus(times(directions[0], amounts[0]), times(directions[1], amounts[1]));
  }

  #wheel(event) {
    event.preventDefault();
    this.camera.zoomAt(this.#pointOf(event), Math.exp(-event.deltaY / (event.deltaMode ? 15 : 500)));
    this.redraw();
  }

  #key(event) {
    if (event.key in KEY_ORBITS && !this.#scene.takesArrows) this.camera.orbit(...KEY_ORBITS[event.key]);
    else if (["+", "=", "-"].includes(event.key) && !event.ctrlKey) this.camera.zoomAt([0, 0], event.key === "-" ? 0.8 : 1.25);
    else if (event.key === "Home") this.camera.reset();
    else return;
    event.preventDefault();
    this.redraw();
  }
}

let only = null;

/** Returns the page's one view, which the screens take turns with. */
export const viewer = () => (only ??= new Viewer());
