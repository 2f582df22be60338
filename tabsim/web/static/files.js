"use strict";
// Files that are dropped or chosen, and files that are handed back. The server keeps none, so the page holds them.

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

  /** Copy the files now, since a browser refuses to send one that has been saved again since it was chosen. */
  async take(files) {
    const most = Number(document.body.dataset.mostBytes);
    const copies = [];
    for (const file of files) {
      if (file.size > most) {
        const limit = `the limit is ${most.toLocaleString("en")} bytes`;
        return this.#announce("refused", `${file.name} is too large: ${limit}.\nSave only the part that is needed.`);
      }
      try {
        copies.push(new File([await file.arrayBuffer()], file.name));
      } catch {
        return this.#announce("refused", `${file.name} cannot be read.\nIf it is a folder, choose the files in it.`);
      }
    }
    if (copies.length) {
      this.hold(copies);
      this.#announce("files");
    }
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
