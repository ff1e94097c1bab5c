// What can be done with the selected parts, and the controls for moving one of them.

import { h } from "../dom.js";
import { counted, dimensions, parseNumber, spoken } from "../format.js";
import { inFormWords } from "../setup/wording.js";
import { viewer } from "../view/viewer.js";
import { button, iconButton, notice, select, textField } from "../widgets.js";

const TURNS = [-90, -15, 15, 90];

export function selectionPanel({ inspection, edits }) {
  const { layout, selection, pose } = inspection;
  if (!selection.size) return h("p.selection-hint", {}, "Click a part here or in the view to move, lock or remove it.");
  const placements = [...selection].map((index) => layout.placements[index]);
  const part = placements.every((each) => each.part === placements[0].part) ? layout.parts[placements[0].part] : null;
  const title = part ? part.label + (selection.size > 1 ? ` × ${selection.size}` : "") : counted(selection.size, "part");
  return h("section.selection", { id: "selection", "aria-label": "The selected parts" },
    h("div.row", {}, h("h2.grow.clipped", { title }, title), iconButton("close", "Select nothing (Esc)", () => inspection.select([]))),
    pose ? poseControls(inspection, edits) : [part && about(inspection, part, placements), actions(inspection, edits, part, placements)]);
}

function about(inspection, part, placements) {
  const { layout, only } = inspection;
  const details = Object.entries(part.details).map(([name, value]) => (value === true ? spoken(name) : `${spoken(name)} ${value}`));
  const where = only !== null && layout.bins.length > 1 && inspection.binTitle(placements[0].bin);
  const step = only !== null && layout.settings.stable && `Step ${only + 1}`;
  const facts = [step, part.customer, `${dimensions(part.size)} ${layout.figures.units}`, where, only !== null && placements[0].cage != null && "In a cage", ...details];
  const copies = layout.placements.flatMap((each, index) => (each.part === placements[0].part && inspection.isShown(each) ? [index] : []));
  const choices = [["all", `All ${copies.length} copies`], ...copies.map((index, place) => [index, `Copy ${place + 1} of ${copies.length}`])];
  const choose = (choice) => inspection.select(choice === "all" ? copies : [Number(choice)]);
  return [
    h("p.small", {}, facts.filter(Boolean).join(" · ")),
    copies.length > 1 && select(only ?? (placements.length === copies.length ? "all" : ""), choices, choose, { id: "copy", "aria-label": "Which copy" }),
  ];
}

function actions(inspection, edits, part, placements) {
  const { only } = inspection;
  const [disabled, areLocked] = [!edits.areAllowed, placements.every(({ locked }) => locked)];
  const obstacle = only === null ? "Select one copy to move it." : edits.obstacleToMoving(only);
  const begin = () => {
    inspection.tryPose();
    viewer().canvas.focus();
  };
  return [
    h("div.buttons", {},
      button("Move", begin, { icon: "move", id: "move", disabled: !edits.canMove(only), title: obstacle ?? "Move or turn it (M)" }),
      button(areLocked ? "Unlock" : "Lock", () => edits.toggleLock(), { icon: areLocked ? "unlock" : "lock", id: "lock", disabled, title: "No search moves a locked part (L)" }),
      button("Replace", () => edits.replace(part), { icon: "swap", id: "replace", disabled: disabled || !part, title: "Choose a new version of this part's mesh" }),
      button("Remove", () => edits.remove(), { icon: "trash", id: "remove", disabled, title: "Take out of the job (Delete)" })),
    edits.job.isSearching ? h("p.small", {}, "Stop the search to change the layout.") : only !== null && obstacle && h("p.small", {}, obstacle),
  ];
}

function poseControls(inspection, edits) {
  const { pose, layout, refusal } = inspection;
  const digits = Math.max(0, 4 - Math.ceil(Math.log10(layout.bins[pose.bin].size[0])));
  const axisRow = (name, axis) => {
    const commit = (text) => inspection.tryPose({ centre: pose.centre.map((x, index) => (index === axis && Number.isFinite(parseNumber(text)) ? parseNumber(text) : x)) });
    const turn = (degrees) => button(`${degrees > 0 ? "+" : "−"}${Math.abs(degrees)}°`, () => inspection.turn(axis, degrees), { "aria-label": `Turn by ${degrees} degrees about ${name}` });
    return [h("label", { for: `pose-${name}` }, name), textField(pose.centre[axis].toFixed(digits), commit, { id: `pose-${name}` }), TURNS.map(turn)];
  };
  const bins = layout.bins.flatMap((bin, index) => (bin.locked ? [] : [[index, inspection.binTitle(index)]]));
  const plainly = (message) => message.replace(/ \(#\d+\)/g, "").replace(/container \d+/g, `the ${inspection.noun.toLowerCase()}`);
  const reasons = refusal && (refusal.findings.length ? refusal.findings.slice(0, 4).map(({ message }) => plainly(message)) : [inFormWords(refusal.message)]);
  return h("fieldset", { disabled: !edits.areAllowed },
    refusal
      ? notice("error", h("strong", {}, "It cannot go there"), reasons.map((reason) => h("p", {}, reason)))
      : h("p.small", {}, "Drag the part, or Shift-drag to lift it. Unlocked parts in its way get other places."),
    bins.length > 1 && select(pose.bin, bins, (bin) => inspection.tryPose({ bin: Number(bin) }), { id: "pose-bin", "aria-label": `The ${inspection.noun.toLowerCase()} to move it to` }),
    h("div.pose", {}, h("span"), h("span.small", {}, `Centre (${layout.figures.units})`), h("span.small.wide", {}, "Turn about this axis"), ["x", "y", "z"].map(axisRow)),
    h("div.buttons", {},
      button("Cancel", () => inspection.change({ pose: null, refusal: null })),
      button("Place here", () => edits.move(), { class: "primary", id: "place" })));
}
