// One program draws solids, lines, the see-through copies of marked parts, and the picture for picking.

export const MODES = { solid: 0, plain: 1, ghost: 2, identity: 3 };

export const VERTEX_SHADER = `#version 300 es
  layout(location = 0) in vec3 vertex;
  layout(location = 1) in vec4 poseX;
  layout(location = 2) in vec4 poseY;
  layout(location = 3) in vec4 poseZ;
  layout(location = 4) in vec4 colourAndId;
  uniform mat3 axes;
  uniform vec3 eye;
  uniform vec4 picture; // The focal lengths, and the pan.
  uniform vec2 depth;
  out vec3 seen;
  out float height;
  flat out vec4 paint;
  void main() {
    vec4 point = vec4(vertex, 1.0);
    vec3 world = vec3(dot(poseX, point), dot(poseY, point), dot(poseZ, point));
    seen = (world - eye) * axes;
    height = world.z;
    paint = colourAndId;
    gl_Position = vec4(seen.xy * picture.xy - seen.z * picture.zw, seen.z * depth.x + depth.y, -seen.z);
  }`;

export const FRAGMENT_SHADER = `#version 300 es
  precision highp float;
  in vec3 seen;
  in float height;
  flat in vec4 paint;
  uniform int mode;
  uniform float cut;
  out vec4 pixel;
  void main() {
    vec3 normal = normalize(cross(normalize(dFdx(seen)), normalize(dFdy(seen))));
    if (height > cut) discard;
    float light = 0.42 + 0.46 * max(dot(normal, vec3(-0.37, 0.66, 0.65)), 0.0) + 0.22 * normal.z;
    if (mode == ${MODES.identity}) {
      int id = int(paint.a);
      pixel = vec4(vec3(id & 255, (id >> 8) & 255, id >> 16) / 255.0, 1.0);
    } else if (mode == ${MODES.plain}) {
      pixel = vec4(paint.rgb, 1.0);
    } else if (mode == ${MODES.ghost}) {
      pixel = vec4(paint.rgb * light, 1.0) * 0.45;
    } else {
      // A back face shows only through a cut. Painting it flat makes the cut look solid.
      pixel = vec4(paint.rgb * (gl_FrontFacing ? light : 0.55), 1.0);
    }
  }`;
