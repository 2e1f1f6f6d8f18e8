// The worths, the weight sliders and the filters.

import { element, fill, find } from "./dom.js";
import { readWorth } from "./exact.js";
import { limitsOf, sharedConditions } from "./ranking.js";
import { alternatives } from "./texts.js";
import { readAmount, writeAmount } from "./values.js";

/** @typedef {import("./address.js").Address} Address */
/** @typedef {HTMLInputElement | HTMLSelectElement} Field */

const MOST_WEIGHT = 10;
const USUAL_WEIGHT = 5;
const TEXT_SIGNS = { "=": "is", "!=": "is not", "~": "has", "!~": "lacks" };
/** The most values that a label's field suggests. */
const SUGGESTED = 200;
const FIELD_TYPES = { number: "number", date: "date", time: "time", timestamp: "datetime-local" };

/**
 * Builds the form, and gives a function that reads it.
 * @param {Report} report
 * @returns {(address: Address) => Choices}
 */
export function buildControls(report) {
  const limits = limitsOf(report, sharedConditions(report, null));
  const controls = report.attributes.map((attribute, column) => {
    const ranks = report.crawls.every((crawl) => crawl.ranks[column]);
    return control(attribute, ranks ? USUAL_WEIGHT : 0, limits[column]);
  });
  const budget = report.budget === null ? null : controls[report.budget].high;
  if (budget && report.budget !== null) {
    budget.setAttribute("placeholder", "no limit");
    fill(
      "budget",
      element("span", {}, "Your price limit"),
      budget,
      report.attributes[report.budget].unit ?? "",
    );
  }
  const current = report.crawls.filter((crawl) => crawl.successor === null);
  const source = element("select", { name: "source" }, new Option("All crawls", ""));
  for (const { label } of current) source.add(new Option(label, label));
  const sources = element(
    "label",
    { className: "source", hidden: current.length < 2 },
    "From",
    source,
  );
  const texts = report.labels.map((name) => textControl(report, name, true));
  const names = [...report.labels, ...report.attributes.map(({ name }) => name)];
  if (report.rows.some((row) => row.title) && !names.some((name) => /^title$/i.test(name)))
    texts.unshift(textControl(report, "title", false));
  fill("fields", sources, ...[...controls, ...texts].map(({ node }) => node));
  const byFormula = find("by-formula", HTMLInputElement);
  find(report.formula ? "by-formula" : "by-worths", HTMLInputElement).defaultChecked = true;
  find("formula-tab", HTMLElement).hidden = !report.formula;
  fill("formula", report.formula?.text ?? "");
  const [form, byWeights] = [
    find("controls", HTMLFormElement),
    find("by-weights", HTMLInputElement),
  ];
  form.addEventListener("submit", (event) => event.preventDefault());

  return (address) => {
    const amount = budget?.value ? Number(budget.value) : null;
    const fitted = amount === null ? undefined : guessFor(report, amount);
    controls.forEach(({ worth }, column) => {
      worth.defaultValue = (fitted ?? report.worths)?.[column] ?? (column === 0 ? "1" : "0");
      const isTyped = address.get(worth.name) !== null || worth === document.activeElement;
      if (!isTyped) worth.value = worth.defaultValue;
    });
    const guess = `These are a guess${fitted ? " that fits your limit" : ""}: put in your own.`;
    fill("origin", report.top && !report.formula ? "These are the crawl's own." : guess);
    const worths = controls.map(({ worth }) => worth.value);
    const money = report.attributes.find(
      (it, column) => it.isMoney && Number(worths[column]) === 1,
    );
    const choices = {
      byFormula: byFormula.checked,
      byWeights: byWeights.checked,
      worths,
      currency: (byFormula.checked ? report.formula?.currency : money?.unit) ?? null,
      weights: controls.map(({ slider }) => slider.valueAsNumber),
      limits: controls.map(({ limit }) => limit()),
      texts: texts.flatMap(({ filter }) => filter() ?? []),
      source: source.value ? report.crawls.findIndex(({ label }) => label === source.value) : null,
    };
    form.classList.toggle("by-weights", choices.byWeights);
    form.classList.toggle("by-formula", choices.byFormula);
    for (const { show } of controls) show(choices.currency);
    return choices;
  };
}

/**
 * @param {Report} report
 * @param {number} budget
 */
function guessFor({ guesses }, budget) {
  return (guesses.filter(([from]) => from <= budget).pop() ?? guesses[0])?.[1];
}

/**
 * @param {Attribute} attribute
 * @param {number} initialWeight
 * @param {Limit} initialLimit
 */
function control(attribute, initialWeight, { best, worst }) {
  const { name } = attribute;
  const worth = element("input", {
    type: "number",
    name: `worth:${name}`,
    ariaLabel: `Worth of ${name}`,
    min: "0",
    step: "any",
  });
  const slider = element("input", {
    type: "range",
    name: `weight:${name}`,
    ariaLabel: `Weight of ${name}`,
    max: String(MOST_WEIGHT),
    defaultValue: String(initialWeight),
  });
  const [unit, weight] = [element("span", {}), element("output", {})];
  const [least, most] = attribute.sign > 0 ? [best, worst] : [-worst, -best];
  const low = boundField(attribute, "at least", least);
  const high = boundField(attribute, "at most", most);

  // A field for a date or a time shows no placeholder.
  const labelled = [low, high].map((field) =>
    ["number", "grade"].includes(attribute.kind)
      ? field
      : element("label", {}, element("small", {}, field.title), field),
  );
  const bounds = element("div", { className: `bounds ${attribute.kind}` }, ...labelled);

  const node = element(
    "fieldset",
    {},
    element("legend", {}, name, element("small", {}, direction(attribute))),
    element(
      "label",
      { className: "worth" },
      element("span", {}, `${oneBetter(attribute)} is worth`),
      worth,
      unit,
    ),
    element("div", { className: "weight" }, slider, weight),
    bounds,
  );
  const limit = () => {
    const [least, most] = [readAmount(attribute, low), readAmount(attribute, high)];
    const [from, to] = [
      Number.isNaN(least) ? -Infinity : least,
      Number.isNaN(most) ? Infinity : most,
    ];
    return attribute.sign > 0 ? { best: from, worst: to } : { best: -to, worst: -from };
  };
  /** @param {string | null} currency */
  const show = (currency) => {
    unit.textContent = currency;
    weight.value = slider.value;
    // A filter that is in use is never out of sight.
    const isUsed = [low, high].some((field) => field.value && bounds.contains(field));
    bounds.hidden = !find("filters", HTMLInputElement).checked && !isUsed;
    worth.setCustomValidity(readWorth(worth.value) ? "" : "Give a number from 0 up.");
  };
  return { node, worth, slider, high, limit, show };
}

/**
 * A filter on a label or on the title.
 * @param {Report} report
 * @param {string} name
 * @param {boolean} isLabel
 */
function textControl({ rows }, name, isLabel) {
  const signs = Object.entries(TEXT_SIGNS).map(
    ([sign, word]) => new Option(word, sign, sign === (isLabel ? "=" : "~")),
  );
  const sign = element("select", { name: `sign:${name}`, ariaLabel: `How ${name} is` }, ...signs);
  const field = element("input", {
    name: `text:${name}`,
    ariaLabel: name,
    placeholder: "this|that",
  });
  const values = new Set(isLabel ? rows.flatMap((row) => row.labels?.[name] ?? []) : []);
  const options = [...values]
    .sort()
    .slice(0, SUGGESTED)
    .map((it) => new Option(it));
  const list = element("datalist", { id: `values:${name}` }, ...options);
  field.setAttribute("list", list.id);
  const fields = element("div", { className: "bounds text" }, sign, field, list);
  const node = element("fieldset", {}, element("legend", {}, name), fields);
  const filter = () => {
    const value = alternatives(field.value).join("|");
    node.hidden = !find("filters", HTMLInputElement).checked && !field.value;
    return value ? { name, isLabel, sign: sign.value, value } : null;
  };
  return { node, filter };
}

/**
 * @param {Attribute} attribute
 * @param {"at least" | "at most"} bound
 * @param {number} amount to start from, unless it is infinite
 */
function boundField(attribute, bound, amount) {
  const { name, kind, grades } = attribute;
  const defaultValue = Number.isFinite(amount) ? writeAmount(attribute, amount) : "";
  const names = { name: `${bound}:${name}`, ariaLabel: `${name} ${bound}`, title: bound };
  if (kind === "grade") {
    const options = grades.map((grade) => new Option(grade, grade, grade === defaultValue));
    return element("select", names, new Option(bound, ""), ...options);
  }
  const step = kind === "number" ? "any" : "";
  return element("input", {
    ...names,
    type: FIELD_TYPES[kind],
    step,
    placeholder: bound,
    defaultValue,
  });
}

/** @param {Attribute} attribute */
function direction({ kind, sign, grades }) {
  if (kind === "grade") return `${grades[0]} is best`;
  const [low, high] = kind === "number" ? ["lower", "higher"] : ["earlier", "later"];
  return `${sign > 0 ? low : high} is better`;
}

/**
 * The improvement that a worth is the price of, such as "1 mi less".
 * @param {Attribute} attribute
 */
function oneBetter({ kind, sign, unit }) {
  if (kind === "grade") return "1 grade up";
  if (kind === "number") return `1 ${unit ? `${unit} ` : ""}${sign > 0 ? "less" : "more"}`;
  return `1 ${kind === "time" ? "second" : "day"} ${sign > 0 ? "earlier" : "later"}`;
}

/** @returns {Field[]} */
function namedFields() {
  return Array.from(
    document.querySelectorAll(":is(input, select)[name]"),
    (it) => /** @type {Field} */ (it),
  );
}

/**
 * Sets every field of the page to what the address says, or else to its initial value.
 * @param {Address} address
 */
export function restoreFields(address) {
  for (const field of namedFields()) {
    const value = address.get(field.name);
    if (field instanceof HTMLSelectElement) {
      field.value = value ?? initialValue(field);
      if (field.selectedIndex < 0) field.value = initialValue(field);
    } else if (field.type === "radio")
      field.checked = value ? value === field.value : field.defaultChecked;
    else if (field.type === "checkbox")
      field.checked = value ? value === "on" : field.defaultChecked;
    else field.value = value ?? field.defaultValue;
  }
}

/**
 * Puts a field's value into the address, unless the page would start with it anyway.
 * @param {Address} address
 * @param {Field} field
 */
export function saveField(address, field) {
  if (field instanceof HTMLInputElement && ["radio", "checkbox"].includes(field.type)) {
    const isInitial = field.checked === field.defaultChecked;
    return address.set(field.name, isInitial ? null : field.checked ? field.value : "off");
  }
  address.set(field.name, field.value === initialValue(field) ? null : field.value);
}

/** @param {Field} field */
function initialValue(field) {
  if (field instanceof HTMLInputElement) return field.defaultValue;
  return ([...field.options].find((option) => option.defaultSelected) ?? field.options[0]).value;
}
