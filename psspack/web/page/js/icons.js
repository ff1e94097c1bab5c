// Line icons on a grid of 24 by 24.

import { h } from "./dom.js";

const PATHS = {
  add: "M12 5v14M5 12h14",
  alert: "M12 4 2.5 20h19zM12 10v4.5M12 17.3v.2",
  box: "M12 3 4 7.5v9l8 4.5 8-4.5v-9zM4 7.5l8 4.5 8-4.5M12 12v9",
  check: "m5 12.5 4.5 4.5L19 7.5",
  close: "M6 6l12 12M18 6 6 18",
  down: "m7 10 5 5 5-5",
  download: "M12 4v11m-4.5-4.5L12 15l4.5-4.5M5 19.5h14",
  file: "M6 3h8l4 4v14H6zM14 3v4h4",
  help: "M12 21a9 9 0 1 0 0-18 9 9 0 0 0 0 18M9.5 9.5a2.5 2.5 0 1 1 3.6 2.2c-.8.5-1.1 1-1.1 1.8M12 16.8v.2",
  lock: "M6 11h12v9H6zM8.5 11V8a3.5 3.5 0 0 1 7 0v3",
  more: "M5 11.5v1M12 11.5v1M19 11.5v1M5.5 12h-1M12.5 12h-1M19.5 12h-1",
  move: "M12 3v18M3 12h18M9.5 5.5 12 3l2.5 2.5M9.5 18.5 12 21l2.5-2.5M5.5 9.5 3 12l2.5 2.5M18.5 9.5 21 12l-2.5 2.5",
  open: "M14 4h6v6M20 4l-9 9M18 14v6H4V6h6",
  play: "M8 5v14l11-7z",
  printer: "M4 4h16v16H4zM4 9h16M12 9v3M8 20v-4h8v4",
  stop: "M7 7h10v10H7z",
  swap: "M4 8h15m-3.5-3.5L19 8l-3.5 3.5M20 16H5m3.5-3.5L5 16l3.5 3.5",
  trash: "M5 7h14M10 7V4h4v3M7 7l.8 13h8.4L17 7",
  undo: "M8 5 4 9l4 4M4 9h10a5 5 0 0 1 0 10h-4",
  unlock: "M6 11h12v9H6zM8.5 11V7a3.5 3.5 0 0 1 6.8-1",
  upload: "M12 16V5M7.5 9.5 12 5l4.5 4.5M5 19.5h14",
  wall: "M3 5h18v14H3zM3 9.7h18M3 14.3h18M9 5v4.7M16 5v4.7M12.5 9.7v4.6M8 14.3V19M16.5 14.3V19",
};

export const icon = (name) => h("svg.icon", { viewBox: "0 0 24 24", "aria-hidden": true }, h("path", { d: PATHS[name] }));
