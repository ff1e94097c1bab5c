// Draws bodies and lines with WebGL 2. All copies of a shape are instances of one buffer, in one call.

import { FRAGMENT_SHADER, MODES, VERTEX_SHADER } from "./shaders.js";
import { shapes, sketchOf } from "./shapes.js";

const SMOOTH_MILLISECONDS = 150;
const MEASUREMENTS = 3; // The first drawing is slow on any renderer.
const NO_CUT = 1e30;
const INSTANCE_FLOATS = 16;

export class Renderer {
  #models = new Map();
  #batches = [];
  #lines = [];
  #millisecondsPerFace = 1e-3; // That of a renderer with no graphics card, until it has been measured.
  #measurements = 0;

  /** Returns null if the browser has no WebGL 2. */
  static on(canvas) {
    const gl = canvas.getContext("webgl2", { preserveDrawingBuffer: true });
    return gl && new Renderer(gl);
  }

  constructor(gl) {
    this.gl = gl;
    const program = gl.createProgram();
    for (const [kind, source] of [[gl.VERTEX_SHADER, VERTEX_SHADER], [gl.FRAGMENT_SHADER, FRAGMENT_SHADER]]) {
      const shader = gl.createShader(kind);
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
    }
    gl.linkProgram(program);
    gl.useProgram(program);
    gl.enable(gl.DEPTH_TEST);
    gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
    const names = ["axes", "eye", "picture", "depth", "mode", "cut"];
    this.uniforms = Object.fromEntries(names.map((name) => [name, gl.getUniformLocation(program, name)]));
    this.instances = gl.createBuffer();
    this.segments = gl.createBuffer();
  }

  /** A body is `{ id, shape, rotation, centre, colour, isMarked }`, and lines are `{ points, shift, colour }`. */
  load(bodies, lines) {
    const groups = new Map();
    for (const body of bodies) {
      const name = `${body.shape} ${Boolean(body.isMarked)}`;
      (groups.get(name) ?? groups.set(name, []).get(name)).push(body);
    }
    const numbers = [];
    const addInstance = (rows, shift, colour, id) => numbers.push(...rows.flatMap((row, axis) => [...row, shift[axis]]), ...colour, id);
    this.#batches = [...groups.values()].map((group) => {
      const first = numbers.length / INSTANCE_FLOATS;
      for (const body of group) addInstance(body.rotation, body.centre, body.colour, body.id + 1);
      return { model: this.#model(group[0].shape), first, count: group.length, isMarked: group[0].isMarked };
    });
    let start = 0;
    this.#lines = lines.map(({ points, shift, colour }) => {
      addInstance([[1, 0, 0], [0, 1, 0], [0, 0, 1]], shift, colour, 0);
      start += points.length / 3;
      return { first: numbers.length / INSTANCE_FLOATS - 1, start: start - points.length / 3, count: points.length / 3 };
    });
    this.#fill(this.gl.ARRAY_BUFFER, this.instances, new Float32Array(numbers));
    this.#fill(this.gl.ARRAY_BUFFER, this.segments, new Float32Array(lines.flatMap(({ points }) => points)));
    this.#forgetUnusedModels();
  }

  get #faces() {
    return this.#batches.reduce((sum, { model, count }) => sum + (count * model.corners) / 3, 0);
  }

  /** Returns whether the bodies take too long to draw for smooth motion, so that a sketch should do. */
  get isSlow() {
    return this.#faces * this.#millisecondsPerFace > SMOOTH_MILLISECONDS;
  }

  draw(lens, cut = null, isSketch = false) {
    const { gl } = this;
    const [began, measures] = [performance.now(), !isSketch && this.#measurements < MEASUREMENTS && this.isSlow];
    this.#begin(lens, cut, MODES.solid);
    this.#drawBodies(this.#batches, isSketch);
    if (measures) {
      gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(4)); // This waits for the drawing.
      this.#millisecondsPerFace = (performance.now() - began) / this.#faces;
      this.#measurements++;
    }
    gl.uniform1f(this.uniforms.cut, NO_CUT);
    gl.uniform1i(this.uniforms.mode, MODES.plain);
    for (const { first, start, count } of this.#lines) {
      this.#bind(this.segments, first);
      gl.drawArraysInstanced(gl.LINES, start, count, 1);
    }
    // Marked bodies show faintly through whatever hides them.
    gl.uniform1i(this.uniforms.mode, MODES.ghost);
    gl.enable(gl.BLEND);
    gl.enable(gl.CULL_FACE);
    gl.depthFunc(gl.GREATER);
    gl.depthMask(false);
    this.#drawBodies(this.#batches.filter(({ isMarked }) => isMarked));
    gl.depthMask(true);
    gl.depthFunc(gl.LESS);
    gl.disable(gl.BLEND);
  }

  /** Returns the id of the body at a point of the picture, or null. It is drawn into a single pixel. */
  pick(lens, cut, point) {
    const { gl } = this;
    const scale = [gl.canvas.width, gl.canvas.height];
    const focal = lens.focal.map((length, axis) => length * scale[axis]);
    const pan = lens.pan.map((shift, axis) => (shift - point[axis]) * scale[axis]);
    this.#begin({ ...lens, focal, pan }, cut, MODES.identity, (this.onePixel ??= this.#newPixel()));
    this.#drawBodies(this.#batches);
    const pixel = new Uint8Array(4);
    gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, pixel);
    const id = pixel[0] + (pixel[1] << 8) + (pixel[2] << 16);
    return id ? id - 1 : null;
  }

  #begin({ axes, eye, focal, pan, near, far }, cut, mode, target = null) {
    const { gl, uniforms } = this;
    gl.bindFramebuffer(gl.FRAMEBUFFER, target);
    gl.viewport(0, 0, ...(target ? [1, 1] : [gl.canvas.width, gl.canvas.height]));
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    if (cut === null) gl.enable(gl.CULL_FACE);
    else gl.disable(gl.CULL_FACE);
    gl.uniformMatrix3fv(uniforms.axes, false, axes.flat());
    gl.uniform3fv(uniforms.eye, eye);
    gl.uniform4f(uniforms.picture, ...focal, ...pan);
    gl.uniform2f(uniforms.depth, (far + near) / (near - far), (2 * far * near) / (near - far));
    gl.uniform1f(uniforms.cut, cut ?? NO_CUT);
    gl.uniform1i(uniforms.mode, mode);
  }

  #drawBodies(batches, isSketch = false) {
    const { gl } = this;
    for (const { model: full, first, count, isMarked } of batches) {
      const model = isSketch && !isMarked ? (full.sketch ??= this.#upload(sketchOf(full.key))) : full;
      this.#bind(model.vertices, first);
      gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, model.faces);
      gl.drawElementsInstanced(gl.TRIANGLES, model.corners, gl.UNSIGNED_INT, 0, count);
    }
  }

  #bind(vertices, firstInstance) {
    const { gl } = this;
    gl.bindBuffer(gl.ARRAY_BUFFER, vertices);
    gl.enableVertexAttribArray(0);
    gl.vertexAttribPointer(0, 3, gl.FLOAT, false, 0, 0);
    gl.bindBuffer(gl.ARRAY_BUFFER, this.instances);
    for (let slot = 1; slot <= 4; slot++) {
      gl.enableVertexAttribArray(slot);
      gl.vertexAttribPointer(slot, 4, gl.FLOAT, false, 4 * INSTANCE_FLOATS, 4 * (INSTANCE_FLOATS * firstInstance + 4 * (slot - 1)));
      gl.vertexAttribDivisor(slot, 1);
    }
  }

  #fill(kind, buffer, numbers) {
    this.gl.bindBuffer(kind, buffer);
    this.gl.bufferData(kind, numbers, this.gl.STATIC_DRAW);
    return buffer;
  }

  #upload({ vertices, faces }) {
    const { gl } = this;
    return {
      vertices: this.#fill(gl.ARRAY_BUFFER, gl.createBuffer(), vertices),
      faces: this.#fill(gl.ELEMENT_ARRAY_BUFFER, gl.createBuffer(), faces),
      corners: faces.length,
    };
  }

  #model(key) {
    if (!this.#models.has(key)) this.#models.set(key, { key, ...this.#upload(shapes.get(key)) });
    return this.#models.get(key);
  }

  #forgetUnusedModels() {
    const used = new Set(this.#batches.map(({ model }) => model));
    for (const [key, model] of this.#models) {
      if (used.has(model)) continue;
      for (const buffer of [model.vertices, model.faces, model.sketch?.vertices, model.sketch?.faces]) this.gl.deleteBuffer(buffer ?? null);
      this.#models.delete(key);
    }
  }

  #newPixel() {
    const { gl } = this;
    const target = gl.createFramebuffer();
    gl.bindFramebuffer(gl.FRAMEBUFFER, target);
    for (const [format, place] of [[gl.RGBA8, gl.COLOR_ATTACHMENT0], [gl.DEPTH_COMPONENT24, gl.DEPTH_ATTACHMENT]]) {
      const storage = gl.createRenderbuffer();
      gl.bindRenderbuffer(gl.RENDERBUFFER, storage);
      gl.renderbufferStorage(gl.RENDERBUFFER, format, 1, 1);
      gl.framebufferRenderbuffer(gl.FRAMEBUFFER, place, gl.RENDERBUFFER, storage);
    }
    return target;
  }
}
