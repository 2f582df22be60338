"use strict";
// Finding and making elements. A text that is given to one stays text.

const byId = (id) => document.getElementById(id);

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}
