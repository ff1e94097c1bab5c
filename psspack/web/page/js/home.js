// The first screen: a place to drop files, the examples, and the earlier jobs.

import { call } from "./api.js";
import { h, redraw } from "./dom.js";
import { pickFiles } from "./files.js";
import { counted, number, percent, when } from "./format.js";
import { icon } from "./icons.js";
import { startJob } from "./job.js";
import { ask, showError } from "./overlays.js";
import { button, iconButton, notice, stateChip } from "./widgets.js";

const POLL_MILLISECONDS = 1500;
const MOST_LISTED = 100;
const EXAMPLES = [
  ["orders", "printer", "Print orders", "Three customers in one SLS build."],
  ["cartons", "box", "Cartons", "Castings in the fewest cartons."],
  ["wall", "wall", "Dry-stone wall", "A wall of rubble that stands by itself."],
];

export const brand = () => h("a.brand", { href: "#/", title: "All jobs" }, h("img", { src: "page/logo.svg", alt: "" }), "psspack");

export class HomeScreen {
  jobs = null;
  trouble = null;
  filter = "";
  isClosed = false;

  constructor() {
    document.title = "psspack";
    this.poll();
  }

  async poll() {
    while (!this.isClosed) {
      await this.load();
      await new Promise((resume) => setTimeout(resume, POLL_MILLISECONDS));
    }
  }

  async load() {
    try {
      [this.jobs, this.trouble] = [await call("GET", "jobs?drafts=true"), null];
    } catch (error) {
      this.trouble = error.message;
    }
    redraw();
  }

  close() {
    this.isClosed = true;
  }

  dropHint = () => "Drop to start a new job";
  drop = (files) => startJob({ files }).catch(showError);

  async remove(job) {
    const body = () => h("p", {}, `“${job.name}” will be deleted, with its uploads and its result. This cannot be undone.`);
    if (await ask({ title: "Delete this job?", body, confirm: "Delete", isDangerous: true })) {
      await call("DELETE", `jobs/${job.id}`).catch(showError);
      await this.load();
    }
  }

  view() {
    return [
      h("header.top-bar", {}, brand(), h("span.grow"), h("a.quiet-link", { href: "docs", target: "_blank" }, "API for other programs")),
      h("main.home", {}, h("div.column", {},
        this.trouble && notice("error", this.trouble),
        h("div.start", {}, this.dropZone(), this.examples()),
        this.jobList())),
    ];
  }

  dropZone() {
    return h("section.drop-zone", {},
      h("span.badge", {}, icon("upload")),
      h("h1", {}, "Drop your parts here"),
      h("p", {}, "Meshes, folders or zip archives, and an order list if you have one."),
      h("div.actions", {},
        button("Choose files", () => pickFiles(this.drop), { class: "primary", id: "choose-files" }),
        button("Choose a folder", () => pickFiles(this.drop, { folder: true }))),
      h("p.small", {}, "STL, 3MF, STEP, OBJ, PLY and glTF. A list is a CSV or Excel file with the columns file and count."));
  }

  examples() {
    const card = ([example, picture, title, text]) =>
      h("button.example", { type: "button", id: `example-${example}`, onclick: () => startJob({ example }).catch(showError) },
        h("span.badge", {}, icon(picture)),
        h("span", {}, h("strong", {}, title), h("span.muted", {}, text)));
    return h("section.examples", {}, h("h2.label", {}, "Or try an example"), EXAMPLES.map(card));
  }

  jobList() {
    if (!this.jobs) return null;
    const matching = this.jobs.filter((job) => job.name.toLowerCase().includes(this.filter.toLowerCase()));
    const oninput = (event) => {
      this.filter = event.target.value;
      redraw();
    };
    const search = h("input", { type: "search", placeholder: "Find a job", "aria-label": "Find a job", oninput });
    const headings = ["Job", "State", "Result", "Created", ""].map((text) => h("th", {}, text));
    return h("section.jobs", {},
      h("div.row", {}, h("h2.grow", {}, "Your jobs"), this.jobs.length > 5 && search),
      matching.length
        ? h("table.card", {}, h("thead", {}, h("tr", {}, headings)), h("tbody", {}, matching.slice(0, MOST_LISTED).map((job) => this.jobRow(job))))
        : h("p.card.nothing", {}, this.jobs.length ? "No job has that name." : "Nothing yet. Jobs stay here until you delete them."),
      matching.length > MOST_LISTED && h("p.muted", {}, `${counted(matching.length - MOST_LISTED, "older job")} can be found by name.`));
  }

  jobRow(job) {
    const address = `#/jobs/${job.id}`;
    return h("tr", { key: job.id, onclick: (event) => event.target.closest("button") || (location.hash = address) },
      h("td.name", {}, h("a", { href: address }, job.name)),
      h("td", {}, stateChip(job.state)),
      h("td.muted", {}, job.figures ? inBrief(job.figures) : ""),
      h("td.muted", {}, when(job.created)),
      h("td", {}, iconButton("trash", `Delete ${job.name}`, () => this.remove(job))));
  }
}

function inBrief({ parts, left_out, bins, height, units, build_density }) {
  const extent = bins > 1 ? counted(bins, "container") : `${number(height)} ${units} high`;
  return [counted(parts, "part"), left_out && `${left_out} left out`, extent, `${percent(build_density)} dense`].filter(Boolean).join(" · ");
}
