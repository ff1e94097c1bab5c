// The left pane: the layout's figures, what needs attention, and a card for each bin.

import { h } from "../dom.js";
import { capitalised, counted, dimensions, duration, number, percent } from "../format.js";
import { icon } from "../icons.js";
import { inFormWords } from "../setup/wording.js";
import { button, iconButton, notice } from "../widgets.js";
import { fileOfBin, hasExports, linkTo } from "./downloads.js";

export const money = (amount) => amount.toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });

// The further figures that result.json may give for a build.
const BUILD_FIGURES = {
  hours: ["Print time", (hours) => duration(60 * Math.round(60 * hours))],
  powder_kg: ["Powder", (mass) => `${number(mass, 3)} kg`],
  mass: ["Load", (mass) => `${number(mass)} kg`],
  centre_of_mass: ["Centre of mass", (point) => point.map((x) => number(x, 3)).join(" / ")],
  cost: ["Cost", money],
};

const tile = (label, value, unit) => h("div.tile", {}, h("dt", {}, label), h("dd", {}, value, unit && h("small", {}, unit)));
const fact = (label, value) => h("div.fact", {}, h("dt", {}, label), h("dd", {}, value));

export function summaryPane(tab) {
  const { job, inspection } = tab;
  const { layout } = job;
  const several = layout.bins.length > 1;
  const showAll = () => inspection.change({ bin: null });
  return h("aside.summary.scrolls", {},
    figures(layout, inspection),
    h("div.notices", {}, notices(tab)),
    several && h("div.row.heading", {}, h("h2.label.grow", {}, `${inspection.noun}s`), inspection.bin !== null && button("Show all", showAll, { class: "link", id: "show-all" })),
    layout.bins.map((_, index) => binCard(tab, index)),
    layout.masonry?.map((line) => h("p.small.masonry", {}, `${capitalised(line)}.`)),
    layout.checks && h("details.checks", {},
      h("summary", {}, icon("check"), "Verified on the full meshes"),
      h("ul", {}, layout.checks.split(", ").map((check) => h("li", {}, capitalised(check))))));
}

function figures({ figures: { parts, bins, height, density, build_density, units }, settings, builds, customers, tilt_limit }, inspection) {
  const total = (key) => builds.reduce((sum, build) => sum + (build[key] ?? 0), 0);
  const furtherTiles = [
    tilt_limit != null && tile("Stands to a tilt of", `${tilt_limit.toFixed(1)}°`),
    total("cost") > 0 && tile("Cost", money(total("cost"))),
    total("mass") > 0 && tile("Load", number(total("mass")), "kg"),
    customers.length > 0 && tile("Customers", customers.filter(({ name }) => name).length),
  ];
  return h("dl.tiles", { id: "figures" },
    tile(settings.freestanding ? "Stones laid" : "Parts placed", number(parts)),
    bins > 1 ? tile(`${inspection.noun}s`, bins) : tile("Height", number(height), units),
    settings.freestanding ? tile("Stone", percent(density)) : tile("Density", percent(build_density)),
    furtherTiles.find(Boolean));
}

function notices({ job, edits, inspection, show, searchFor }) {
  const { layout, status } = job;
  const missing = layout.unplaced.filter(({ is_spare }) => !is_spare);
  const spare = layout.unplaced.filter(({ is_spare, count }) => is_spare && layout.settings.freestanding && count);
  const leftOut = ({ part, count, reason }) => {
    const isWhollyOut = !layout.placements.some((placement) => placement.part === part);
    const remove = button("Remove", () => edits.removePart(layout.parts[part]), { class: "link", disabled: !edits.areAllowed });
    return h("li", {}, `${count} × ${layout.parts[part].name}: ${reason} `, isWhollyOut && remove);
  };
  const warnings = status.warnings.map(inFormWords).reverse(); // Those of the search come before those of the files.
  if (!layout.comes_apart && hasExports(job)) warnings.unshift("Some parts may be interlocked. Turn on “Removable” to rule that out.");
  const advice = layout.settings.goal === "height" && h("p", {}, `The goal “Fewest containers” would open another ${inspection.noun.toLowerCase()}.`);
  return [
    status.error && notice("error", inFormWords(status.error)),
    !job.isBusy && !hasExports(job) && notice("warning", "The search was cut short before its files were written. ", button("Write the files", () => searchFor(0), { class: "link" })),
    !job.isSearching && status.packed_revision !== status.setup_revision &&
      notice("info", "The setup has changed since this layout was packed. ", button("Go to the setup", () => show("setup"), { class: "link" })),
    missing.length > 0 && notice(layout.settings.goal === "fill" ? "info" : "error",
      h("details", { id: "left-out" }, h("summary", {}, `${counted(layout.figures.left_out, "part")} left out`), h("ul", {}, missing.map(leftOut)), advice)),
    spare.length > 0 && h("p.muted", {}, `${counted(spare.reduce((sum, { count }) => sum + count, 0), "stone")} of the stock left over.`),
    warnings.length > 0 && notice("warning", h("details", { id: "warnings" }, h("summary", {}, counted(warnings.length, "warning")), h("ul", {}, warnings.map((each) => h("li", {}, each))))),
  ];
}

function binCard({ job, inspection, edits }, index) {
  const { bins, builds, faces, figures: { units } } = job.layout;
  const [bin, build, title, file] = [bins[index], builds[index], inspection.binTitle(index), fileOfBin(job, index)];
  const isChosen = inspection.bin === index;
  const choose = () => inspection.change({ bin: isChosen ? null : index, pose: null, refusal: null });
  const name = [h("strong", {}, title), build.name && h("span.muted.clipped", {}, build.name), bin.locked && h("span.chip.locked", {}, "Locked")];
  const further = Object.entries(BUILD_FIGURES).filter(([key]) => build[key] != null);
  const bond = ({ name: side, stone_share, minimum_trace }) =>
    fact(capitalised(side), `${Math.round(100 * stone_share)}% stone` + (minimum_trace ? `, trace ${minimum_trace.toFixed(2)}` : ""));
  const isWall = job.layout.settings.freestanding;
  const filled = Math.min(1, (build.height - bin.origin[2]) / bin.size[2]);
  return h("section.bin", { key: `bin ${index}`, class: [isChosen && "chosen", bins.length > 1 && "choosable"] },
    h("div.row", {},
      bins.length > 1 ? h("button.bin-name", { type: "button", onclick: choose, "aria-pressed": isChosen, title: "Show only this one" }, name) : h("div.bin-name", {}, name),
      iconButton(bin.locked ? "lock" : "unlock", `${bin.locked ? "Unlock" : "Lock"} ${title.toLowerCase()}`, () => edits.toggleBinLock(index), { disabled: !edits.areAllowed, class: "bin-lock" }),
      file && !job.isBusy && h("a.icon-button", { ...linkTo(job, file), title: `Download ${title.toLowerCase()} as 3MF`, "aria-label": `Download ${title.toLowerCase()} as 3MF` }, icon("download"))),
    h("div.bar", { title: `Filled to ${percent(filled)} of its height` }, h("div", { style: { width: `${100 * filled}%` } })),
    h("p.small", {}, `${counted(build.parts, isWall ? "stone" : "part")} · ${number(build.height)} ${units} high`, !isWall && ` · ${percent(build.density)}`),
    h("dl", {},
      (bins.length === 1 || build.name) && fact("Size", `${dimensions(bin.size, 4)} ${units}`),
      further.map(([key, [label, write]]) => fact(label, write(build[key]))),
      faces.filter(({ container }) => container === index).map(bond)));
}
