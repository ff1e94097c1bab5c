// Draws the 3D view with WebGL. Unlike Plotly's meshes, copies share one buffer, so moving the slider uploads nothing.
(() => {
  "use strict";
  const { view } = JSON.parse(document.getElementById("data").textContent);
  const [canvas, slider, caption, binChoice] = ["view", "step", "caption", "bin"].map((id) => document.getElementById(id));
  const gl = canvas.getContext("webgl2", { preserveDrawingBuffer: true });
  if (!gl) {
    canvas.style.display = document.getElementById("controls").style.display = "none";
    document.getElementById("hint").textContent =
      "The 3D view needs WebGL 2, which this browser has turned off. Open packed.glb, or run psspack view.";
    return;
  }

  const OUTLINE = [0.25, 0.28, 0.33];
  const GRID = [0.8, 0.82, 0.85];
  const KEEP_OUT = [0.85, 0.1, 0.1];
  const UNMOVED = [1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0];
  const SLOPE = Math.tan((view.camera.fieldOfView * Math.PI) / 360);
  const VERTEX_SHADER = `#version 300 es
    layout(location = 0) in vec3 vertex;
    uniform mat4x3 pose;
    uniform mat3 axes;
    uniform vec3 eye;
    uniform vec4 lens;
    uniform float scale;
    out vec3 seen;
    void main() {
      seen = (pose * vec4(vertex * scale, 1.0) - eye) * axes;
      gl_Position = vec4(seen.xy * lens.xy, seen.z * lens.z + lens.w, -seen.z);
    }`;
  const FRAGMENT_SHADER = `#version 300 es
    precision highp float;
    in vec3 seen;
    uniform vec3 colour;
    uniform bool isLit;
    out vec4 pixel;
    void main() {
      vec3 normal = normalize(cross(normalize(dFdx(seen)), normalize(dFdy(seen))));
      float light = 0.36 + 0.5 * max(dot(normal, vec3(-0.37, 0.63, 0.68)), 0.0) + 0.26 * normal.z;
      pixel = vec4(isLit ? colour * light : colour, 1.0);
    }`;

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
  const names = ["pose", "axes", "eye", "lens", "scale", "colour", "isLit"];
  const uniform = Object.fromEntries(names.map((name) => [name, gl.getUniformLocation(program, name)]));

  function unpack(text, Kind) {
    const letters = atob(text);
    const bytes = new Uint8Array(letters.length);
    for (let index = 0; index < bytes.length; index++) bytes[index] = letters.charCodeAt(index);
    return new Kind(bytes.buffer);
  }

  function upload(vertices, kind, faces) {
    const array = gl.createVertexArray();
    gl.bindVertexArray(array);
    gl.bindBuffer(gl.ARRAY_BUFFER, gl.createBuffer());
    gl.bufferData(gl.ARRAY_BUFFER, vertices, gl.STATIC_DRAW);
    gl.enableVertexAttribArray(0);
    gl.vertexAttribPointer(0, 3, kind, false, 0, 0);
    if (faces) {
      gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, gl.createBuffer());
      gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, faces, gl.STATIC_DRAW);
    }
    return { array, count: faces ? faces.length : vertices.length / 3 };
  }

  const models = view.models.map((model) => ({
    ...model,
    ...upload(unpack(model.vertices, Int16Array), gl.SHORT, unpack(model.faces, model.isLarge ? Uint32Array : Uint16Array)),
  }));
  const poses = unpack(view.poses, Float32Array);
  const bodies = view.bodies.map(([model, bin], step) => ({
    model: models[model], bin, step, pose: poses.subarray(12 * step, 12 * step + 12),
  }));
  const segments = (text, colour) => ({ colour, ...upload(unpack(text, Float32Array), gl.FLOAT) });
  const bins = view.bins.map(({ bounds, outline, keepOut, grid, arrows, labels }, bin) => ({
    bin,
    labels,
    arrows: segments(arrows, OUTLINE),
    corners: [0, 1, 2, 3, 4, 5, 6, 7].map((bits) => [0, 1, 2].map((axis) => bounds[(bits >> axis) & 1][axis])),
    lines: [segments(outline, OUTLINE), segments(keepOut, KEEP_OUT), segments(grid, GRID)],
  }));

  const chosen = (things) => things.filter(({ bin }) => [-1, bin].includes(Number(binChoice.value)));
  const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
  const home = () => ({ ...view.camera, zoom: 1, pan: [0, 0] });
  let camera = home();

  function axesOf({ azimuth, elevation }) {
    const [ca, sa, ce, se] = [Math.cos(azimuth), Math.sin(azimuth), Math.cos(elevation), Math.sin(elevation)];
    return [[-sa, ca, 0], [-ca * se, -sa * se, ce], [ca * ce, sa * ce, se]];
  }

  // The camera keeps the distance at which the chosen bins fit the initial view, so that turning does not zoom.
  // Returns a function that projects a point onto the canvas, as fractions of its width and height.
  function aim(aspect) {
    const corners = [...chosen(bins).flatMap((bin) => bin.corners), ...chosen(bins).at(-1).labels.map(([, place]) => place)];
    const along = (axis) => corners.map((corner) => corner[axis]);
    const middle = [0, 1, 2].map((axis) => (Math.min(...along(axis)) + Math.max(...along(axis))) / 2);
    const offsets = corners.map((corner) => corner.map((x, axis) => x - middle[axis]));
    const [right, up, back] = axesOf(view.camera);
    const usable = aspect * Math.max(0.5, 1 - 70 / canvas.clientWidth); // Leave room for half a label at each side.
    const needed = (p) => dot(p, back) + (1.1 * Math.max(Math.abs(dot(p, right)) / usable, Math.abs(dot(p, up)))) / SLOPE;
    const distance = Math.max(...offsets.map(needed));
    const axes = axesOf(camera);
    const local = [...camera.pan.map((share) => share * distance * SLOPE), distance];
    const [near, far] = [distance / 20, distance * 3];
    const focal = camera.zoom / SLOPE;
    gl.uniformMatrix3fv(uniform.axes, false, axes.flat());
    const eye = middle.map((x, axis) => x + dot(local, axes.map((row) => row[axis])));
    gl.uniform3fv(uniform.eye, eye);
    gl.uniform4f(uniform.lens, focal / aspect, focal, (far + near) / (near - far), (2 * far * near) / (near - far));
    return (point) => {
      const [x, y, z] = axes.map((row) => dot(row, point.map((each, axis) => each - eye[axis])));
      return [0.5 - (x * focal) / aspect / z / 2, 0.5 + (y * focal) / z / 2];
    };
  }

  function label(text, [left, top]) {
    const span = Object.assign(document.createElement("span"), { textContent: text });
    Object.assign(span.style, { left: `${100 * left}%`, top: `${100 * top}%` });
    return span;
  }

  function prepare({ array, colour, scale = 1 }, pose, isLit) {
    gl.bindVertexArray(array);
    gl.uniformMatrix4x3fv(uniform.pose, false, pose);
    gl.uniform3fv(uniform.colour, colour);
    gl.uniform1f(uniform.scale, scale);
    gl.uniform1i(uniform.isLit, isLit);
  }

  function draw() {
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    gl.viewport(0, 0, width, height);
    gl.clearColor(1, 1, 1, 1);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    const [project, measured] = [aim(width / height), chosen(bins).at(-1)];
    document.getElementById("labels").replaceChildren(...measured.labels.map(([text, place]) => label(text, project(place))));
    const built = chosen(bodies).slice(0, slider.valueAsNumber);
    for (const { model, pose } of built) {
      prepare(model, pose, true);
      gl.drawElements(gl.TRIANGLES, model.count, model.isLarge ? gl.UNSIGNED_INT : gl.UNSIGNED_SHORT, 0);
    }
    for (const lines of [...chosen(bins).flatMap((bin) => bin.lines), measured.arrows].filter(({ count }) => count)) {
      prepare(lines, UNMOVED, false);
      gl.drawArrays(gl.LINES, 0, lines.count);
    }
    const last = built.at(-1);
    caption.textContent = last ? `Step ${last.step + 1} of ${bodies.length}: ${last.model.name}` : "Empty";
  }

  let frame = 0;
  function redraw() {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(draw);
  }

  function chooseBin() {
    slider.max = chosen(bodies).length;
    slider.value = slider.max;
    camera = home();
    redraw();
  }

  slider.addEventListener("input", redraw);
  binChoice.addEventListener("change", chooseBin);
  addEventListener("resize", redraw);
  new ResizeObserver(redraw).observe(canvas); // A frame may get its size late, without a resize event.
  canvas.addEventListener("dblclick", () => {
    camera = home();
    redraw();
  });
  canvas.addEventListener("pointerdown", (event) => canvas.setPointerCapture(event.pointerId));
  canvas.addEventListener("pointermove", (event) => {
    if (!canvas.hasPointerCapture(event.pointerId)) return;
    const [right, down] = [event.movementX, event.movementY].map((pixels) => (2 * pixels) / canvas.clientHeight);
    if (event.shiftKey) {
      camera.pan = [camera.pan[0] - right / camera.zoom, camera.pan[1] + down / camera.zoom];
    } else {
      camera.azimuth -= 2 * right;
      camera.elevation = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, camera.elevation + 2 * down));
    }
    redraw();
  });
  canvas.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return; // Without a modifier key, the wheel scrolls the page.
    event.preventDefault();
    camera.zoom = Math.max(0.3, Math.min(50, camera.zoom * Math.exp(-event.deltaY / 400)));
    redraw();
  });
  document.querySelector("#steps tbody")?.addEventListener("click", (event) => {
    const body = bodies[event.target.closest("tr").sectionRowIndex];
    if (!chosen(bodies).includes(body)) {
      binChoice.value = body.bin;
      chooseBin();
    }
    slider.value = chosen(bodies).indexOf(body) + 1;
    canvas.scrollIntoView({ block: "center", behavior: "smooth" });
    redraw();
  });
  draw();
})();
