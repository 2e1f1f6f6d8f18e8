// The rows that the reader has set apart: the shortlist side by side, and the dismissed ones.

import { excludeCommands } from "./commands.js";
import { element, fill, find } from "./dom.js";
import { action, facts, figure, nameOf, picture } from "./rows.js";
import { counted, showValue } from "./values.js";

/** @param {View} view */
export function drawShortlist(view) {
  const { report, ranking, shortlist } = view;
  const ranked = ranking.rows.filter(({ row }) => shortlist.has(row.key));
  // A row stays on the list when a filter shuts it out of the ranking.
  const rows = new Set(ranked.map(({ row }) => row));
  for (const row of report.rows) if (shortlist.has(row.key)) rows.add(row);

  const best = report.attributes.map((_, column) => {
    const values = new Set(Array.from(rows, (row) => row.point[column] ?? Infinity));
    return values.size > 1 ? Math.min(...values) : NaN;
  });
  const cards = Array.from(rows, (row, index) => card(view, row, ranked[index], best));
  fill("compared", ...cards);
  find("compared", HTMLElement).style.setProperty("--lines", String(report.attributes.length + 3));
  fill("to-shortlist", `Your shortlist (${rows.size})`);
  for (const id of ["shortlist", "to-shortlist"]) find(id, HTMLElement).hidden = rows.size === 0;
}

/**
 * @param {View} view
 * @param {Row} row
 * @param {Ranked | undefined} ranked
 * @param {number[]} best each attribute's best value on the list, where the rows differ
 */
function card(view, row, ranked, best) {
  const values = facts(
    view.report.attributes.map((attribute, column) => {
      const text = showValue(attribute, row.point[column]);
      return [
        attribute.name,
        row.point[column] === best[column] ? element("mark", {}, text) : text,
      ];
    }),
  );
  const isDismissed = view.dismissed.has(row.key);
  const note = isDismissed ? "dismissed" : "not in this ranking";
  return element(
    "li",
    { className: isDismissed ? "dismissed" : "" },
    element("div", {}, ...picture(view, row), nameOf(view.report, row)),
    ranked && !isDismissed ? figure(view, ranked) : element("p", { className: "note" }, note),
    values,
    action("shortlist", row, "Remove"),
  );
}

/** @param {View} view */
export function drawDismissed({ report, dismissed }) {
  const rows = report.rows.filter((row) => dismissed.has(row.key));
  const items = rows.map((row) =>
    element("li", {}, nameOf(report, row), action("dismiss", row, "Bring back")),
  );
  fill("dismissed-count", `${counted(rows.length, "row")} dismissed`);
  fill("dismissed-rows", ...items);
  const commands = excludeCommands(report, rows);
  fill("exclude", ...commands.map((text) => element("code", { className: "command" }, text)));
  find("dismissed", HTMLElement).hidden = rows.length === 0;
}
