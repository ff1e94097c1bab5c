// A control for an option, chosen by the kind that the server declares for it.

import { h } from "../dom.js";
import { pickFiles } from "../files.js";
import { asTyped, parseNumber } from "../format.js";
import { button, iconButton, select, textField, withUnit } from "../widgets.js";
import { METAVAR_UNITS, choiceLabel, inFormWords, labelOf } from "./wording.js";

/** `form` has the job's `setup`, and the functions `set(options)` and `attach(option, files)`. */
export function optionField(form, option, { withHelp = true } = {}) {
  const { name, kind } = option;
  const help = inFormWords(option.help);
  const isWrong = Boolean(form.setup.error?.startsWith(`--${name.replaceAll("_", "-")} `));
  const control = (CONTROLS[kind] ?? textControl)(form, option, { id: `option-${name}`, "aria-invalid": isWrong });
  return h("div.field", { key: name, class: kind, title: withHelp ? null : help },
    h("label", { for: `option-${name}` }, labelOf(name)),
    control,
    withHelp && h("p.help", {}, help));
}

/** Returns an option's value: the user's, or else that of the files, the printer or the default. */
export const valueOf = ({ options, settings }, name) => options[name] ?? settings[name];

function textControl({ setup, set }, { name, kind, metavar }, attributes) {
  const typed = (text) => (kind === "number" && Number.isFinite(parseNumber(text)) ? parseNumber(text) : text);
  const inherited = setup.options[name] == null ? setup.settings[name] : null;
  const placeholder = typeof inherited === "number" ? asTyped(inherited) : (inherited ?? "not set");
  const field = textField(setup.options[name], (text) => set({ [name]: text ? typed(text) : null }), { placeholder, ...attributes });
  return withUnit(field, kind === "distance" ? valueOf(setup, "units") : (METAVAR_UNITS[metavar] ?? ""));
}

export function fileControl({ setup, set, attach }, { name }, attributes = {}) {
  const choose = () => pickFiles((files) => attach(name, files), { multiple: false });
  const chosen = setup.options[name];
  return h("span.file-choice", {},
    button(h("span.clipped", {}, chosen ?? "Choose a file"), choose, { icon: "file", ...attributes }),
    chosen && iconButton("close", "Do not use this file", () => set({ [name]: null })));
}

const CONTROLS = {
  file: fileControl,
  flag: ({ setup, set }, { name }, attributes) =>
    h("input", { type: "checkbox", checked: valueOf(setup, name), onchange: (event) => set({ [name]: event.target.checked }), ...attributes }),
  choice: ({ setup, set }, { name, choices, default: usual }, attributes) => {
    const items = [...(usual === null ? [["", "Not set"]] : []), ...choices.map((choice) => [choice, choiceLabel(name, choice)])];
    return select(valueOf(setup, name), items, (choice) => set({ [name]: choice || null }), attributes);
  },
};
