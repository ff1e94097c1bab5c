// The form's words and order. An option or a column that is not named here still appears, under its own name.

import { capitalised, spoken } from "../format.js";

export const COMMON_OPTIONS = ["clearance", "wall_clearance", "rotation", "units"];
export const CONTAINER_OPTIONS = ["printer", "box", "cylinder", "container", "containers"];
export const GROUPS = {
  "Powder bed": ["max_density", "max_slice", "removable", "cage_under", "cage_bar", "min_wall", "material"],
  "Stacks and walls": ["freestanding", "stable", "joint", "friction", "tilt"],
  Weight: ["material_density", "max_load", "balance"],
  "Reading files": ["split", "join"],
};
export const METAVAR_UNITS = { PERCENT: "%", DEGREES: "°", KG: "kg", KG_PER_M3: "kg/m³" };

const LABELS = {
  cage_bar: "Cage bars",
  cage_under: "Cage parts under",
  freestanding: "Freestanding wall",
  join: "Join touching objects",
  joint: "Mortar joint",
  material: "Only this material",
  max_density: "Highest density",
  max_load: "Heaviest load",
  max_slice: "Fullest slice",
  min_wall: "Warn of walls under",
  split: "Split loose bodies",
  stable: "Stable stack",
  units: "Unit",
};

const CHOICE_LABELS = {
  rotation: { free: "Free", "right-angles": "Right angles", z: "Upright", flat: "Flat", none: "None" },
  goal: { height: "Lowest height", bins: "Fewest containers", fill: "Fill one container", box: "Smallest box" },
};

export const GOAL_HINTS = {
  height: "All parts go into one container, as low as possible.",
  bins: "All parts go into as few builds or cartons as possible.",
  fill: "As much as fits goes in, the highest priority first.",
  box: "No container is needed: psspack finds the smallest box.",
};

export const COLUMN_HINTS = { scale: "2 or 200%", up: "-z, +x or 0 1 1", mass: "kg", fragile: "yes or no", cage: "a name" };

export const labelOf = (name) => LABELS[name] ?? spoken(name);
export const choiceLabel = (name, choice) => CHOICE_LABELS[name]?.[choice] ?? choice;

// A message that begins with the name of a file or a part keeps that name's case.
const ORDINARY_START = /^(an?|another|it|no|nothing|several|the|there|these|this) /;

/** Returns one of the command's messages with the form's labels in the place of flags. */
export const inFormWords = (message) =>
  message
    .replace(", as in --box WxDxH", "")
    .replace("run psspack unlock with --bin first", "unlock it first")
    .replace(/(?:--|the )goal (height|bins|fill|box)\b/g, (_, goal) => `the goal “${choiceLabel("goal", goal)}”`)
    .replace(/(?<![\w-])--([a-z][a-z-]*)/g, (_, flag) => `“${labelOf(flag.replaceAll("-", "_"))}”`)
    .replace(ORDINARY_START, capitalised);
