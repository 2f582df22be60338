"use strict";
// What each view's controls do.

/** A template from the list, or else their own files. It raises "model" when that changes. */
class ModelPicker {
  constructor(form, mayChange = () => true) {
    Object.assign(this, { form, mayChange, template: "", files: [] });
    this.list = form.querySelector("select.model");
    this.drop = Drop.in(form, "model");
    this.list.addEventListener("change", () => this.pick(this.list.value));
    this.drop.element.addEventListener("files", () => this.pick("", this.drop.files));
  }

  pick(template, files = []) {
    const changes = this.mayChange();
    if (changes) Object.assign(this, { template, files });
    this.drop.hold(this.files);
    this.list.value = this.template;
    const isOwn = this.files.length > 0;
    const own = { text: this.drop.label, hidden: !isOwn, disabled: !isOwn };
    if (isOwn) own.selected = true;
    Object.assign(this.list.querySelector(".own"), own);
    if (changes) this.form.dispatchEvent(new Event("model"));
  }

  get isPicked() {
    return Boolean(this.template || this.files.length);
  }
}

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
  form.addEventListener("model", startAgain);
  form.addEventListener("shown", () => asker.find(".marked") && new MarkedSheets(asker.find(".marked")));
  form.addEventListener("click", ({ target }) => target.dataset.against && picker.pick(target.dataset.against));
  onExample(form, (example) => {
    table.hold([]);
    pasted.value = example.pasted;
    picker.pick(example.template);
    isExample = true;
  });
}

function exploreView(otherPickers) {
  const form = byId("explore-form");
  const { recipe, seed, is_open: isOpen, recipe_file: recipeFile } = form.elements;
  const editor = new Editor(form.querySelector(".recipe"));
  const changedInputs = () => [...form.querySelectorAll("[data-input]")].filter((x) => x.value !== x.defaultValue);
  // The recipe as it was opened, as it was last downloaded, and as the form shows it.
  let [opened, saved, inForm] = ["", "", null];
  const isUnsaved = () => isOpen.value !== "" && recipe.value !== opened && recipe.value !== saved;
  const picker = new ModelPicker(form, () => !isUnsaved() || confirm("Give up your changes to this recipe?"));
  const asker = new Asker(form, [form], (body) => {
    if (recipe.value !== inForm) return;
    body.set("keeps_form", "yes");
    for (const input of changedInputs()) body.set(`input.${input.dataset.input}`, input.value);
  });
  const showOpened = () => form.querySelectorAll(".opened").forEach((part) => (part.hidden = !isOpen.value));

  follow(asker, () => picker.isPicked);
  recipe.addEventListener("input", () => {
    // The form is of the text as it was, until that has been read again.
    inForm = null;
    asker.part("inputs").inert = true;
  });
  form.addEventListener("model", () => {
    [isOpen.value, inForm, seed.value, form.elements.rows.value] = ["", null, "", ""];
    asker.clear("inputs", "about");
    showOpened();
    if (picker.isPicked) asker.ask();
  });
  form.addEventListener("filled", ({ detail: name }) => {
    if (name === "is_open") opened = recipe.value;
    if (name === "recipe" && inForm !== null) {
      inForm = recipe.value;
      for (const input of changedInputs()) input.defaultValue = input.value;
    }
    showOpened();
    editor.number();
  });
  form.addEventListener("shown", ({ detail: part }) => {
    if (part !== "inputs") return;
    inForm = recipe.value;
    asker.part("inputs").inert = false;
  });
  form.addEventListener("failed", (event) => editor.mark(event.detail));
  form.addEventListener("answered", () => editor.mark(null));
  byId("explore-reseed").addEventListener("click", () => {
    seed.value = (parseInt(seed.value, 10) || 0) + 1;
    asker.ask();
  });
  byId("explore-save").addEventListener("click", () => {
    linkTo(new Blob([(saved = recipe.value)]), recipeFile.value, "").click();
  });
  form.addEventListener("click", ({ target }) => {
    const view = target.dataset.handTo;
    if (!view) return;
    const data = picker.files.filter((file) => !/\.toml$/i.test(file.name));
    if (recipe.value === opened) otherPickers[view].pick(picker.template, picker.files);
    else otherPickers[view].pick("", [new File([recipe.value], recipeFile.value), ...data]);
    location.hash = view;
  });
  addEventListener("beforeunload", (event) => isUnsaved() && event.preventDefault());
  onExample(form, (example) => picker.pick(example.template));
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
    for (const name of ["target", "other_result", "set", "rows"]) form.elements[name].value = "";
    question.value = "spread";
    showQuestion();
    asker.clear("results", "bands", "varied");
    if (picker.isPicked) asker.ask();
  });
  form.addEventListener("shown", ({ detail: part }) => {
    const moved = (typed) => {
      target.value = typed;
      asker.outdate();
    };
    if (part === "output" && asker.find(".target")) dragTarget(asker.find(".target"), moved, () => asker.askSoon());
  });
  onExample(form, (example) => picker.pick(example.template));
  return picker;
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
  shared.addEventListener("model", () => [setter, marker].forEach((asker) => asker.clear()));
  onExample(setting, (example) => {
    roster.hold([]);
    names.value = example.pasted;
    picker.pick(example.template);
    setter.ask();
  });
  return picker;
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
exploreView({ decide: decideView(), teach: teachView() });
addEventListener("hashchange", showView);
showView();
