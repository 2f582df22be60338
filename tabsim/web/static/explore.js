"use strict";
// The Explore view, in which a form and a recipe's text each follow the other. The text is the model.

class Explore {
  // The recipe as it was opened, as it was last downloaded, and as the form shows it.
  #opened = "";
  #saved = "";
  #inForm = null;
  // What is to be done once the form's changes are in the recipe.
  #afterwards = null;

  /** `others` has, for each view that can be handed the model, its picker and the form with its rows and seed. */
  constructor(form, others) {
    Object.assign(this, { form, others, fields: form.elements });
    this.editor = new Editor(form.querySelector(".recipe"));
    this.picker = new ModelPicker(form);
    this.picker.mayChange = () => !this.#isUnsaved || confirm("Give up your changes to this recipe?");
    this.picker.recipe = () => (this.#isOpen ? this.#recipeFile : undefined);
    this.asker = new Asker(form, [form], (body) => this.#addInputs(body));
    // Once a file is open, the editor has the model, and a download may well replace the file.
    this.asker.read = (file) => (this.#isOpen && this.#isModelFile(file) ? file : asItIsNow(file));
    follow(this.asker, () => this.picker.isPicked);
    onExample(form, (example) => this.picker.pick(example.template));
    this.#followEdits();
    this.#followAnswers();
    this.#followButtons();
  }

  get #isOpen() {
    return this.fields.is_open.value !== "";
  }

  get #isUnsaved() {
    return this.#isOpen && ![this.#opened, this.#saved].includes(this.fields.recipe.value);
  }

  get #recipeFile() {
    return new File([this.fields.recipe.value], this.fields.recipe_file.value);
  }

  get #changedInputs() {
    return [...this.form.querySelectorAll("[data-input]")].filter((input) => input.value !== input.defaultValue);
  }

  #isModelFile(file) {
    return isRecipe(file) || this.picker.files.length === 1;
  }

  #addInputs(body) {
    if (this.fields.recipe.value === this.#inForm) body.set("keeps_form", "yes");
    for (const input of this.#changedInputs) body.set(`input.${input.dataset.input}`, input.value);
  }

  /** The form waits while the text is ahead of it. Its own changes are kept until they are in the text. */
  #show(isRefused = false) {
    for (const part of this.form.querySelectorAll(".opened")) part.hidden = !this.#isOpen;
    this.asker.part("inputs").inert = this.#inForm === null;
    byId("explore-behind").hidden = !(isRefused && this.#changedInputs.length);
  }

  #followEdits() {
    this.form.addEventListener("input", ({ target }) => {
      if (target === this.fields.recipe) this.#inForm = null;
      this.#afterwards = null;
      this.#show();
    });
    this.form.addEventListener("data", () => this.asker.ask());
    this.form.addEventListener("model", () => {
      for (const name of ["is_open", "seed", "rows"]) this.fields[name].value = "";
      this.#inForm = this.#afterwards = null;
      this.asker.clear("inputs", "about");
      this.#show();
      if (this.picker.isPicked) this.asker.ask();
    });
    addEventListener("beforeunload", (event) => this.#isUnsaved && event.preventDefault());
  }

  #followAnswers() {
    this.form.addEventListener("filled", ({ detail: name }) => {
      if (name === "is_open") this.#opened = this.fields.recipe.value;
      if (name === "recipe") {
        this.#inForm &&= this.fields.recipe.value;
        for (const input of this.#changedInputs) input.defaultValue = input.value;
        this.#afterwards?.();
        this.#afterwards = null;
      }
      this.#show();
      this.editor.number();
    });
    this.form.addEventListener("shown", ({ detail: part }) => {
      if (part === "inputs") this.#inForm = this.fields.recipe.value;
      this.#show();
    });
    this.form.addEventListener("failed", (event) => {
      this.#afterwards = null;
      this.editor.mark(event.detail);
      this.#show(true);
    });
    this.form.addEventListener("answered", () => this.editor.mark(null));
  }

  #followButtons() {
    const { seed } = this.fields;
    byId("explore-reseed").addEventListener("click", () => {
      seed.value = (parseInt(seed.value, 10) || 0) + 1;
      this.asker.ask();
    });
    byId("explore-undo").addEventListener("click", () => {
      for (const input of this.#changedInputs) input.value = input.defaultValue;
      this.#show();
      this.fields.recipe.focus();
      this.asker.ask();
    });
    byId("explore-save").addEventListener("click", () => this.#withWholeRecipe(() => this.#save()));
    for (const button of this.form.querySelectorAll("[data-hand-to]")) {
      button.addEventListener("click", () => this.#withWholeRecipe(() => this.#handTo(button.dataset.handTo)));
    }
  }

  /** If the form's changes are refused, that error is shown instead. */
  #withWholeRecipe(action) {
    if (!this.#changedInputs.length) return action();
    this.#afterwards = action;
    this.asker.ask();
  }

  #save() {
    const file = this.#recipeFile;
    this.#saved = this.fields.recipe.value;
    linkTo(file, file.name, "").click();
  }

  #handTo(view) {
    const { picker, form } = this.others[view];
    const { template, files } = this.picker;
    // An unchanged workbook goes as it is, with its notices and its cells' addresses.
    if (this.fields.recipe.value === this.#opened && this.fields.file_is_the_model.value) picker.pick(template, files);
    else picker.pick("", [this.#recipeFile, ...files.filter((file) => !this.#isModelFile(file))]);
    for (const name of ["rows", "seed"]) {
      const field = form.elements[name];
      if (field.value === this.fields[name].value) continue;
      field.value = this.fields[name].value;
      field.closest("details").open = true;
      field.dispatchEvent(new Event("input", { bubbles: true }));
    }
    location.hash = view;
  }
}
