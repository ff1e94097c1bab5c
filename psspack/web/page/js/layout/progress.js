// What the job is doing, with a bar and the time that is left.

import { h } from "../dom.js";
import { duration } from "../format.js";
import { spinner } from "../widgets.js";

const STAGES = {
  starting: "Starting",
  reading: "Reading the files",
  compiling: "Preparing psspack for this computer",
  saving: "Writing the files",
  stopping: "Stopping, and keeping the best layout",
  opening: "Opening the layout",
  editing: "Changing the layout",
  zipping: "Making the archive",
};

/** Returns the job's activity as a `title`, perhaps with a `remark` and the finished `share`, or null. */
export function activityOf(job) {
  const { state, progress, figures, setup_revision, packed_revision } = job.status;
  if (state === "queued") return { title: "Waiting for its turn", remark: "Jobs are packed one at a time." };
  if (progress?.stage === "compiling") return { title: STAGES.compiling, remark: "This happens only once.", share: progress.share };
  if (job.activity) return { title: job.activity };
  if (!progress) return null;
  if (progress.stage !== "searching") return { title: STAGES[progress.stage] ?? "Working" };
  const title = figures && setup_revision === packed_revision ? "Improving the layout" : "Looking for a first layout";
  if (!progress.deadline) return { title };
  const left = progress.deadline - Date.now() / 1000;
  if (left < 1) return { title, remark: "Finishing" };
  return { title, remark: `${duration(left)} left`, share: 1 - left / (progress.deadline - progress.started) };
}

export function progressView({ title, remark, share }) {
  const hasShare = typeof share === "number";
  return h("div.progress", {},
    h("div.row", {}, spinner(), h("strong.grow", { role: "status" }, title), h("span.muted", {}, remark)),
    hasShare && h("div.bar", { role: "progressbar", "aria-valuenow": Math.round(100 * share) }, h("div", { style: { width: `${100 * Math.max(0, share)}%` } })));
}
