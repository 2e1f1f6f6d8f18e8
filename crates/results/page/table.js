// The table of the best rows.

import { element, fill } from "./dom.js";
import { showAligned, titleOf } from "./values.js";

/**
 * @param {Report} report
 * @param {Scored[]} best
 */
export function drawTable(report, best) {
  const head = element(
    "tr",
    {},
    element("th", {}, "#"),
    element("th", {}, "row"),
    element("th", {}, "score"),
    ...report.attributes.map((a) => element("th", { className: a.kind }, titleOf(a))),
  );
  const lines = best.map((scored, index) => tableLine(report, scored, index + 1));
  fill("table", element("thead", {}, head), element("tbody", {}, ...lines));
}

/**
 * @param {Report} report
 * @param {Scored} scored
 * @param {number} place
 */
function tableLine({ attributes, crawls }, { row, score }, place) {
  const name = row.link
    ? element(
        "a",
        { className: "id", href: row.link, target: "_blank", rel: "noopener noreferrer" },
        row.id,
      )
    : element("span", { className: "id" }, row.id);
  name.title = row.id;
  const source = crawls.length > 1 ? [element("small", {}, crawls[row.sources[0]].label)] : [];
  const bar = element("span", { className: "bar" });
  bar.style.setProperty("--filled", `${Math.max(0, Math.min(100, score))}%`);
  return element(
    "tr",
    {},
    element("td", {}, element("span", { className: "place" }, String(place))),
    element("td", {}, name, ...source),
    element("td", { className: "score", title: String(score) }, score.toFixed(2), bar),
    ...attributes.map((a, column) =>
      element("td", { className: a.kind }, showAligned(a, row.costs[column])),
    ),
  );
}
