// Chooses the screen from the address, and passes keys and dropped files to it.

import { h, mount, redraw } from "./dom.js";
import { acceptDrops } from "./files.js";
import { HomeScreen } from "./home.js";
import { JobScreen } from "./job-screen.js";
import { dismissToast, hasDialog, overlays } from "./overlays.js";
import { closeMenus } from "./widgets.js";

let screen = null;
let isDropping = false;

function route() {
  const [, id, tab] = location.hash.match(/^#\/jobs\/([\w-]+)(?:\/(setup|layout))?$/) ?? [];
  if (!screen || screen.id !== id) {
    screen?.close();
    dismissToast();
    screen = id ? new JobScreen(id) : new HomeScreen();
  }
  screen.open?.(tab);
  redraw();
}

addEventListener("hashchange", route);
addEventListener("click", closeMenus);
addEventListener("keydown", (event) => {
  closeMenus(event);
  if (!hasDialog()) screen.press?.(event);
});
acceptDrops(
  (files) => screen.drop(files),
  (isOver) => {
    isDropping = isOver;
    redraw();
  },
);
route();
mount(() => [
  h("div.screen", { key: screen.id ?? "home" }, screen.view()),
  isDropping && h("div.drop-veil", {}, h("p", {}, screen.dropHint())),
  overlays(),
]);
