// The second step of a job: watching the layout improve, examining it, adjusting it and downloading it.

import { h } from "../dom.js";
import { duration } from "../format.js";
import { icon } from "../icons.js";
import { showError, toast } from "../overlays.js";
import { inFormWords } from "../setup/wording.js";
import { times } from "../view/vectors.js";
import { viewer } from "../view/viewer.js";
import { button, emptyState, menu, spinner } from "../widgets.js";
import { downloadMenu, hasExports } from "./downloads.js";
import { Edits } from "./edits.js";
import { Inspection } from "./inspection.js";
import { PartsList } from "./parts-list.js";
import { activityOf, progressView } from "./progress.js";
import { selectionPanel } from "./selection-panel.js";
import { summaryPane } from "./summary.js";
import { viewTools } from "./view-tools.js";

const LONGER_TIMES = [15, 60, 300, 1800];
const KEY_SHIFTS = { ArrowLeft: [-1, 0, 0], ArrowRight: [1, 0, 0], ArrowDown: [0, -1, 0], ArrowUp: [0, 1, 0], PageDown: [0, 0, -1], PageUp: [0, 0, 1] };
const KEY_STEP = 0.01; // As a share of the container's width.

export class LayoutTab {
  inspection = new Inspection();
  list = new PartsList();

  constructor(job, show) {
    Object.assign(this, { job, show, edits: new Edits(job, this.inspection) });
  }

  dropHint = () => "Drop to add a late order";
  drop = (files) => (this.edits.areAllowed ? this.edits.addLateOrder(files) : toast("A late order needs a finished layout. Stop the search, or wait for it."));
  searchFor = (time) => this.job.send("POST", "/resume", { time }).catch(showError);
  stop = () => this.job.send("POST", "/stop").catch(showError);

  press(event) {
    const { inspection, edits } = this;
    if (!inspection.layout || event.target.matches("input:not([type=range]), select")) return;
    const [key, isCommand] = [event.key.length === 1 ? event.key.toLowerCase() : event.key, event.ctrlKey || event.metaKey];
    const canEdit = edits.areAllowed && inspection.selection.size > 0 && !isCommand;
    if (key === "z" && isCommand && edits.canUndo) edits.undo();
    else if (key === "Escape") inspection.pose ? inspection.change({ pose: null, refusal: null }) : inspection.select([]);
    else if (!canEdit || event.target.matches("input")) return;
    else if (inspection.pose && key in KEY_SHIFTS) inspection.shift(times(KEY_SHIFTS[key], KEY_STEP * inspection.layout.bins[inspection.pose.bin].size[0]));
    else if (inspection.pose && key === "Enter" && !event.target.matches("button, a, summary")) edits.move();
    else if (key === "m" && edits.canMove(inspection.only)) {
      inspection.tryPose();
      viewer().canvas.focus();
    } else if (key === "l" && !inspection.pose) edits.toggleLock();
    else if (key === "Delete" && !inspection.pose) edits.remove();
    else return;
    event.preventDefault();
  }

  actions() {
    const { job, edits, inspection } = this;
    if (job.isSearching) {
      return button("Stop", this.stop, { icon: "stop", id: "stop", title: "End the search, and keep the best layout", disabled: job.status.progress?.stage === "stopping" });
    }
    if (!job.layout) return null;
    inspection.follow(job.layout);
    const longer = (seconds) => h("button.menu-item", { type: "button", disabled: job.isBusy, onclick: () => this.searchFor(seconds) }, `${duration(seconds)} more`);
    return [
      button("Undo", edits.undo, { key: "undo", icon: "undo", id: "undo", disabled: !edits.canUndo, title: edits.canUndo ? `Undo: ${job.layout.history.at(-1)}` : "Nothing to undo" }),
      button("Late order", () => edits.addLateOrder(), { key: "add", icon: "add", id: "late-order", disabled: !edits.areAllowed }),
      menu("Improve", [h("p.small", {}, "Search on from this layout. It closes gaps, and never gets worse."), LONGER_TIMES.map(longer)], { id: "improve" }),
      hasExports(job) && downloadMenu(job, inspection),
    ];
  }

  view() {
    const { job, inspection } = this;
    const activity = activityOf(job);
    if (!job.layout) return h("main.centred", { key: "no layout" }, this.withoutLayout(activity));
    inspection.follow(job.layout);
    const hasBins = job.layout.bins.length > 0;
    return h("main.layout", { key: "layout" },
      summaryPane(this),
      h("section.stage", {}, hasBins && [viewer().show([this, inspection.version], () => this.scene()), viewTools(inspection)], activity && progressView(activity)),
      h("aside.contents", {}, this.list.view(inspection), selectionPanel(this)));
  }

  scene() {
    const { inspection, edits, list } = this;
    const onPick = (index, event) => {
      if (inspection.pose) return; // A stray click must not throw a trial pose away.
      inspection.select(index === null ? [] : [index], { extend: event.shiftKey || event.ctrlKey || event.metaKey });
      list.reveal();
    };
    return { ...inspection.scene(), onPick, draggable: () => (edits.canMove(inspection.only) ? inspection.only : null), onDrag: inspection.shift };
  }

  withoutLayout(activity) {
    const { state, error, figures } = this.job.status;
    const toSetup = button("Go to the setup", () => this.show("setup"), { class: "primary" });
    if (activity) return h("div.waiting", {}, progressView(activity), h("p.muted", {}, "The layout will appear here. The job goes on if you leave this page."));
    if (figures) return emptyState(spinner(), "Opening the layout");
    if (state === "failed") return emptyState(icon("alert"), "This job failed", inFormWords(error), toSetup);
    return emptyState(icon("box"), "No layout yet", state === "stopped" ? "The job was stopped before it had one." : "Choose the parts and a container, and press Pack.", toSetup);
  }
}
