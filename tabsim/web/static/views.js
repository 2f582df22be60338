"use strict";
// What each view's controls do.

/** Any change outdates the answer, and one to a live control asks again: at once, or after a pause in typing. */
function follow(asker, isReady = () => true) {
  asker.form.addEventListener("input", ({ target }) => {
    if (target.matches("[type=file], .model")) return;
    if (!target.matches("[data-live], [data-input], [name=recipe]") || !isReady()) asker.outdate();
    else if (target.matches("select, [type=radio]")) asker.ask();
    else asker.askSoon();
  });
}

function onExample(form, start) {
  const button = form.querySelector(".example");
  button.addEventListener("click", () => {
    const typed = button.dataset.pasted && form.querySelector("textarea").value.trim();
    const isTheirs = typed && typed !== button.dataset.pasted.trim();
    if (isTheirs && !confirm("Replace what you pasted with the example?")) return;
    start(button.dataset);
    // The button is about to be hidden, and the keyboard must not lose its place.
    if (button.closest(".welcome")) form.querySelector("select.model").focus();
  });
}

function checkView() {
  const form = byId("check-form");
  const [asker, picker, table] = [new Asker(form), new ModelPicker(form), Drop.in(form, "table")];
  const pasted = form.elements.pasted;
  const isReady = () => table.files.length > 0 || pasted.value.trim() !== "";
  // The example's model is not for their own table, unless they pick it.
  let isExample = false;
  const startAgain = () => {
    isExample = false;
    asker.clear();
    if (isReady()) asker.ask();
  };
  pasted.addEventListener("input", () => {
    table.hold([]);
    asker.clear();
  });
  table.element.addEventListener("files", () => {
    pasted.value = "";
    if (isExample) picker.pick("");
    else startAgain();
  });
  follow(asker, isReady);
  for (const change of ["model", "data"]) form.addEventListener(change, startAgain);
  form.addEventListener("shown", () => asker.find(".marked") && new MarkedSheets(asker.find(".marked")));
  form.addEventListener("click", ({ target }) => target.dataset.against && picker.pick(target.dataset.against));
  onExample(form, (example) => {
    table.hold([]);
    pasted.value = example.pasted;
    picker.pick(example.template);
    isExample = true;
  });
}

function decideView() {
  const form = byId("decide-form");
  const [asker, picker] = [new Asker(form), new ModelPicker(form)];
  const { target, question } = form.elements;
  const showQuestion = () => {
    for (const part of form.querySelectorAll("[data-question]")) part.hidden = part.dataset.question !== question.value;
  };
  form.addEventListener("input", (event) => {
    if (event.target.name === "result") form.elements.other_result.value = "";
    if (["result", "other_result"].includes(event.target.name)) target.value = "";
    showQuestion();
  });
  follow(asker, () => picker.isPicked);
  form.addEventListener("input", (event) => {
    // A change that asks nothing may have come before the model's lists did, which are still wanted.
    const asksNothing = !event.target.matches("[data-live], [type=file], .model");
    if (asksNothing && picker.isPicked && !form.elements.has_choices) asker.ask({ question: "nothing yet" });
  });
  form.addEventListener("model", () => {
    for (const name of ["target", "other_result", "set", "rows", "aim"]) form.elements[name].value = "";
    question.value = "spread";
    showQuestion();
    asker.clear("results", "bands", "varied");
    if (picker.isPicked) asker.ask();
  });
  form.addEventListener("data", () => asker.ask());
  form.addEventListener("shown", ({ detail: part }) => {
    const moved = (typed) => {
      target.value = typed;
      asker.outdate();
    };
    if (part === "output" && asker.find(".target")) dragTarget(asker.find(".target"), moved, () => asker.askSoon());
  });
  onExample(form, (example) => picker.pick(example.template));
  return { picker, form };
}

function teachView() {
  const [shared, setting, marking, names] = ["teach-form", "set-form", "mark-form", "set-names"].map(byId);
  const [picker, roster] = [new ModelPicker(shared), Drop.in(setting, "roster")];
  const setter = new Asker(setting, [shared, setting], (body) => {
    if (names.value.trim()) body.set("roster", new File([names.value], "roster.txt"));
  });
  const marker = new Asker(marking, [shared, marking]);
  follow(setter);
  names.addEventListener("input", () => roster.hold([]));
  setting.addEventListener("files", () => {
    names.value = "";
    setter.clear();
  });
  marking.addEventListener("files", () => {
    marker.clear();
    if (picker.isPicked && Drop.in(marking, "returned").files.length) marker.ask();
  });
  for (const change of ["model", "data"]) {
    shared.addEventListener(change, () => [setter, marker].forEach((asker) => asker.clear()));
  }
  onExample(setting, (example) => {
    roster.hold([]);
    names.value = example.pasted;
    picker.pick(example.template);
    setter.ask();
  });
  return { picker, form: setting };
}

function showView() {
  const views = [...document.querySelectorAll("[data-view]")];
  const shown = views.find((view) => `#${view.dataset.view}` === location.hash) ?? views[0];
  const losesFocus = views.some((view) => view !== shown && view.contains(document.activeElement));
  for (const view of views) {
    view.hidden = view !== shown;
    const link = document.querySelector(`nav a[href="#${view.dataset.view}"]`);
    link.setAttribute("aria-current", view === shown ? "page" : "false");
    if (view === shown && losesFocus) link.focus();
  }
}

document.querySelectorAll(".drop").forEach((place) => new Drop(place));
acceptDrops();
checkView();
new Explore(byId("explore-form"), { decide: decideView(), teach: teachView() });
addEventListener("hashchange", showView);
showView();
