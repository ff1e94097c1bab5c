// The changes that a user can make to a layout. The server checks each, and keeps it for Undo.

import { formOf } from "../api.js";
import { h, redraw } from "../dom.js";
import { pickFiles } from "../files.js";
import { counted } from "../format.js";
import { ask, dismissToast, showError, toast } from "../overlays.js";
import { inFormWords } from "../setup/wording.js";
import { button } from "../widgets.js";

const LIST_NAME = /\.(csv|tsv|xls[xm]?|ods|toml|json)$/i;

export class Edits {
  constructor(job, inspection) {
    Object.assign(this, { job, inspection });
  }

  get areAllowed() {
    return Boolean(this.job.layout) && !this.job.isBusy;
  }

  get canUndo() {
    return this.areAllowed && this.job.layout.history?.length > 0;
  }

  /** Returns why a placement cannot be moved, or null if it can. */
  obstacleToMoving(index) {
    const { placements, bins } = this.job.layout;
    if (placements[index].fixed) return "A fixed part stays where the scene file puts it.";
    if (placements[index].cage != null) return "This part is in a cage. Move the cage instead.";
    return bins[placements[index].bin].locked ? `Unlock its ${this.inspection.noun.toLowerCase()} first.` : null;
  }

  canMove = (index) => this.areAllowed && index === this.inspection.only && index !== null && !this.obstacleToMoving(index);

  remove() {
    const { revision, figures } = this.job.layout;
    const outcome = () => `Removed ${counted(figures.parts - this.job.layout.figures.parts, "part")}. “Improve” closes the gaps.`;
    return this.#send("/edits", { revision, action: "remove", placements: [...this.inspection.selection] }, "Removing", outcome);
  }

  removePart = (part) => this.#edit({ action: "remove", parts: [part.name] }, "Removing", `Removed ${part.label}.`);
  undo = () => this.#edit({ action: "undo" }, "Undoing", `Undone: ${this.job.layout.history.at(-1)}.`, false);

  toggleLock() {
    const placements = [...this.inspection.selection];
    const areLocked = placements.every((index) => this.job.layout.placements[index].locked);
    const [action, doing, done] = areLocked ? ["unlock", "Unlocking", "Unlocked"] : ["lock", "Locking", "Locked"];
    return this.#edit({ action, placements }, doing, `${done} ${counted(placements.length, "part")}.`);
  }

  toggleBinLock(index) {
    const title = this.inspection.binTitle(index);
    if (this.job.layout.bins[index].locked) return this.#edit({ action: "unlock", bin: index + 1 }, "Unlocking", `${title} is unlocked.`);
    return this.#edit({ action: "lock", bin: index + 1 }, "Locking", `${title} is locked: nothing in it will move, enter or leave.`);
  }

  async move() {
    const { inspection, job } = this;
    const { matrix, pose, only } = inspection;
    try {
      await job.send("POST", "/edits", { revision: job.layout.revision, action: "move", placements: [only], matrix, bin: pose.bin + 1 }, "Making room");
    } catch (error) {
      return error.status === 422 ? inspection.change({ refusal: error }) : showError(error);
    }
    inspection.follow(job.layout);
    const isThere = (each) => each.bin === pose.bin && each.matrix.flat().every((x, at) => Math.abs(x - matrix.flat()[at]) < 1e-6);
    inspection.select(job.layout.placements.flatMap((each, index) => (isThere(each) ? [index] : [])));
    this.#announce("The part is moved, and locked in its new place.");
  }

  replace(part) {
    const send = (files) => {
      const form = formOf(files, { revision: this.job.layout.revision, part: part.name }, "file");
      return this.#send("/replacements", form, "Replacing", () => `Replaced ${part.label} with ${files[0].name}.`);
    };
    pickFiles(send, { multiple: false });
  }

  /** Asks for a late order's files, unless they were dropped, and for the terms of meshes without a list. */
  async addLateOrder(dropped = []) {
    const order = { files: dropped, count: 1, customer: "" };
    const take = (files) => {
      order.files = files;
      redraw();
    };
    const field = (label, name, attributes) =>
      h("label.grow", {}, h("span.label", {}, label), h("input", { id: `late-${name}`, value: order[name], oninput: (event) => (order[name] = event.target.value), ...attributes }));
    const body = () => [
      h("p", {}, "The new parts go into the gaps, and nothing that is already placed moves."),
      h("div.row.late-files", {},
        button("Choose files", () => pickFiles(take), { icon: "file", id: "late-files" }),
        h("span.clipped.muted", {}, order.files.map(({ name }) => name).join(", ") || "Meshes, an archive, or an order list")),
      !order.files.some(({ name }) => LIST_NAME.test(name)) &&
        h("div.row", {}, field("Copies of each", "count", { type: "number", min: 1, max: 100000, required: true }), field("Customer", "customer", { type: "text" })),
    ];
    if (!(await ask({ title: "Add a late order", body, confirm: "Add", canConfirm: () => order.files.length > 0 }))) return;
    const before = this.job.layout;
    const form = formOf(order.files, { revision: before.revision, count: order.count, customer: order.customer });
    await this.#send("/late-orders", form, "Placing the late order", () => this.#showAddition(before));
  }

  /** Selects the parts that an earlier layout did not have, and returns a sentence about them. */
  #showAddition(before) {
    const { inspection, job: { layout } } = this;
    const known = new Set(before.parts.map(({ name }) => name));
    const added = layout.placements.flatMap(({ part }, index) => (known.has(layout.parts[part].name) ? [] : [index]));
    const bins = [...new Set(added.map((index) => inspection.binTitle(layout.placements[index].bin).toLowerCase()))];
    const leftOut = layout.figures.left_out - before.figures.left_out;
    inspection.follow(layout);
    inspection.change({ bin: null, selection: new Set(added) });
    const where = layout.bins.length > 1 && bins.length ? ` to ${new Intl.ListFormat("en").format(bins)}` : "";
    return `Added ${counted(layout.figures.parts - before.figures.parts, "part")}${where}.` + (leftOut > 0 ? ` ${leftOut} found no room.` : "");
  }

  #edit(edit, activity, outcome, offersUndo = true) {
    return this.#send("/edits", { revision: this.job.layout.revision, ...edit }, activity, () => outcome, offersUndo);
  }

  async #send(path, body, activity, outcome, offersUndo = true) {
    dismissToast();
    const known = new Set(this.job.status.warnings);
    try {
      await this.job.send("POST", path, body, activity);
      const warnings = this.job.status.warnings.filter((warning) => !known.has(warning));
      this.#announce([outcome(), ...warnings.slice(0, 3).map(inFormWords)].join("\n"), offersUndo);
    } catch (error) {
      toast(inFormWords(error.message), { kind: "error" });
    }
  }

  #announce(text, offersUndo = true) {
    const { revision } = this.job.layout;
    const perform = () => this.canUndo && this.job.layout.revision === revision && this.undo();
    toast(text, { action: offersUndo ? { label: "Undo", perform } : null });
  }
}
