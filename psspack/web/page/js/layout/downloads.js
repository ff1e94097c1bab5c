// Links to the files of the result.

import { h } from "../dom.js";
import { icon } from "../icons.js";
import { menu } from "../widgets.js";

const KNOWN_FILES = {
  "report.html": ["Report", "Figures, checks and the layout in 3D"],
  "sorting.html": ["Sorting sheet", "Each customer's parts, with pictures"],
  "packed.3mf": ["3MF", "For the slicer"],
  "packed.glb": ["GLB", "For 3D viewers"],
  "packed.stl": ["STL", "All parts as one mesh"],
  "mortar.stl": ["Mortar", "The joints as one closed mesh"],
  "placements.csv": ["Table of placements", "CSV, for a spreadsheet"],
};

/** Returns the attributes of a link to a file. A page opens in a tab, and any other file is saved. */
export function linkTo(job, file) {
  const href = `api/${job.path}/files/${encodeURIComponent(file)}`;
  return file.endsWith(".html") ? { href, target: "_blank" } : { href, download: `${job.status.name} ${file.replace("packed-", "")}`.replace(" packed.", ".") };
}

/** Returns the name of the 3MF file that holds one bin alone, if it has been written. */
export const fileOfBin = (job, index) => [job.layout.bins.length > 1 ? `packed-bin-${index + 1}.3mf` : "packed.3mf"].find((file) => job.files.includes(file));
export const hasExports = (job) => job.files.includes("placements.csv");

export function downloadMenu(job, inspection) {
  const item = (attributes, title, text) =>
    h("a.menu-item", attributes, icon(attributes.target ? "open" : "download"), h("span", {}, title, text && h("span.small", {}, text)));
  const several = job.layout.bins.length > 1;
  const others = job.files.filter((file) => !(file in KNOWN_FILES) && !/\/|-bin-|^result\.json$/.test(file));
  const known = Object.entries(KNOWN_FILES).filter(([file]) => job.files.includes(file));
  const ofBins = several ? job.layout.bins.map((_, index) => [fileOfBin(job, index), `${inspection.binTitle(index)} as 3MF`]) : [];
  const remarks = {
    "packed.3mf": several && `All ${inspection.noun.toLowerCase()}s in one file`,
    "report.html": job.layout.settings.stable && (job.layout.settings.freestanding ? "With the sheets for the site" : "With the loading sheet"),
  };
  return menu([icon("download"), "Download"], [
    known.map(([file, [title, text]]) => item(linkTo(job, file), title, remarks[file] || text)),
    others.map((file) => item(linkTo(job, file), file)),
    item({ href: `api/${job.path}/archive`, download: `${job.status.name}.zip` }, "Everything", "The whole result as a zip archive"),
    ofBins.map(([file, title]) => file && item(linkTo(job, file), title)),
  ], { class: "primary", id: "downloads" });
}
