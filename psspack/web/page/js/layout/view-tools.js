// The controls that lie over the 3D view: colours, the direction of view, the cut and the help.

import { h } from "../dom.js";
import { number } from "../format.js";
import { ask } from "../overlays.js";
import { VIEWS } from "../view/camera.js";
import { viewer } from "../view/viewer.js";
import { button, iconButton, select } from "../widgets.js";
import { colourings } from "./colours.js";

const CUT_STEPS = 400;
const VIEW_LABELS = { corner: "3D", front: "Front", side: "Side", top: "Top" };
const HELP = [
  ["Orbit", "Drag, or the arrow keys"],
  ["Pan", "Drag with the right button, or with Shift"],
  ["Zoom", "Scroll, or + and −. Home goes back"],
  ["Select", "Click. With Ctrl or Shift, select several"],
  ["Move the selected part", "Drag it, or M and then the arrow keys"],
  ["Lift or lower it", "Shift-drag, or Page Up and Page Down"],
  ["Place it, or give up", "Enter, or Esc"],
  ["Lock, remove, undo", "L, Delete, Ctrl+Z"],
];

const showHelp = () =>
  ask({ title: "Mouse and keyboard", body: () => h("dl", {}, HELP.map(([what, how]) => h("div.fact", {}, h("dt", {}, what), h("dd", {}, how)))) });

export function viewTools(inspection) {
  const { layout, cut, colouring } = inspection;
  const tops = layout.builds.flatMap(({ height }, index) => (inspection.isShown({ bin: index }) ? [height - layout.bins[index].origin[2]] : []));
  const top = Math.max(...tops);
  const oninput = ({ target }) => inspection.change({ cut: target.valueAsNumber < CUT_STEPS ? (top * target.valueAsNumber) / CUT_STEPS : null });
  const position = cut === null ? CUT_STEPS : Math.round((CUT_STEPS * cut) / top);
  const reading = cut === null ? "off" : `${number(cut, 3)} ${layout.figures.units}`;
  const choices = colourings(layout).map((name) => [name, name === "stone" ? "Colours of stone" : `Colour by ${name}`]);
  return h("div.view-tools", {},
    select(colouring, choices, (choice) => inspection.change({ colouring: choice }), { id: "colouring", "aria-label": "Colours" }),
    h("div.segments", { role: "group", "aria-label": "Look from" }, Object.keys(VIEWS).map((name) => button(VIEW_LABELS[name], () => viewer().lookFrom(VIEWS[name])))),
    h("label.cut", {}, "Cut", h("input", { type: "range", id: "cut", min: 0, max: CUT_STEPS, value: position, oninput, "aria-valuetext": reading }), h("output", {}, reading)),
    iconButton("help", "Mouse and keyboard", showHelp, { id: "help" }));
}
