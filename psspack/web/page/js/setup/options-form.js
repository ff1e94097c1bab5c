// The options besides the container and the goal: the common ones in view, and the others in folded groups.

import { h } from "../dom.js";
import { parseNumber } from "../format.js";
import { button, iconButton, textField } from "../widgets.js";
import { optionField, valueOf } from "./fields.js";
import { COMMON_OPTIONS, CONTAINER_OPTIONS, GROUPS } from "./wording.js";

export function optionsForm(form) {
  const { options } = form.declared;
  const named = (names) => names.flatMap((name) => options.filter((option) => option.name === name));
  const placed = new Set(["goal", ...COMMON_OPTIONS, ...CONTAINER_OPTIONS, ...Object.values(GROUPS).flat()]);
  const groups = Object.entries(GROUPS).map(([title, names]) => [title, named(names)]);
  groups.push(["Other options", options.filter(({ name }) => !placed.has(name))]);
  const isSet = (option) => (valueOf(form.setup, option.name) ?? null) !== option.default;
  return [
    h("section.common", {}, named(COMMON_OPTIONS).map((option) => optionField(form, option, { withHelp: false }))),
    groups.map(([title, members]) => members.length > 0 && group(title, members.filter(isSet).length, members.map((option) => optionField(form, option)))),
    zonesGroup(form),
  ];
}

const group = (title, inUse, content) =>
  h("details.group", { key: title, "data-group": title }, h("summary", {}, title, inUse > 0 && h("span.chip", {}, `${inUse} set`)), content);

/** Boxes that must stay empty, such as a window in a wall. They become a scene file's `keep_out` tables. */
function zonesGroup({ setup, set }) {
  const zones = setup.options.keep_out ?? [];
  const change = (changed) => set({ keep_out: changed.length ? changed : null });
  const triple = (zone, place, key, title) =>
    h("div.zone-row", {}, h("span.small", {}, title), zone[key].map((value, axis) => {
      const commit = (text) => {
        const numbers = zone[key].map((each, index) => (index === axis && Number.isFinite(parseNumber(text)) ? parseNumber(text) : each));
        change(zones.map((each, index) => (index === place ? { ...zone, [key]: numbers } : each)));
      };
      return textField(value, commit, { "aria-label": `Zone ${place + 1}: ${title.toLowerCase()} along ${"xyz"[axis]}` });
    }));
  const zoneView = (zone, place) =>
    h("div.zone", {},
      h("div.grow", {}, [zone.box, zone.position].every(Array.isArray) ? [triple(zone, place, "box", "Size"), triple(zone, place, "position", "Corner")] : `Zone ${place + 1}`),
      iconButton("trash", `Delete zone ${place + 1}`, () => change(zones.filter((each) => each !== zone))));
  const add = () => {
    const [width, depth, height] = setup.bins[0].size;
    const round = (numbers) => numbers.map((number) => Number(number.toPrecision(3)));
    change([...zones, { box: round([width / 5, depth, height / 3]), position: round([0.4 * width, 0, height / 3]) }]);
  };
  return group("Keep-out zones", zones.length, [
    h("p.help", {}, `Boxes that stay empty, such as a window in a wall. Sizes are x, y and z, in ${valueOf(setup, "units")}.`),
    Array.isArray(zones) && zones.map(zoneView),
    button("Add a zone", add, { icon: "add", id: "add-zone", disabled: !setup.bins.length }),
  ]);
}
