// The table of parts, in which each row's count and terms can be edited.

import { h, redraw } from "../dom.js";
import { asTyped, counted, dimensions, spoken } from "../format.js";
import { icon } from "../icons.js";
import { thumbnail } from "../view/thumbnails.js";
import { button, iconButton, select, textField } from "../widgets.js";
import { valueOf } from "./fields.js";
import { COLUMN_HINTS, choiceLabel, inFormWords } from "./wording.js";

const MAIN_COLUMNS = ["units", "count", "customer", "rotation", "clearance", "priority"];
const PRIORITIES = [["1", "Urgent"], ["0", "Normal"], ["-1", "Low"]];
const PAGE_ROWS = 150;

/** Returns a cell as text: what the user has typed, or else what the files give. */
export function cellOf(row, column) {
  const value = row.edits[column] ?? row.cells[column] ?? "";
  if (typeof value === "boolean") return value ? "yes" : "";
  return column === "scale" && value === 1 ? "" : [value].flat().map((each) => (typeof each === "number" ? asTyped(each) : each)).join(" ");
}

/** Returns a cell that has no column of its own as a few words, such as "Mass 2 kg" or "Fragile". */
function factOf(column, text) {
  if (column === "fragile" && text === "yes") return spoken(column);
  return `${spoken(column)} ${text}${column === "mass" && /\d$/.test(text) ? " kg" : ""}`;
}

export class PartsTable {
  opened = new Set(); // The keys of the rows whose further columns are shown.
  selected = null; // The key of the row that the preview shows.
  shownRows = PAGE_ROWS;

  /** `form` has the job's `setup`, the `declared` options, and the function `edit(row, cells)`. */
  view(form, rows) {
    const unit = valueOf(form.setup, "units");
    const headings = [["part", "Part"], ["size", `Size (${unit})`], ["units", "File in"], ["count", "Count"], ["customer", "Customer"],
      ["rotation", "Rotation"], ["clearance", "Clearance"], ["priority", "Priority"], ["tools", ""]];
    const showMore = () => {
      this.shownRows += PAGE_ROWS;
      redraw();
    };
    const hidden = rows.length - this.shownRows;
    return [
      h("table.parts", {},
        h("thead", {}, h("tr", {}, headings.map(([name, text]) => h("th", { class: name, scope: "col" }, text)))),
        rows.slice(0, this.shownRows).map((row) => this.rowView(form, row))),
      hidden > 0 && h("p.more", {}, button(`Show more (${counted(hidden, "row")} left)`, showMore)),
    ];
  }

  rowView(form, row) {
    const [isOpen, isLeftOut] = [this.opened.has(row.key), cellOf(row, "count") === "0"];
    const others = form.setup.columns.filter((column) => !MAIN_COLUMNS.includes(column));
    const toggle = () => {
      this.opened[isOpen ? "delete" : "add"](row.key);
      redraw();
    };
    const choose = () => {
      this.selected = row.key;
      redraw();
    };
    const facts = others.filter((column) => cellOf(row, column)).map((column) => factOf(column, cellOf(row, column)));
    if (row.copies > 1) facts.unshift(`${row.copies} copies in the file`);
    const warnings = row.warnings.length > 0 && h("button.warning-count", { type: "button", onclick: toggle }, icon("alert"), counted(row.warnings.length, "warning"));
    const classes = [isLeftOut && "left-out", this.selected === row.key && "selected"];
    return h("tbody", { key: row.key, class: classes, onclick: choose, created: (node) => node.addEventListener("focusin", choose) },
      h("tr", {},
        h("th.part", { scope: "row" }, h("div.row", {}, thumbnail(row),
          h("div.clipped", {},
            h("div.clipped", { title: row.file }, row.name),
            h("div.clipped.small", { title: facts.join(" · ") }, isLeftOut ? "Not packed" : [warnings, facts.join(" · ")])))),
        h("td.size", {}, row.size && dimensions(row.size), row.size_hint && h("div.small.warned", {}, row.size_hint)),
        MAIN_COLUMNS.map((column) => h("td", { class: column }, control(form, row, column))),
        h("td.tools", {},
          iconButton("more", `More about ${row.name}`, toggle, { "aria-expanded": isOpen }),
          isLeftOut
            ? iconButton("undo", `Pack ${row.name} after all`, () => form.edit(row, { count: null }))
            : iconButton("close", `Leave ${row.name} out`, () => form.edit(row, { count: "0" })))),
      row.error && !isLeftOut && h("tr.remark", {}, h("td.wrong", { colspan: 9 }, inFormWords(row.error))),
      isOpen && h("tr.remark", {}, h("td", { colspan: 9 },
        row.warnings.map((warning) => h("p.warned", {}, inFormWords(warning))),
        h("div.further", {}, others.map((column) => h("label", {}, h("span.small", {}, spoken(column)), control(form, row, column)))))));
  }
}

function control({ setup, declared, edit }, row, column) {
  const [value, commit] = [cellOf(row, column), (text) => edit(row, { [column]: text })];
  const attributes = { "aria-label": `${spoken(column)} of ${row.name}`, "data-column": column, class: value === "" && "inherited" };
  if (column === "units" || column === "rotation") {
    const choices = declared.options.find(({ name }) => name === column).choices.map((choice) => [choice, choiceLabel(column, choice)]);
    return select(value, [["", choiceLabel(column, valueOf(setup, column))], { group: "For this part", choices }], commit, attributes);
  }
  if (column === "priority") {
    return select(value, PRIORITIES.some(([known]) => known === value) ? PRIORITIES : [[value, value], ...PRIORITIES], commit, { ...attributes, class: value === "0" && "inherited" });
  }
  const placeholder = column === "clearance" ? String(setup.options.clearance ?? asTyped(setup.settings.clearance ?? 0)) : COLUMN_HINTS[column];
  return textField(value, commit, { placeholder, ...attributes });
}
