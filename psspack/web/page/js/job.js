// One job as the page knows it. It follows the server, and sends the user's changes to it in order.

import { batchesOf, call, formOf, request } from "./api.js";
import { redraw } from "./dom.js";
import { loadShapes } from "./view/shapes.js";

const POLL_MILLISECONDS = { busy: 300, idle: 1500 };
const waitingFiles = new Map(); // Files that were dropped on the first screen, by the id of their new job.

/** Makes a job of some files or of an example, and opens it. An example is packed at once. */
export async function startJob({ files, example }) {
  const { id } = await call("POST", "drafts", { example });
  if (files) waitingFiles.set(id, files);
  else call("POST", `jobs/${id}/pack`).catch(() => {}); // If this fails, the job's setup shows why.
  location.hash = `#/jobs/${id}/${files ? "setup" : "layout"}`;
}

export class Job {
  status = null;
  setup = null;
  layout = null;
  files = []; // Those of the result folder.
  trouble = null; // The error that keeps the page from following the job.
  activity = null; // What this page is waiting for, in words.
  wantsSetup = false;
  #pending = 0;
  #queue = Promise.resolve();
  #loading = new Set();
  #isClosed = false;

  constructor(id) {
    this.path = `jobs/${id}`;
    this.droppedFiles = waitingFiles.get(id);
    waitingFiles.delete(id);
    this.#poll();
  }

  get isSearching() {
    return ["queued", "running"].includes(this.status.state);
  }

  get isBusy() {
    return this.isSearching || this.#pending > 0 || this.status.progress !== null;
  }

  get isSetupCurrent() {
    return this.#pending === 0 && this.setup?.revision === this.status.setup_revision;
  }

  close() {
    this.#isClosed = true;
  }

  /** Sends a request after all earlier ones. `path` is below the job's, and the answer is its new status. */
  send(method, path, body, activity = null) {
    this.#pending++;
    redraw();
    const sent = this.#queue.then(async () => {
      try {
        this.activity = activity;
        redraw();
        this.status = await call(method, this.path + path, body);
        await this.#loadLayout();
      } finally {
        this.activity = null;
        this.#pending--;
        this.follow();
      }
    });
    this.#queue = sent.catch(() => {});
    return sent;
  }

  async upload(files, option = null) {
    let count = 0;
    const sent = batchesOf(files).map((batch) => {
      const activity = files.length > 1 ? `Uploading ${(count += batch.length)} of ${files.length} files` : "Uploading";
      return this.send("POST", `/uploads${option ? `?option=${option}` : ""}`, formOf(batch), activity);
    });
    await Promise.all(sent);
  }

  /** Changes options or cells. They show at once, and the rest of the setup follows when it has been read. */
  change(change) {
    if (this.setup) {
      Object.assign(this.setup.options, change.options);
      for (const row of this.setup.rows) Object.assign(row.edits, change.edits?.[row.key]);
    }
    return this.send("PATCH", "/setup", change).catch((error) => {
      if (this.setup) this.setup.revision = null; // This has it loaded again, without the change.
      throw error;
    });
  }

  /** Loads whatever has changed on the server. */
  follow() {
    redraw();
    if (!this.status) return;
    this.#once("layout", () => this.#loadLayout());
    if (this.wantsSetup && !this.#pending && !this.isSetupCurrent) this.#once("setup", () => this.#loadSetup());
  }

  async #poll() {
    while (!this.#isClosed) {
      try {
        const before = this.status;
        const status = await call("GET", this.path);
        if (this.status === before) this.status = status; // Otherwise a newer one has come meanwhile.
        this.trouble = null;
        this.follow();
      } catch (error) {
        this.trouble = error;
        redraw();
      }
      const isQuiet = this.trouble || (!this.isBusy && this.status.state !== "draft");
      await new Promise((resume) => setTimeout(resume, POLL_MILLISECONDS[isQuiet ? "idle" : "busy"]));
    }
  }

  async #once(name, load) {
    if (this.#loading.has(name)) return;
    this.#loading.add(name);
    await load().catch((error) => (this.trouble = error));
    this.#loading.delete(name);
    redraw();
  }

  async #loadSetup() {
    const setup = await call("GET", `${this.path}/setup`);
    await loadShapes(this.path, setup.rows);
    if (!this.#pending && setup.revision >= this.status.setup_revision) this.setup = setup;
  }

  async #loadLayout() {
    if (!this.status.figures || this.layout?.revision >= this.status.revision) return;
    const [response, files] = await Promise.all([request("GET", `${this.path}/layout`), call("GET", `${this.path}/files`)]);
    const layout = { ...(await response.json()), revision: Number(response.headers.get("Revision")) };
    await loadShapes(this.path, layout.parts);
    if (!(this.layout?.revision >= layout.revision)) [this.layout, this.files] = [layout, files];
  }
}
