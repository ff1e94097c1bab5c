// What appears over a screen: one dialog, and one brief message.

import { h, redraw } from "./dom.js";
import { button, iconButton } from "./widgets.js";

const TOAST_MILLISECONDS = { info: 6000, error: 15000 };
let dialog = null;
let message = null;

/** Shows a dialog whose content `body` describes, and resolves to whether it was confirmed. */
export function ask({ title, body, confirm, isDangerous = false, canConfirm = () => true }) {
  return new Promise((resolve) => {
    dialog = { title, body, confirm, isDangerous, canConfirm, resolve };
    redraw();
  });
}

export function toast(text, { kind = "info", action = null } = {}) {
  const shown = (message = { text, kind, action });
  setTimeout(() => message === shown && dismissToast(), TOAST_MILLISECONDS[kind]);
  redraw();
}

export const showError = (error) => toast(error.message, { kind: "error" });
export const hasDialog = () => dialog !== null;

export function dismissToast() {
  message = null;
  redraw();
}

function dialogView({ title, body, confirm, isDangerous, canConfirm, resolve }) {
  const onclose = (event) => {
    dialog = null;
    resolve(event.target.returnValue === "confirmed");
    redraw();
  };
  const cancel = (event) => event.target.closest("dialog").close();
  const style = isDangerous ? "danger" : "primary";
  return h("dialog", { created: (node) => node.showModal(), onclose, "aria-label": title },
    h("form", { method: "dialog" },
      h("h2", {}, title),
      body(),
      h("div.actions", {},
        button(confirm ? "Cancel" : "Close", cancel),
        confirm && h("button.button", { class: style, created: (node) => (node.value = "confirmed"), disabled: !canConfirm() }, confirm))));
}

function toastView({ text, kind, action }) {
  const act = () => {
    dismissToast();
    action.perform();
  };
  return h("div.toast", { class: kind }, h("span", {}, text), action && button(action.label, act), iconButton("close", "Dismiss", dismissToast));
}

export const overlays = () => [dialog && dialogView(dialog), h("div.toasts", { role: "status" }, message && toastView(message))];
