"use strict";
// Files that are dropped or chosen, and files that are handed back. The server keeps none, so the page holds them.

async function copyOf(file) {
  const copy = new File([await file.arrayBuffer()], file.name, { lastModified: file.lastModified });
  return Object.assign(copy, { original: file });
}

/** A file as it now is on the disk. An answer about its earlier contents would pass for one about these. */
async function asItIsNow(file) {
  try {
    return file.original ? await copyOf(file.original) : file;
  } catch {
    throw new Refusal(`${file.name} has been saved again or moved since it was chosen.\nChoose it again.`);
  }
}

class Refusal extends Error {}

const isSameAs = (one) => (other) => ["name", "size", "lastModified"].every((key) => one[key] === other[key]);
const isRecipe = (file) => /\.toml$/i.test(file.name);

/** A place to drop or choose files. It raises "files" when they change. */
class Drop {
  static #all = new Map();

  static in(parent, group) {
    return Drop.#all.get(parent.querySelector(`.drop[data-group="${group}"]`));
  }

  static allIn(parent) {
    return [...parent.querySelectorAll(".drop")].map((element) => Drop.#all.get(element));
  }

  constructor(element) {
    Drop.#all.set(element, this);
    this.element = element;
    this.group = element.dataset.group;
    this.files = [];
    const input = element.querySelector("input");
    input.addEventListener("change", async () => {
      await this.take([...input.files]);
      // Choosing the same file again, after mending it, must count as a change.
      input.value = "";
    });
    element.querySelector("button").addEventListener("click", () => {
      this.hold([]);
      this.#announce("files");
      input.focus();
    });
  }

  /** Copy the files now, since a browser refuses to read one that has been saved again since it was chosen. */
  async take(files) {
    const most = Number(document.body.dataset.mostBytes);
    const copies = [];
    for (const file of files) {
      if (file.size > most) {
        const limit = `the limit is ${most.toLocaleString("en")} bytes`;
        return this.#announce("refused", `${file.name} is too large: ${limit}.\nSave only the part that is needed.`);
      }
      try {
        copies.push(await copyOf(file));
      } catch {
        return this.#announce("refused", `${file.name} cannot be read.\nIf it is a folder, choose the files in it.`);
      }
    }
    if (copies.length) {
      // A file that is returned late joins the others.
      this.hold([...(this.group === "returned" ? await this.#notReplacedBy(copies) : []), ...copies]);
      this.#announce("files");
    }
  }

  /** A file of the same name may be another student's, unless the earlier one is no longer as it was. */
  async #notReplacedBy(files) {
    const kept = [];
    for (const old of this.files) {
      const isNamesake = files.some((file) => file.name === old.name);
      const now = isNamesake ? await asItIsNow(old).catch(() => null) : old;
      if (now && !files.some(isSameAs(now))) kept.push(old);
    }
    return kept;
  }

  hold(files) {
    this.files = files;
    const chosen = this.element.querySelector(".chosen");
    chosen.hidden = !files.length;
    chosen.firstChild.textContent = this.label;
  }

  get label() {
    return this.files.length > 3 ? `${this.files.length} files` : this.files.map((file) => file.name).join(", ");
  }

  #announce(what, detail) {
    this.element.dispatchEvent(new CustomEvent(what, { bubbles: true, detail }));
  }
}

/** A file that misses its place goes to the view's first one, since the browser would leave the page to show it. */
function acceptDrops() {
  document.addEventListener("dragover", (event) => {
    if (event.dataTransfer.types.includes("Files")) event.preventDefault();
  });
  document.addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    const near = event.target.closest(".drop, .step") ?? document.querySelector("[data-view]:not([hidden])");
    const element = near.closest(".drop") ?? near.querySelector(".drop");
    Drop.in(element.parentElement, element.dataset.group).take([...event.dataTransfer.files]);
  });
}

function linkTo(blob, name, label) {
  return Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name, text: label });
}

function blobOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Blob([bytes]);
}
