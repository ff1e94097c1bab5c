// The controls that several screens use.

import { h } from "./dom.js";
import { icon } from "./icons.js";

export const button = (label, onclick, { icon: name, ...attributes } = {}) =>
  h("button.button", { type: "button", onclick, ...attributes }, name && icon(name), label);

export const iconButton = (name, label, onclick, attributes = {}) =>
  h("button.icon-button", { type: "button", onclick, title: label, "aria-label": label, ...attributes }, icon(name));

/** A text field that calls `commit` when its changed text is left, or Enter is pressed. */
export const textField = (value, commit, attributes = {}) =>
  h("input", {
    type: "text",
    autocomplete: "off",
    spellcheck: "false",
    value,
    onchange: (event) => commit(event.target.value.trim()),
    ...attributes,
  });

export const withUnit = (field, unit) => h("span.with-unit", {}, field, h("span", {}, unit));

/** Each of `choices` is `[value, label]`, or `{ group, choices }`. */
export function select(value, choices, choose, attributes = {}) {
  const item = (choice) =>
    choice.group ? h("optgroup", { label: choice.group }, choice.choices.map(item)) : h("option", { value: choice[0] }, choice[1]);
  return h("select", { value, onchange: (event) => choose(event.target.value), ...attributes }, choices.map(item));
}

/** A button that opens a list. Choosing from it, clicking elsewhere and Escape all close it. */
export const menu = (label, items, attributes = {}) =>
  h("details.menu", { id: attributes.id }, h("summary.button", { class: attributes.class }, label, icon("down")), h("div.menu-items", {}, items));

export function closeMenus(event) {
  for (const open of document.querySelectorAll("details.menu[open]")) {
    if (event.key === "Escape") open.querySelector("summary").focus();
    if (event.key === "Escape" || (event.type === "click" && (!open.contains(event.target) || event.target.closest(".menu-item")))) {
      open.open = false;
    }
  }
}

export const spinner = () => h("span.spinner", { "aria-hidden": true });

/** A boxed message of the kind "error", "warning" or "info". */
export const notice = (kind, ...content) =>
  h("div.notice", { class: kind, role: kind === "error" ? "alert" : null }, icon(kind === "info" ? "help" : "alert"), h("div", {}, content));

/** Several messages, folded away behind their number. */
export const foldedNotices = (kind, title, messages) =>
  messages.length === 1
    ? notice(kind, messages[0])
    : messages.length > 1 && notice(kind, h("details", {}, h("summary", {}, title), h("ul", {}, messages.map((each) => h("li", {}, each)))));

export const emptyState = (picture, title, text, ...actions) =>
  h("div.empty", {}, picture, h("h2", {}, title), text && h("p", {}, text), h("div.actions", {}, actions));

const STATE_LABELS = { draft: "Draft", queued: "Waiting", running: "Packing", done: "Done", stopped: "Stopped", failed: "Failed" };

export const stateChip = (state) => h("span.chip.state", { class: state }, state === "running" && spinner(), STATE_LABELS[state]);
