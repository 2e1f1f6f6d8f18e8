// The weight sliders and the filters.

import { element, fill, find } from "./dom.js";
import { readAmount, titleOf, writeAmount } from "./values.js";

const MOST_WEIGHT = 10;
const USUAL_WEIGHT = 5;

/**
 * Builds the form, and gives a function that reads it.
 * @param {Report} report
 * @returns {() => Choices}
 */
export function buildControls(report) {
  const controls = report.attributes.map((attribute, column) => {
    const ranks = report.crawls.every((crawl) => crawl.ranks[column]);
    return control(attribute, ranks ? USUAL_WEIGHT : 0);
  });
  const options = report.crawls.map((crawl, source) => new Option(crawl.label, String(source)));
  const source = element("select", { name: "source" }, new Option("All crawls", ""), ...options);
  const sources = element(
    "label",
    { className: "source", hidden: options.length < 2 },
    "From",
    source,
  );
  fill("controls", sources, ...controls.map(({ node }) => node));
  find("controls", HTMLFormElement).addEventListener("submit", (event) => event.preventDefault());

  return () => ({
    weights: controls.map(({ weight }) => weight()),
    limits: controls.map(({ limit }) => limit()),
    source: source.value === "" ? null : Number(source.value),
  });
}

/**
 * @param {Attribute} attribute
 * @param {number} initial
 */
function control(attribute, initial) {
  const slider = element("input", {
    type: "range",
    name: `weight:${attribute.name}`,
    ariaLabel: `Weight of ${attribute.name}`,
    max: String(MOST_WEIGHT),
    defaultValue: String(initial),
  });
  const shown = element("output", {}, slider.value);
  slider.addEventListener("input", () => (shown.value = slider.value));
  const [low, high] = [boundField(attribute, "at least"), boundField(attribute, "at most")];

  const node = element(
    "fieldset",
    {},
    element("legend", {}, titleOf(attribute), element("small", {}, direction(attribute))),
    element("div", { className: "weight" }, slider, shown),
    element("div", { className: "bounds" }, low, high),
  );
  const limit = () => {
    const [least, most] = [readAmount(attribute, low), readAmount(attribute, high)];
    const [from, to] = [
      Number.isNaN(least) ? -Infinity : least,
      Number.isNaN(most) ? Infinity : most,
    ];
    return attribute.sign > 0 ? { best: from, worst: to } : { best: -to, worst: -from };
  };
  return { node, weight: () => slider.valueAsNumber, limit };
}

/**
 * @param {Attribute} attribute
 * @param {"at least" | "at most"} bound
 */
function boundField(attribute, bound) {
  const names = { name: `${bound}:${attribute.name}`, ariaLabel: `${attribute.name} ${bound}` };
  if (attribute.kind === "grade") {
    const grades = attribute.grades.map((grade, position) => new Option(grade, String(-position)));
    return element("select", names, new Option(bound, ""), ...grades);
  }
  const step = attribute.kind === "number" ? "any" : "";
  return element("input", { ...names, type: attribute.kind, step, placeholder: bound });
}

/** @param {Attribute} attribute */
function direction({ kind, sign, grades }) {
  if (kind === "grade") return `${grades[0]} is best`;
  const [low, high] = kind === "number" ? ["lower", "higher"] : ["earlier", "later"];
  return `${sign > 0 ? low : high} is better`;
}

/**
 * The command that gives the same ranking.
 * @param {Report} report
 * @param {Choices} choices
 */
export function commandFor({ attributes }, { weights, limits }) {
  const named = attributes.flatMap(({ name }, column) =>
    weights[column] ? `${name}=${weights[column]}` : [],
  );
  const conditions = attributes.flatMap((attribute, column) => {
    const { best, worst } = limits[column];
    const [least, most] = attribute.sign > 0 ? [best, worst] : [-worst, -best];
    const bounds = Object.entries({ ">=": least, "<=": most }).filter(([, end]) =>
      Number.isFinite(end),
    );
    return bounds.flatMap(([sign, end]) => [
      "--where",
      attribute.name + sign + writeAmount(attribute, end),
    ]);
  });
  const words = ["skycrawl", "rank", "DIR", "--weights", named.join(","), ...conditions];
  return words
    .map((word) => (/^[\w=,.-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`))
    .join(" ");
}
