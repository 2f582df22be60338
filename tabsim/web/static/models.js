"use strict";
// Choosing a model: a template from the list, or their own files.

/** It raises "model" when the model changes, and "data" when its recipe is given a file that it names. */
class ModelPicker {
  template = "";
  files = [];
  mayChange = () => true;
  /** The recipe as a file, if there is one. */
  recipe = () => this.files.find(isRecipe);

  constructor(form) {
    this.form = form;
    this.list = form.querySelector("select.model");
    this.drop = Drop.in(form, "model");
    this.list.addEventListener("change", () => this.pick(this.list.value));
    this.drop.element.addEventListener("files", () => this.#take(this.drop.files));
  }

  get isPicked() {
    return Boolean(this.template || this.files.length);
  }

  pick(template, files = []) {
    const changes = this.mayChange();
    if (changes) Object.assign(this, { template, files });
    this.#show();
    if (changes) this.form.dispatchEvent(new Event("model"));
  }

  async #take(files) {
    const recipe = this.recipe();
    const text = (await recipe?.text()) ?? "";
    const isNamed = (file) => text.includes(`"${file.name}"`) || text.includes(`'${file.name}'`);
    if (!files.length || !files.every(isNamed)) return this.pick("", files);
    const others = this.files.filter((old) => !isRecipe(old) && !files.some((file) => file.name === old.name));
    Object.assign(this, { template: "", files: [recipe, ...others, ...files] });
    this.#show();
    this.form.dispatchEvent(new Event("data"));
  }

  #show() {
    const own = this.list.querySelector(".own");
    const isOwn = this.files.length > 0;
    this.drop.hold(this.files);
    Object.assign(own, { text: this.drop.label, hidden: !isOwn, disabled: !isOwn });
    if (isOwn) own.selected = true;
    else this.list.value = this.template;
  }
}
