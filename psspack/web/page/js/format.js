// Numbers, times and counts as the page writes them.

export const number = (value, digits = 4) =>
  value.toLocaleString("en", Math.abs(value) >= 10 ** digits ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits });
export const asTyped = (value) => String(Number(value.toPrecision(9)));
export const percent = (share) => `${(100 * share).toFixed(1)}%`;
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
export const dimensions = (sizes, digits = 3) => sizes.map((size) => number(size, digits)).join(" × ");
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const spoken = (name) => capitalised(name.replace(/[-_]/g, " "));

export function duration(seconds) {
  const whole = Math.round(seconds);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const steps = hours ? [[hours, "h"], [minutes, "min"]] : [[minutes, "min"], [whole % 60, "s"]];
  return steps.filter(([amount]) => amount).map((step) => step.join(" ")).join(" ") || "0 s";
}

export function when(isoTime) {
  const time = new Date(isoTime);
  const clock = time.toLocaleTimeString([], { hour: "2-digit", minute: "2-digit" });
  if (time.toDateString() === new Date().toDateString()) return `Today, ${clock}`;
  return `${time.toLocaleDateString([], { day: "numeric", month: "short", year: "numeric" })}, ${clock}`;
}

/** Reads a number with a decimal point or comma. In "1,000" the comma is ambiguous, so that gives NaN. */
export const parseNumber = (text) => (/^[1-9]\d{0,2},\d{3}$/.test(text) || !text ? NaN : Number(text.replace(",", ".")));
