"use strict";
// The recipe's text, with its lines numbered and an error shown at its line.

class Editor {
  #faultyLine = null;

  constructor(root) {
    this.text = root.querySelector("textarea");
    this.lines = root.querySelector(".lines");
    this.fault = root.querySelector("#explore-fault");
    this.text.addEventListener("input", () => this.number());
    this.text.addEventListener("scroll", () => this.#keepInStep());
    this.fault.querySelector("button").addEventListener("click", () => this.#goToFault());
  }

  /** With no line, or no error, the mark is taken away. */
  mark(error) {
    this.#faultyLine = error?.line ?? null;
    this.fault.hidden = !this.#faultyLine;
    this.text.setAttribute("aria-invalid", String(!this.fault.hidden));
    if (this.#faultyLine) {
      this.fault.querySelector("button").textContent = `✗ Go to line ${error.line}`;
      this.fault.querySelector("span").textContent = error.text;
    }
    this.number();
  }

  /** The numbers are on an unseen copy of each line, behind the text, so that they follow its wrapping. */
  number() {
    const copies = document.createDocumentFragment();
    for (const line of this.text.value.split("\n")) copies.append(element("div", line));
    copies.children[this.#faultyLine - 1]?.classList.add("faulty");
    this.lines.replaceChildren(copies);
    this.#keepInStep();
  }

  #keepInStep() {
    this.lines.scrollTop = this.text.scrollTop;
  }

  #goToFault() {
    const lines = this.text.value.split("\n");
    const start = lines.slice(0, this.#faultyLine - 1).reduce((sum, line) => sum + line.length + 1, 0);
    this.text.focus();
    this.text.setSelectionRange(start, start + (lines[this.#faultyLine - 1] ?? "").length);
    this.text.scrollTop = (this.lines.querySelector(".faulty")?.offsetTop ?? 0) - this.text.clientHeight / 3;
  }
}
