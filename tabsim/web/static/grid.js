"use strict";
// A marked sheet: choosing a cell by pointer or arrow keys, and showing its working.

const ARROWS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

class MarkedSheets {
  constructor(root) {
    this.root = root;
    // Each is the list that `CellFinding` becomes in JSON: its kind, why, mend and order.
    const order = (cell) => Math.min(...this.#about(cell).findings.map((finding) => finding[3]));
    const firsts = new Map();
    for (const cell of root.querySelectorAll("td[class*=mark-]")) {
      if (!firsts.has(order(cell))) firsts.set(order(cell), cell);
    }
    this.findings = [...firsts].sort(([a], [b]) => a - b).map(([, cell]) => cell);
    for (const table of root.querySelectorAll("table")) table.querySelector("td").tabIndex = 0;
    root.querySelector(".steps").hidden = this.findings.length < 2;
    root.addEventListener("click", (event) => this.#click(event.target));
    root.addEventListener("focusin", (event) => event.target.matches("td") && this.choose(event.target));
    root.addEventListener("keydown", (event) => this.#move(event));
    if (this.findings.length) this.choose(this.findings[0]);
  }

  #about(cell) {
    return JSON.parse(cell.dataset.cell ?? '{"text": "", "working": [], "findings": []}');
  }

  #click(target) {
    const cell = target.closest("td");
    if (cell) this.choose(cell).focus();
    if (target.dataset.step) {
      const [count, step] = [this.findings.length, Number(target.dataset.step)];
      this.choose(this.findings[(this.at + step + count) % count]);
    }
  }

  #move(event) {
    if (!event.target.matches("td") || !(event.key in ARROWS)) return;
    event.preventDefault();
    const [down, across] = ARROWS[event.key];
    const row = event.target.closest("table").rows[event.target.parentElement.rowIndex + down];
    const next = row?.cells[event.target.cellIndex + across];
    if (next?.matches("td")) this.choose(next).focus();
  }

  choose(cell) {
    const table = cell.closest("table");
    this.root.querySelector("[aria-selected]")?.removeAttribute("aria-selected");
    cell.setAttribute("aria-selected", "true");
    // Only one cell of a sheet is a stop for the Tab key.
    const stop = table.querySelector("[tabindex]");
    cell.tabIndex = 0;
    if (stop !== cell) stop.removeAttribute("tabindex");
    if (this.findings.includes(cell)) this.at = this.findings.indexOf(cell);
    this.#scrollTo(cell);
    const address = table.rows[0].cells[cell.cellIndex].textContent + cell.parentElement.cells[0].textContent;
    this.root.querySelector(".cell").replaceChildren(...this.#described(address, this.#about(cell)));
    return cell;
  }

  /** Within its own sheet, and down the list of sheets, but without moving the page. */
  #scrollTo(cell) {
    for (const box of [cell.closest(".grid"), cell.closest(".sheets")]) {
      const [inner, outer, margin] = [cell.getBoundingClientRect(), box.getBoundingClientRect(), 60];
      box.scrollTop += Math.min(inner.top - outer.top - margin, 0) || Math.max(inner.bottom - outer.bottom + margin, 0);
      box.scrollLeft += Math.min(inner.left - outer.left - margin, 0) || Math.max(inner.right - outer.right + margin, 0);
    }
  }

  #described(address, { text, working, findings }) {
    const parts = [element("h4", text ? `${address}: ${text}` : `${address} is empty`)];
    for (const [kind, why, mend] of findings) {
      parts.push(element("p", kind, `kind mark-${kind}`), element("p", why));
      if (mend) parts.push(element("p", `Mend: ${mend}`, "mend"));
    }
    return [...parts, ...working.map((line) => element("p", line, "working"))];
  }
}
