"use strict";
// Sending a form as a job, and showing what comes back. tabsim/web/jobs.py lists the events.

// In milliseconds: a pause in typing, and how long a job runs before it is shown or is worth stopping.
const TYPING_PAUSE = 400;
const SHOWN_AFTER = 400;
const STOPPED_AFTER = 3000;
const NO_SERVER = "tabsim does not answer.\nIf it has stopped, start it again, and open the address that it prints.";

async function* eventsOf(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let pieces = [];
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    const lines = read.value.split("\n");
    for (const line of lines.slice(0, -1)) {
      yield JSON.parse([...pieces, line].join(""));
      pieces = [];
    }
    pieces.push(lines.at(-1));
  }
}

/**
 * A form that asks a question, one job at a time. An answer is shown only if nothing has changed since it was asked,
 * and until then the old one is marked as outdated. It raises "shown", "filled", "failed" and "answered".
 */
class Asker {
  #version = 0;
  #running = null;
  #waiting = null;
  #timer = 0;
  // A download that a change has overtaken is made from the next answer.
  #owesDownload = false;
  /** How a file that was chosen earlier is read for a job. */
  read = asItIsNow;

  /** `sources` are the forms whose fields and files it sends. `amend` may change what is sent. */
  constructor(form, sources = [form], amend = () => {}) {
    Object.assign(this, { form, sources, amend });
    this.find(".cancel").addEventListener("click", () => this.cancel());
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.ask();
    });
    form.addEventListener("click", (event) => {
      if (!event.target.closest("[data-download]")) return;
      this.#owesDownload = true;
      this.ask();
    });
    for (const source of sources) source.addEventListener("refused", (event) => this.fail({ text: event.detail }));
  }

  find(selector) {
    return this.form.querySelector(selector);
  }

  part(name) {
    return this.find(`[data-part="${name}"]`);
  }

  /** Something has changed, so no answer that is on its way will do. */
  outdate() {
    this.#version++;
    this.#waiting = null;
    clearTimeout(this.#timer);
    this.find(".cancelled").hidden = true;
    this.#markOutdated(this.part("output").hasChildNodes());
    for (const link of this.form.querySelectorAll(".downloads a")) URL.revokeObjectURL(link.href);
    this.find(".downloads").replaceChildren();
  }

  /** Take the answer and these other parts away, as for another file or model. */
  clear(...parts) {
    for (const name of ["output", ...parts]) this.part(name).replaceChildren();
    this.#stop();
    this.find(".error").hidden = true;
    this.find(".said").textContent = "";
    this.find(".welcome").hidden = false;
  }

  askSoon() {
    this.outdate();
    this.#timer = setTimeout(() => this.ask(), TYPING_PAUSE);
  }

  /** A short job that is no longer wanted is left to end, since stopping it costs the server a process. */
  ask(extra = {}) {
    this.outdate();
    this.#waiting = extra;
    if (!this.#running) this.#runWaiting();
    else if (Date.now() - this.#running.since > STOPPED_AFTER) this.#running.stop.abort();
  }

  cancel() {
    this.#stop();
    this.find(".cancelled").hidden = false;
    this.find(".said").textContent = this.find(".cancelled").textContent;
    this.find("button.main:not(.example), select.model")?.focus();
  }

  #stop() {
    this.outdate();
    this.#running?.stop.abort();
    this.#owesDownload = false;
  }

  fail(error) {
    this.#owesDownload = false;
    this.find(".error p").textContent = error.text;
    this.find(".error pre").textContent = error.excerpt ?? "";
    this.find(".error").hidden = false;
    this.#raise("failed", error);
  }

  async #runWaiting() {
    while (this.#waiting) {
      const extra = this.#waiting;
      this.#waiting = null;
      this.#running = { stop: new AbortController(), since: Date.now(), version: this.#version, progress: null };
      this.form.setAttribute("aria-busy", "true");
      await this.#run(extra, this.#running);
    }
    this.#running = null;
    this.find(".running").hidden = true;
    this.form.removeAttribute("aria-busy");
  }

  async #body(extra) {
    const body = new FormData();
    for (const source of this.sources) {
      for (const [name, value] of new FormData(source)) body.append(name, value);
    }
    for (const [name, value] of Object.entries(extra)) body.set(name, value);
    if (this.#owesDownload) body.set("download", "yes");
    this.amend(body);
    for (const drop of this.sources.flatMap(Drop.allIn)) {
      for (const file of drop.files) body.append(drop.group, await this.read(file));
    }
    return body;
  }

  async #run(extra, job) {
    const isWanted = () => job.version === this.#version;
    this.find(".said").textContent = "";
    try {
      const body = await this.#body(extra);
      const address = `jobs/${this.form.dataset.task}?token=${document.body.dataset.token}`;
      const response = await fetch(address, { method: "POST", body, signal: job.stop.signal });
      if (response.status === 403) return this.fail({ text: await response.text() });
      let isOver = false;
      for await (const event of eventsOf(response)) {
        isOver = Boolean(event.done || event.error);
        job.progress = event.progress ?? job.progress;
        this.#showProgress(job);
        if (isWanted()) this.#apply(event, body.has("download"));
        else if (Date.now() - job.since > STOPPED_AFTER) job.stop.abort();
      }
      if (!isOver) this.fail({ text: NO_SERVER });
    } catch (error) {
      if (error instanceof Refusal) this.fail({ text: error.message });
      else if (error.name !== "AbortError") this.fail({ text: NO_SERVER });
    }
  }

  #showProgress({ since, progress }) {
    const running = this.find(".running");
    const [done, total] = progress ?? [0, 0];
    const bar = running.querySelector("progress");
    if (done < total) bar.value = done / total;
    else bar.removeAttribute("value");
    const count = `${done.toLocaleString("en")} of ${total.toLocaleString("en")} replications`;
    const seconds = Math.round((Date.now() - since) / 1000);
    running.querySelector("span").textContent = `${done < total ? count : "Working"}, ${seconds} s`;
    if (Date.now() - since > SHOWN_AFTER) running.hidden = false;
  }

  #apply(event, savesAtOnce) {
    for (const [name, html] of Object.entries(event.parts ?? {})) this.#replace(name, html);
    for (const [name, value] of Object.entries(event.values ?? {})) {
      setValue(this.form.elements[name], value);
      this.#raise("filled", name);
    }
    if (event.download) this.#offer(event.download, savesAtOnce);
    if (event.error) this.fail(event.error);
    if (event.done) {
      this.find(".error").hidden = true;
      this.find(".said").textContent = this.find(".output .answer")?.textContent ?? "Done.";
      this.#raise("answered");
    }
  }

  #replace(name, html) {
    const part = this.part(name);
    const focused = part.contains(document.activeElement) && document.activeElement.id;
    // The server has escaped every text that came from a user.
    part.innerHTML = html;
    // A table that scrolls must be within the keyboard's reach.
    for (const table of part.querySelectorAll(".table")) if (table.scrollWidth > table.clientWidth) table.tabIndex = 0;
    if (name === "output") this.#markOutdated(false);
    this.find(".welcome").hidden = true;
    this.#raise("shown", name);
    if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
  }

  #offer({ name, label, data }, savesAtOnce) {
    const item = document.createElement("li");
    const link = item.appendChild(linkTo(blobOf(data), name, `${label}: ${name}`));
    this.find(".downloads").append(item);
    this.#owesDownload = false;
    if (savesAtOnce) link.click();
  }

  #markOutdated(isOutdated) {
    this.find(".outdated").hidden = !isOutdated;
    this.part("output").classList.toggle("old", isOutdated);
  }

  #raise(what, detail) {
    this.form.dispatchEvent(new CustomEvent(what, { detail }));
  }
}
