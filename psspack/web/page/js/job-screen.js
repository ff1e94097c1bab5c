// The frame around a job: its name, its state, and the tabs for its setup and its layout.

import { h, redraw } from "./dom.js";
import { brand } from "./home.js";
import { icon } from "./icons.js";
import { Job } from "./job.js";
import { LayoutTab } from "./layout/tab.js";
import { showError } from "./overlays.js";
import { SetupTab } from "./setup/tab.js";
import { emptyState, spinner, stateChip, textField } from "./widgets.js";

export class JobScreen {
  constructor(id) {
    this.id = id;
    this.job = new Job(id);
    const show = (name) => (location.hash = `#/jobs/${id}/${name}`);
    this.tabs = { setup: new SetupTab(this.job, show), layout: new LayoutTab(this.job, show) };
  }

  open(name) {
    this.chosen = name;
    redraw();
  }

  close() {
    this.job.close();
  }

  get tabName() {
    if (this.job.status) this.chosen ??= this.job.status.state === "draft" ? "setup" : "layout";
    return this.chosen ?? "setup";
  }

  dropHint = () => this.tabs[this.tabName].dropHint();
  drop = (files) => this.job.status && this.tabs[this.tabName].drop(files);
  press = (event) => this.job.status && this.tabs[this.tabName].press?.(event);

  view() {
    const { job } = this;
    if (!job.status || job.trouble?.status === 404) {
      const back = h("a.button", { href: "#/" }, "Show all jobs");
      const content = job.trouble ? emptyState(icon("alert"), "This job cannot be opened", job.trouble.message, back) : emptyState(spinner(), "Opening");
      return [h("header.top-bar", {}, brand()), h("main.centred", {}, content)];
    }
    document.title = `${job.status.name} · psspack`;
    if (job.wantsSetup !== (this.tabName === "setup")) {
      job.wantsSetup = !job.wantsSetup;
      job.follow();
    }
    const tab = this.tabs[this.tabName];
    return [
      h("header.top-bar", {},
        h("div.bar-side", {}, brand(), this.nameField(), stateChip(job.status.state)),
        h("nav.tabs", { "aria-label": "Steps" }, this.tabLink("setup", "1", "Set up"), this.tabLink("layout", "2", "Layout")),
        h("div.bar-side.end", { key: this.tabName }, tab.actions?.())),
      job.trouble && h("div.offline", { role: "alert" }, icon("alert"), job.trouble.message),
      tab.view(),
    ];
  }

  nameField() {
    const { status } = this.job;
    const rename = (name) => {
      status.name = name || status.name;
      this.job.send("PATCH", "", { name: status.name }).catch(showError);
    };
    const style = { width: `${Math.min(status.name.length + 3, 32)}ch` };
    return textField(status.name, rename, { class: "job-name", "aria-label": "The job's name", title: "Rename", maxlength: 120, style });
  }

  tabLink(name, step, label) {
    const attributes = { href: `#/jobs/${this.id}/${name}`, id: `tab-${name}`, "aria-current": this.tabName === name ? "page" : null };
    return h("a", attributes, h("span.step", {}, step), label);
  }
}
