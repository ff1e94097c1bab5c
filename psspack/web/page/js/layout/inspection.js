// How the user is looking at a layout: the chosen bin, the cut, the colours, the selection and a trial pose.

import { redraw } from "../dom.js";
import { minus, plus, product, rotationAbout, turned } from "../view/vectors.js";
import { AT_FAULT, Colours, SELECTED, colourings, faded, shadeOf } from "./colours.js";

export class Inspection {
  layout = null;
  bin = null; // The index of the one bin that is shown, or null for all.
  cut = null; // The height above which nothing is drawn.
  colouring = null;
  selection = new Set(); // Indices of placements.
  pose = null; // Where the one selected part is being moved to: its `bin`, `rotation` and `centre`.
  refusal = null; // Why that pose cannot be had: a `message` and its `findings`.
  version = 0;
  #colours = new Colours();

  /** Takes up a new layout. Indices differ between layouts, so the selection keeps only what has not moved. */
  follow(layout) {
    if (layout === this.layout) return;
    const identity = (within, { part, bin, matrix }) => JSON.stringify([within.parts[part].name, bin, matrix]);
    const kept = new Set([...this.selection].map((index) => identity(this.layout, this.layout.placements[index])));
    this.selection = new Set(kept.size ? layout.placements.flatMap((each, index) => (kept.has(identity(layout, each)) ? [index] : [])) : []);
    const available = colourings(layout);
    const colouring = available.includes(this.colouring) ? this.colouring : available[0];
    Object.assign(this, { layout, colouring, pose: null, refusal: null, version: this.version + 1 });
    for (const part of layout.parts) this.colourOf(part); // Colours go by the job's order, not the build's.
    if (this.bin >= layout.bins.length || layout.bins.length === 1) this.bin = null;
  }

  change(changes) {
    Object.assign(this, changes, { version: this.version + 1 });
    redraw();
  }

  select(indices, { extend = false } = {}) {
    const selection = new Set(extend ? this.selection : []);
    const areIn = extend && indices.every((index) => selection.has(index));
    for (const index of indices) selection[areIn ? "delete" : "add"](index);
    this.change({ selection, pose: null, refusal: null });
  }

  /** Returns the word for a bin in this line of work. */
  get noun() {
    const { printer, freestanding } = this.layout.settings;
    return printer ? "Build" : freestanding ? "Wall" : "Container";
  }

  get only() {
    return this.selection.size === 1 ? [...this.selection][0] : null;
  }

  binTitle(index) {
    return this.layout.bins.length > 1 ? `${this.noun} ${index + 1}` : this.noun;
  }

  isShown = (placement) => this.bin === null || placement.bin === this.bin;
  isLocked = (placement) => placement.locked || placement.fixed || this.layout.bins[placement.bin].locked;
  colourOf = (part, isLocked = false) => this.#colours.of(this.colouring, part, isLocked);

  /** Returns a placement's bin, its rotation, and its centre in that bin's own coordinates. */
  poseOf(index) {
    const { part, bin, matrix } = this.layout.placements[index];
    const rotation = matrix.map((row) => row.slice(0, 3));
    return { bin, rotation, centre: plus(turned(rotation, this.layout.parts[part].centre), matrix.map((row) => row[3])) };
  }

  /** Changes the trial pose, which starts as the selected part's own. */
  tryPose(changes = {}) {
    const pose = { ...(this.pose ?? this.poseOf(this.only)), ...changes };
    this.change({ pose, refusal: null, bin: this.bin === null ? null : pose.bin });
  }

  shift = (step) => this.tryPose({ centre: plus((this.pose ?? this.poseOf(this.only)).centre, step) });
  turn = (axis, degrees) => this.tryPose({ rotation: product(rotationAbout(axis, degrees), this.pose.rotation) });

  /** Returns the trial pose as the matrix of a placement. */
  get matrix() {
    const { rotation, centre } = this.pose;
    const shift = minus(centre, turned(rotation, this.layout.parts[this.layout.placements[this.only].part].centre));
    return [...rotation.map((row, axis) => [...row, shift[axis]]), [0, 0, 0, 1]];
  }

  /** Returns the bins and bodies for the view. */
  scene() {
    const { layout, selection } = this;
    const shown = layout.bins.map((_, index) => index).filter((index) => this.bin === null || index === this.bin);
    const faulty = new Set(this.refusal?.findings.flatMap(({ placements }) => placements));
    if (faulty.size > 1) faulty.delete(this.only); // The moved part must stand out from those that it hits.
    const bodies = layout.placements.flatMap((placement, id) => {
      const { bin, rotation, centre } = this.#shownPose(id);
      if (!shown.includes(bin)) return [];
      const part = layout.parts[placement.part];
      const own = shadeOf(this.colourOf(part, this.isLocked(placement)), id);
      const colour = faulty.has(id) ? AT_FAULT : selection.has(id) ? SELECTED : selection.size ? faded(own) : own;
      const place = { bin: shown.indexOf(bin), rotation, centre: minus(centre, layout.bins[bin].origin) };
      return [{ id, shape: part.shape, colour, isMarked: faulty.has(id) || selection.has(id), ...place }];
    });
    const bins = shown.map((index) => ({ ...layout.bins[index], title: this.binTitle(index) + (layout.builds[index].name ? `: ${layout.builds[index].name}` : "") + (layout.bins[index].locked ? ", locked" : "") }));
    return { bins, bodies, units: layout.figures.units, cut: this.cut, takesArrows: this.pose !== null };
  }

  /** The part that is being moved is shown at its trial pose, and a cage takes its contents along. */
  #shownPose(index) {
    const own = this.poseOf(index);
    if (!this.pose || ![index, this.layout.placements[index].cage].includes(this.only)) return own;
    const before = this.poseOf(this.only);
    const turn = product(this.pose.rotation, [0, 1, 2].map((column) => before.rotation.map((row) => row[column])));
    const centre = plus(this.pose.centre, turned(turn, minus(own.centre, before.centre)));
    return { bin: this.pose.bin, rotation: product(turn, own.rotation), centre };
  }
}
