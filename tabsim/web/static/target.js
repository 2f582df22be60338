"use strict";
// The handle that drags a target along a histogram. The server lists where it may stop, and what each stop says.

const STEPS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -10, PageUp: 10 };

/** `moved` is told each value as it is typed, and `settled` is called once the handle is let go. */
function dragTarget(root, moved, settled) {
  const stops = JSON.parse(root.dataset.stops);
  const handle = root.querySelector("[role=slider]");
  const picture = root.querySelector("img");

  function moveTo(wanted) {
    const position = Math.max(0, Math.min(stops.length - 1, wanted));
    const stop = stops[position];
    handle.style.left = `${100 * stop.at}%`;
    handle.setAttribute("aria-valuenow", position);
    handle.setAttribute("aria-valuetext", stop.says);
    root.querySelector("#target-says").textContent = stop.says;
    moved(stop.typed);
  }

  function follow(event) {
    const frame = picture.getBoundingClientRect();
    const distances = stops.map((stop) => Math.abs(frame.left + stop.at * frame.width - event.clientX));
    moveTo(distances.indexOf(Math.min(...distances)));
  }

  for (const grip of [handle, picture]) {
    grip.addEventListener("pointerdown", (event) => {
      event.preventDefault();
      handle.focus({ preventScroll: true });
      handle.setPointerCapture(event.pointerId);
      follow(event);
    });
  }
  handle.addEventListener("pointermove", (event) => handle.hasPointerCapture(event.pointerId) && follow(event));
  for (const end of ["pointerup", "pointercancel"]) handle.addEventListener(end, settled);
  handle.addEventListener("keydown", (event) => {
    const step = { ...STEPS, Home: -stops.length, End: stops.length }[event.key];
    if (!step) return;
    event.preventDefault();
    moveTo(Number(handle.getAttribute("aria-valuenow")) + step);
    settled();
  });
}
