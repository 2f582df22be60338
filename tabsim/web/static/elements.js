"use strict";
// Finding and making elements. A text that is given to one stays text.

const byId = (id) => document.getElementById(id);

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

/** Someone may be about to type on, so the caret keeps its place among the words. */
function setValue(control, value) {
  const [before, caret, top] = [control.value, control.selectionStart, control.scrollTop];
  control.value = value;
  if (control !== document.activeElement) return;
  const isUnmoved = value.startsWith(before.slice(0, caret));
  const place = isUnmoved ? caret : caret + value.length - before.length;
  control.setSelectionRange(place, place);
  control.scrollTop = top;
}
