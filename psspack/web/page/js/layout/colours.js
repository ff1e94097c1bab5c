// The colours of the parts in the view and in the list.

const PALETTE = ["5b93dd", "f0a04b", "63b57a", "a68bd6", "e6c94f", "55bfc2", "e07573", "ec9cc2", "b08a69", "a9c765", "4a67ad", "8f99a8"];
const STONES = ["c9bba3", "a9a49b", "d8cbb0", "b59f86", "9ea6a3", "c4b3a6", "b9b59a"];
const GOLDEN_ANGLE = 137.5; // Hues this far apart stay distinct however many there are.
const fromHex = (hex) => [0, 2, 4].map((at) => parseInt(hex.slice(at, at + 2), 16) / 255);

export const SELECTED = fromHex("2f74ff");
export const AT_FAULT = fromHex("f03b32");
const LOCKED = fromHex("e5a52e");
const NEUTRAL = fromHex("c3cad6");

function nthColour(index) {
  if (index < PALETTE.length) return fromHex(PALETTE[index]);
  const [hue, light] = [(index * GOLDEN_ANGLE) % 360, [0.62, 0.74, 0.54][index % 3]];
  return [0, 120, 240].map((primary) => light + 0.21 * Math.cos(((hue - primary) * Math.PI) / 180));
}

export const faded = (colour) => colour.map((channel, index) => 0.22 * channel + 0.78 * (NEUTRAL[index] + 0.1));
/** Returns a slightly different shade for each copy, so that neighbours of one colour can be told apart. */
export const shadeOf = (colour, index) => colour.map((channel) => channel * (0.88 + 0.22 * ((index * 0.618) % 1)));
export const asCss = (colour) => `rgb(${colour.map((channel) => Math.round(255 * channel)).join(" ")})`;

const GROUPINGS = {
  part: (part) => part.name,
  stone: (part) => part.name,
  customer: (part) => part.customer,
  order: (part) => part.details.order,
  material: (part) => part.details.material,
};

/** Returns the names of the colourings that suit a layout, the best first. */
export function colourings({ parts, settings }) {
  const telling = ["customer", "part", "order", "material"].filter((name) => parts.some(GROUPINGS[name]));
  return [...(settings.freestanding ? ["stone"] : []), ...telling, "lock"];
}

/** Gives each group a colour when it is first seen, so that it keeps that colour through edits. */
export class Colours {
  #numbers = {};

  of(colouring, part, isLocked) {
    if (colouring === "lock") return isLocked ? LOCKED : NEUTRAL;
    const [group, numbers] = [GROUPINGS[colouring](part), (this.#numbers[colouring] ??= new Map())];
    if (group && !numbers.has(group)) numbers.set(group, numbers.size);
    if (colouring === "stone") return fromHex(STONES[numbers.get(group) % STONES.length]);
    return group ? nthColour(numbers.get(group)) : NEUTRAL;
  }
}
