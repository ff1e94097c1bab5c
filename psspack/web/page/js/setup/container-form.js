// Choosing the printer or container, and the goal.

import { h, redraw } from "../dom.js";
import { select, textField } from "../widgets.js";
import { fileControl, valueOf } from "./fields.js";
import { CONTAINER_OPTIONS, GOAL_HINTS, choiceLabel, inFormWords } from "./wording.js";

const SIDES = { box: ["Width", "Depth", "Height"], cylinder: ["Diameter", "Height"] };
const KINDS = {
  box: "Box, crate or wall",
  cylinder: "Cylinder",
  container: "The inside of a mesh",
  containers: "Several sizes, from a list",
  printer: "A printer from your own file",
};
const NO_CONTAINER = Object.fromEntries(CONTAINER_OPTIONS.map((name) => [name, null]));

export class ContainerForm {
  kind = null; // The kind that was chosen, while its sizes or its file are still missing.
  sizes = {}; // What has been typed for each kind, which may not be a whole size yet.

  view(form) {
    const { setup, declared } = form;
    const given = CONTAINER_OPTIONS.findLast((name) => setup.options[name] != null);
    const preset = given === "printer" && declared.printers.some(({ name }) => name === setup.options.printer);
    const kind = given ? (preset ? null : given) : this.kind;
    const option = declared.options.find(({ name }) => name === kind);
    const unset = valueOf(setup, "goal") === "box" ? "None needed" : setup.bins.length && !given ? "As the files say" : "Choose…";
    const choices = [
      ["", unset],
      { group: "Printers", choices: declared.printers.map(({ name, title }) => [`preset ${name}`, title]) },
      { group: "Other containers", choices: Object.entries(KINDS).filter(([key]) => declared.options.some(({ name }) => name === key)) },
    ];
    return h("section", {},
      h("label.label", { for: "container" }, "Printer or container"),
      select(preset ? `preset ${setup.options.printer}` : kind, choices, (choice) => this.choose(form, choice), { id: "container" }),
      kind in SIDES && this.sizeFields(form, kind),
      option && !(kind in SIDES) && [fileControl(form, option, { id: "container-file" }), kind !== "printer" && h("p.help", {}, inFormWords(option.help))]);
  }

  choose(form, choice) {
    const printer = choice.startsWith("preset ") ? choice.slice("preset ".length) : null;
    this.kind = printer ? null : choice || null;
    const options = { ...NO_CONTAINER, printer };
    if (choice && valueOf(form.setup, "goal") === "box") options.goal = "height";
    if (choice === "containers") options.goal = "bins";
    if (choice in SIDES) options[choice] = sizeText(this.sizes[choice]);
    form.set(options);
  }

  sizeFields({ setup, set }, kind) {
    const given = setup.options[kind];
    const sizes = (this.sizes[kind] = given == null ? (this.sizes[kind] ?? SIDES[kind].map(() => "")) : sizesOf(given, kind));
    const field = (side, place) => {
      const commit = (text) => {
        this.kind = kind;
        this.sizes[kind] = sizes.map((size, index) => (index === place ? text : size));
        if (sizeText(this.sizes[kind]) || given != null) set({ [kind]: sizeText(this.sizes[kind]) });
        else redraw();
      };
      const attributes = { id: `size-${side.toLowerCase()}`, inputmode: "decimal", placeholder: side === "Height" ? "open" : "" };
      return h("label", { key: side }, h("span.small", {}, `${side} (${valueOf(setup, "units")})`), textField(sizes[place], commit, attributes));
    };
    return h("div.sizes", {}, SIDES[kind].map(field));
  }

  goalView({ setup, set, declared }) {
    const goal = valueOf(setup, "goal");
    const choose = (choice) => {
      if (choice === "box") this.kind = null;
      set({ goal: choice, ...(choice === "box" ? NO_CONTAINER : {}) });
    };
    const choice = (name) =>
      h("label.choice", {},
        h("input", { type: "radio", name: "goal", id: `goal-${name}`, checked: name === goal, onchange: () => choose(name) }),
        choiceLabel("goal", name));
    return h("section", { role: "radiogroup", "aria-label": "Goal" },
      h("span.label", {}, "Goal"),
      h("div.choices", {}, declared.options.find(({ name }) => name === "goal").choices.map(choice)),
      h("p.help", {}, GOAL_HINTS[goal]));
  }
}

function sizesOf(given, kind) {
  const sizes = typeof given === "string" ? given.split(/[x×*]/i) : [given].flat();
  return SIDES[kind].map((_, place) => String(sizes[place] ?? "").trim());
}

/** Returns a size as the command takes it, or null while a side is missing. The height may stay open. */
const sizeText = (sizes) => (sizes?.slice(0, -1).every(Boolean) ? sizes.filter(Boolean).join("x") : null);
