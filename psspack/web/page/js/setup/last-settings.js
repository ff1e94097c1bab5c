// A bureau packs for one printer all day, so a new job starts with the last printer and its settings.

import { showError } from "../overlays.js";
import { GROUPS } from "./wording.js";

const [OPTIONS_KEY, FILE_KEY] = ["psspack.options", "psspack.printer-file"];
const REMEMBERED = ["printer", "goal", "clearance", "wall_clearance", "time", ...GROUPS["Powder bed"].filter((name) => name !== "material")];
const stored = (key) => JSON.parse(localStorage.getItem(key) ?? "{}");

export function rememberOptions(options) {
  const kept = options.printer ? Object.entries(options).filter(([name]) => REMEMBERED.includes(name)) : [];
  localStorage.setItem(OPTIONS_KEY, JSON.stringify(Object.fromEntries(kept)));
}

export async function rememberPrinterFile({ name, file }) {
  if (file.size < 1e5) localStorage.setItem(FILE_KEY, JSON.stringify({ name, text: await file.text() }));
}

/** Gives a new job the remembered settings and returns them, unless its files may have settings of their own. */
export function recallSettings(job, files) {
  const [options, printerFile] = [stored(OPTIONS_KEY), stored(FILE_KEY)];
  const isFile = /\.toml$/i.test(options.printer);
  if (!options.printer || (isFile && printerFile.name !== options.printer) || files.some(({ name }) => /\.(toml|json)$/i.test(name))) return null;
  if (isFile) job.upload([{ name: printerFile.name, file: new Blob([printerFile.text]) }], "printer").catch(showError);
  job.change({ options }).catch(showError);
  return options;
}

/** Returns the change that takes back those recalled settings which the user has left as they were. */
export const withoutRecalled = (recalled, options) =>
  Object.fromEntries(Object.keys(recalled).filter((name) => options[name] === recalled[name]).map((name) => [name, null]));
