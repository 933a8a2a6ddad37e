// @ts-check
"use strict";

const form = /** @type {HTMLFormElement} */ (document.getElementById("filters"));
const items = /** @type {HTMLElement[]} */ ([...document.querySelectorAll("[data-verdict]")]);
const choices = ["verdict", "suite", "role"];

/** @param {string} name @returns {HTMLInputElement} */
function field(name) {
  return /** @type {HTMLInputElement} */ (form.elements.namedItem(name));
}

/** @returns {void} */
function filter() {
  const words = field("text").value.toLowerCase().split(/\s+/).filter(Boolean);
  const chosen = choices.filter((name) => field(name).value);
  for (const item of items) {
    const text = words.length ? (item.textContent ?? "").toLowerCase() : "";
    item.hidden = !(
      chosen.every((name) => (item.dataset[name] ?? "").split(" ").includes(field(name).value)) &&
      words.every((word) => text.includes(word))
    );
  }
  for (const section of /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll("section.filtered")))
    section.hidden = !section.querySelector("[data-verdict]:not([hidden])");

  /** @param {string} tag @returns {string} */
  const share = (tag) => {
    const all = items.filter((item) => item.tagName === tag);
    return `${all.filter((item) => !item.hidden).length} of ${all.length}`;
  };
  field("shown").value =
    words.length || chosen.length ? `Filtered: ${share("ARTICLE")} findings, ${share("TR")} checks` : "";
}

form.hidden = false;
form.addEventListener("input", filter);
form.addEventListener("change", filter);
form.addEventListener("submit", (event) => event.preventDefault());
form.addEventListener("reset", () => setTimeout(filter));

for (const cell of /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll("#matrix a")))
  cell.addEventListener("click", () => {
    form.reset();
    field("suite").value = cell.dataset.suite ?? "";
    field("role").value = cell.dataset.role ?? "";
    filter();
  });

// Paper cannot be unfolded.
/** @type {HTMLDetailsElement[]} */
let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details")].filter((details) => !details.open);
  for (const details of folded) details.open = true;
});
addEventListener("afterprint", () => {
  for (const details of folded) details.open = false;
});
