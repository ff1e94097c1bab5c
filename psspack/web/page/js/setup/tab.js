// The first step of a job: its parts on the left, and its container, goal and options on the right.

import { call } from "../api.js";
import { h, redraw } from "../dom.js";
import { pickFiles } from "../files.js";
import { counted, duration } from "../format.js";
import { icon } from "../icons.js";
import { ask, dismissToast, showError, toast } from "../overlays.js";
import { button, emptyState, foldedNotices, iconButton, menu, notice, select, spinner } from "../widgets.js";
import { ContainerForm } from "./container-form.js";
import { valueOf } from "./fields.js";
import { recallSettings, rememberOptions, rememberPrinterFile, withoutRecalled } from "./last-settings.js";
import { optionsForm } from "./options-form.js";
import { PartsTable, cellOf } from "./parts-table.js";
import { preview } from "./preview.js";
import { inFormWords } from "./wording.js";

const TIMES = [10, 15, 30, 60, 120, 300, 900, 3600];
const DEFAULT_TIME = 60;
const NOT_UPLOADED = /.*(?:: |[/\\])(.+) does not exist among the uploaded files: upload it too$/;

export class SetupTab {
  declared = null;
  table = new PartsTable();
  container = new ContainerForm();
  filter = "";
  recalled = null; // The settings that this job took over from the last one.

  constructor(job, show) {
    Object.assign(this, { job, show });
    call("GET", "form").then((declared) => (this.declared = declared), showError).then(redraw);
    if (job.droppedFiles) {
      this.recalled = recallSettings(job, job.droppedFiles);
      this.drop(job.droppedFiles);
    }
  }

  dropHint = () => "Drop to add to this job";
  drop = (files) => this.job.upload(files).catch(showError);

  press(event) {
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
    document.getElementById("pack")?.focus(); // This commits what is being typed.
    document.getElementById("pack")?.click();
  }

  /** Changes options. Leaving the last job's printer also leaves the settings that came with it. */
  set(options) {
    if (this.recalled && options.printer === null) {
      options = { ...withoutRecalled(this.recalled, this.job.setup.options), ...options };
      this.recalled = null;
    }
    this.job.change({ options }).catch(showError);
  }

  async pack() {
    const { job } = this;
    const body = () => h("p", {}, "The new layout replaces the present one. Parts that you moved, locked, replaced or removed there start afresh, as this table has them.");
    if (job.status.figures && !(await ask({ title: "Pack again from the start?", body, confirm: "Pack again" }))) return;
    try {
      await job.send("POST", "/pack", undefined, "Checking");
    } catch (error) {
      return toast(this.obstacle()?.[1] ?? inFormWords(error.message), { kind: "error" });
    }
    rememberOptions(job.setup.options);
    dismissToast();
    this.show("layout");
  }

  view() {
    const { job, declared } = this;
    if (!job.setup || !declared) {
      return h("main.centred", { key: "reading" }, emptyState(spinner(), job.activity ?? "Reading the files", "Large meshes and STEP files take a little while."));
    }
    const form = {
      declared,
      setup: job.setup,
      set: (options) => this.set(options),
      edit: (row, cells) => job.change({ edits: { [row.key]: cells } }).catch(showError),
      attach: (option, files) => {
        if (option === "printer") rememberPrinterFile(files[0]);
        job.upload(files, option).catch(showError);
      },
    };
    return h("main.setup", { key: "setup" },
      h("fieldset.parts-pane", { disabled: job.isSearching }, this.toolbar(), h("div.scrolls", {}, h("div.notices", {}, this.notices()), this.parts(form))),
      h("aside.settings", {},
        preview(job.setup, this.table.selected),
        h("div.scrolls", {}, h("fieldset", { disabled: job.isSearching }, this.recalledNote(), this.container.view(form), this.container.goalView(form), optionsForm(form))),
        this.footer(form)));
  }

  recalledNote() {
    const clear = button("Clear", () => this.set({ printer: null }), { class: "link", id: "clear-recalled" });
    return this.recalled && h("section.row.small", {}, h("span.grow", {}, "These are the settings of your last job."), clear);
  }

  toolbar() {
    const { job } = this;
    const { rows, files } = job.setup;
    const counts = rows.map((row) => Number(cellOf(row, "count")) * (row.copies ?? 1));
    const total = counted(counts.reduce((sum, count) => sum + (count || 0), 0), "part");
    const remove = (name) => job.send("DELETE", `/uploads/${encodeURIComponent(name)}`).catch(showError);
    const fileItem = (name) => h("div.row", { key: name }, h("span.grow.clipped", { title: name }, name), iconButton("trash", `Delete ${name}`, () => remove(name)));
    const oninput = (event) => {
      this.filter = event.target.value;
      redraw();
    };
    return h("div.toolbar", {},
      h("h1", {}, "Parts"),
      button("Skip to the container", () => document.getElementById("container").focus(), { class: "skip" }),
      h("span.muted.grow", { id: "total" }, rows.length > 0 && `${total} in ${counted(rows.length, "row")}`),
      !job.isSetupCurrent && h("span.muted.row", { role: "status" }, spinner(), job.activity ?? "Reading"),
      (rows.length > 8 || this.filter) && h("input", { type: "search", placeholder: "Find a part or customer", "aria-label": "Find a part or customer", value: this.filter, oninput }),
      files.length > 0 && menu(counted(files.length, "file"), files.map(fileItem), { id: "files" }),
      button("Add files", () => pickFiles(this.drop), { icon: "add", id: "add-files" }));
  }

  /** The error of the files, which is shown over the table. One of the options is shown by the Pack button. */
  get filesError() {
    const { error, rows, files } = this.job.setup;
    return error && files.length > 0 && !rows.length && !error.startsWith("--") ? error : null;
  }

  notices() {
    const { job } = this;
    const { unlisted, pack_unlisted, warnings, rows } = job.setup;
    const packUnlisted = (value) => () => job.change({ pack_unlisted: value }).catch(showError);
    const ofRows = new Set(rows.flatMap((row) => row.warnings));
    const general = warnings.filter((warning) => !ofRows.has(warning) && !warning.includes("no list names them"));
    const lines = this.filesError?.split("\n") ?? [];
    const missing = [...new Set(lines.map((line) => line.match(NOT_UPLOADED)?.[1]).filter(Boolean))];
    const mistakes = lines.filter((line) => !NOT_UPLOADED.test(line)).map(inFormWords);
    return [
      job.isSearching && notice("info", "This job is being packed. Stop it to change its setup."),
      missing.length > 0 && notice("warning", h("strong", {}, `The list needs ${counted(missing.length, "more file")}`), h("p.mistakes", {}, missing.join(", "))),
      mistakes.length > 0 && notice("error", h("strong", {}, "The files cannot be read"), h("ul", {}, mistakes.map((line) => h("li", {}, line)))),
      unlisted.length > 0 && notice("info", h("div.row", {},
        h("span.grow", { title: unlisted.join("\n") }, `${counted(unlisted.length, "file")} that the list does not name will not be packed.`),
        button("Pack one of each too", packUnlisted(true), { class: "link" }))),
      pack_unlisted && notice("info", h("div.row", {},
        h("span.grow", {}, "Files that the list does not name are packed too."),
        button("Pack only the list", packUnlisted(false), { class: "link" }))),
      foldedNotices("warning", counted(general.length, "warning"), general.map(inFormWords)),
    ];
  }

  parts(form) {
    const text = this.filter.toLowerCase();
    const rows = form.setup.rows.filter((row) => [row.name, cellOf(row, "customer"), cellOf(row, "order")].join("\n").toLowerCase().includes(text));
    if (rows.length) return this.table.view(form, rows);
    if (form.setup.rows.length) return emptyState(null, "No part matches", "Try another name.");
    const advice = this.filesError ? "Drop the missing files or a corrected list anywhere on this page." : "Drop meshes, archives or an order list anywhere on this page.";
    return emptyState(icon("upload"), "No parts yet", advice, button("Choose files", () => pickFiles(this.drop)));
  }

  /** Returns what keeps the job from being packed, as a kind of notice and a sentence. */
  obstacle() {
    const { setup, isSetupCurrent } = this.job;
    if (!setup.error || !isSetupCurrent) return null;
    if (this.filesError || !setup.files.length) return ["info", "Add the parts to pack."];
    const wrong = setup.rows.filter((row) => row.error && setup.error.includes(row.error));
    if (wrong.length) return ["error", `Correct the row of ${wrong[0].name}${wrong.length > 1 ? ` and ${wrong.length - 1} more` : ""}, or leave it out.`];
    if (setup.error.includes("needs a container:")) return ["info", this.container.kind ? "Give the container's size or file." : "Choose a printer or a container."];
    return ["error", inFormWords(setup.error)];
  }

  footer({ setup, set }) {
    const { job } = this;
    const [obstacle, time] = [this.obstacle(), valueOf(setup, "time") ?? DEFAULT_TIME];
    const times = [...new Set([...TIMES, time])].sort((a, b) => a - b).map((seconds) => [seconds, duration(seconds)]);
    return h("footer", {},
      obstacle && notice(...obstacle),
      h("div.row", {},
        h("label.row", {}, "Search for", select(time, times, (seconds) => set({ time: Number(seconds), iterations: null }), { id: "time", disabled: job.isSearching })),
        button(job.status.figures ? "Pack again" : "Pack", () => this.pack(), { class: ["primary grow", obstacle && "hindered"], icon: "play", id: "pack", title: "Ctrl+Enter", disabled: job.isSearching })));
  }
}
