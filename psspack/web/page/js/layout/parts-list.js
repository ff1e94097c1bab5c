// The right pane: the placed parts by customer. Its selection is that of the 3D view.

import { h, redraw } from "../dom.js";
import { counted } from "../format.js";
import { icon } from "../icons.js";
import { thumbnail } from "../view/thumbnails.js";
import { asCss } from "./colours.js";
import { money } from "./summary.js";

const extending = (event) => ({ extend: event.shiftKey || event.ctrlKey || event.metaKey });
const byName = ([a], [b]) => !a - !b || (a ?? "").localeCompare(b ?? "", [], { numeric: true });
const swatch = (colour) => h("span.swatch", { style: { background: asCss(colour) } });

export class PartsList {
  filter = "";

  view(inspection) {
    const { parts, placements } = inspection.layout;
    const copies = parts.map(() => []);
    placements.forEach((placement, index) => inspection.isShown(placement) && copies[placement.part].push(index));
    const matches = (part) => [part.name, ...Object.values(part.details)].join("\n").toLowerCase().includes(this.filter.toLowerCase());
    const groups = new Map();
    parts.forEach((part, number) => {
      if (!copies[number].length || !matches(part)) return;
      (groups.get(part.customer) ?? groups.set(part.customer, []).get(part.customer)).push({ part, indices: copies[number] });
    });
    const oninput = (event) => {
      this.filter = event.target.value;
      redraw();
    };
    const label = "Find a part, customer or order";
    const hasCustomers = parts.some(({ customer }) => customer);
    return [
      h("div.finder", {}, h("input", { type: "search", placeholder: label, "aria-label": label, value: this.filter, oninput })),
      h("div.scrolls.placed", {},
        [...groups].sort(byName).map(([customer, rows]) =>
          h("section", { key: `customer ${customer}` }, hasCustomers && customerRow(inspection, customer, rows), rows.map((row) => partRow(inspection, row)))),
        !groups.size && h("p.nothing", {}, this.filter ? "No part matches." : "No part is placed here.")),
    ];
  }

  /** Scrolls the selected part's row into view, once it has been drawn. */
  reveal() {
    requestAnimationFrame(() => document.querySelector(".placed .selected")?.scrollIntoView({ block: "nearest" }));
  }
}

function customerRow(inspection, customer, rows) {
  const indices = rows.flatMap((row) => row.indices);
  const cages = new Set(inspection.layout.placements.map(({ cage }) => cage));
  const cost = inspection.bin === null ? inspection.layout.customers.find(({ name }) => name === customer)?.cost : null;
  return h("button.customer", { type: "button", title: "Select all of these parts", onclick: (event) => inspection.select(indices, extending(event)) },
    inspection.colouring === "customer" && swatch(inspection.colourOf(rows[0].part)),
    h("strong.grow.clipped", {}, customer ?? "No customer"),
    h("span.small", {}, counted(indices.filter((index) => !cages.has(index)).length, "part"), cost != null && ` · ${money(cost)}`));
}

function partRow(inspection, { part, indices }) {
  const { selection, layout, colouring } = inspection;
  const selected = indices.filter((index) => selection.has(index)).length;
  const isAnyLocked = indices.some((index) => inspection.isLocked(layout.placements[index]));
  const onclick = (event) => inspection.select(indices, extending(event));
  return h("button.part", { key: part.name, type: "button", class: selected > 0 && "selected", "aria-pressed": selected > 0, onclick },
    thumbnail(part),
    !["customer", "lock", "stone"].includes(colouring) && swatch(inspection.colourOf(part)),
    h("span.grow.clipped", { title: part.name }, part.label, part.details.order && h("span.small", {}, ` · ${part.details.order}`)),
    isAnyLocked && icon("lock"),
    h("span.muted.count", {}, selected && selected < indices.length ? `${selected} of ${indices.length}` : `× ${indices.length}`));
}
