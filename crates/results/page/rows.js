// The list of the best rows, and the parts of a row that the shortlist shares.

import { element, fill } from "./dom.js";
import { showAge, showAmount, showValue } from "./values.js";

/** A row with no title is told from others by its first few labels. */
const LABELS_SHOWN = 3;

/**
 * @param {View} view
 * @param {Ranked[]} best
 */
export function drawRows(view, best) {
  fill("table", ...best.map((ranked, index) => rowItem(view, ranked, index + 1)));
}

/**
 * The row that was picked in the plot, opened.
 * @param {View} view
 * @param {Ranked[]} rows
 * @param {string | null} key
 */
export function drawPicked(view, rows, key) {
  const index = rows.findIndex(({ row }) => row.key === key);
  fill("picked", ...(index < 0 ? [] : [rowItem(view, rows[index], index + 1, "picked")]));
}

/**
 * @param {View} view
 * @param {Ranked} ranked
 * @param {number} place
 * @param {"open" | "picked"} opener the list in the address that keeps it open
 */
function rowItem(view, ranked, place, opener = "open") {
  const { row } = ranked;
  const isOpen = opener === "picked" || view.opened.has(row.key);
  const open = action(opener, row, isOpen ? "Close" : "Open");
  open.ariaExpanded = String(isOpen);
  const keep = action("shortlist", row, "Shortlist");
  keep.ariaPressed = String(view.shortlist.has(row.key));
  return element(
    "li",
    { className: "row" },
    element("span", { className: "place" }, String(place)),
    element("div", { className: "name" }, ...picture(view, row), nameOf(view.report, row)),
    figure(view, ranked),
    facts(view.report.attributes.map((it, column) => [it.name, showValue(it, row.point[column])])),
    element("div", { className: "actions" }, open, keep, action("dismiss", row, "Dismiss")),
    ...(isOpen ? [details(view, ranked)] : []),
  );
}

/**
 * A button that adds a row to one of the lists in the address, or takes it off.
 * @param {string} list
 * @param {Row} row
 * @param {string} text
 */
export function action(list, row, text) {
  const ariaLabel = `${text}: ${row.title ?? row.id}`;
  return element("button", { type: "button", name: list, value: row.key, ariaLabel }, text);
}

/**
 * A row's title and id, with a link to its listing if it has one.
 * @param {Report} report
 * @param {Row} row
 */
export function nameOf({ crawls }, row) {
  const id = element("span", { className: "id" }, row.id);
  const name = element("bdi", {}, row.title ?? id);
  const link = { href: row.link ?? "", target: "_blank", rel: "noopener noreferrer" };
  const notes = [
    ...(row.title ? [id] : Object.values(row.labels ?? {}).slice(0, LABELS_SHOWN)),
    ...(crawls.length > 1 ? row.sources.map((source) => crawls[source].label) : []),
    ...(row.confirmed ? [] : ["not confirmed"]),
  ];
  const outlier = row.sources.flatMap((it) => crawls[it].outliers).find(({ id }) => id === row.id);
  const warning = outlier ? [`This may be a wrong listing: it ${outlier.text}.`] : [];
  return element(
    "div",
    {},
    element("strong", {}, row.link ? element("a", link, name) : name),
    ...notes.flatMap((note) => [" ", element("small", {}, note)]),
    ...warning.map((text) => element("p", { className: "outlier" }, text)),
  );
}

/**
 * Nothing, until the reader has asked for pictures.
 * @param {View} view
 * @param {Row} row
 */
export function picture({ showsPictures }, { image }) {
  return showsPictures && image ? [element("img", { alt: "", loading: "lazy", src: image })] : [];
}

/**
 * How much more a row costs than the first, or else its score.
 * @param {View} view
 * @param {Ranked} ranked
 */
export function figure({ ranking, first, choices }, { row, cost, score }) {
  const { tariff } = ranking;
  const className = "figure";
  if (!tariff) return element("p", { className }, "score ", element("b", {}, score.toFixed(2)));
  const behind = tariff.amount(cost - (first?.cost ?? cost));
  if (row === first?.row) return element("p", { className }, element("b", {}, "best deal"));
  if (behind === 0) return element("p", { className }, "as good as the first");
  return element(
    "p",
    { className },
    element("b", {}, showAmount(behind, choices.currency)),
    " behind",
  );
}

/** @param {[string, Node | string][]} pairs */
export function facts(pairs) {
  const items = pairs.map(([name, value]) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, value)),
  );
  return element("dl", { className: "facts" }, ...items);
}

/**
 * What an opened row adds: where its cost comes from, and how sure and how old it is.
 * @param {View} view
 * @param {Ranked} ranked
 */
function details(view, { row }) {
  const { all, lastAnswerAt, rankedNames, top } = view.report.crawls[row.sources[0]];
  const standing = !row.confirmed
    ? "It is a candidate: a row that the crawl has not seen may yet beat it."
    : top
      ? `It is proven to be among the best ${top.count} of its search.`
      : all
        ? "Its crawl lists every row, dominated or not."
        : row.ownSkyline
          ? `No row of its search is as good in ${rankedNames.join(", ")} and better in one.`
          : "Another row of its search is at least as good in everything that ranks.";
  const age = lastAnswerAt ? ` Its crawl last heard from the site ${showAge(lastAnswerAt)}.` : "";
  const box = element("div", { className: "details" }, ...picture(view, row), ...shares(view, row));
  box.append(element("p", { className: "note" }, standing + age));
  for (const line of row.history ?? [])
    box.append(element("p", { className: "note" }, `History of its ${line}`));
  if (row.link) box.append(element("p", { className: "note" }, row.link));
  return box;
}

/**
 * How a row's cost differs from that of the first row, or the first row's from the second's.
 * @param {View} view
 * @param {Row} row
 */
function shares({ ranking: { tariff }, choices, first, second }, row) {
  const [other, which] = row === first?.row ? [second, "second"] : [first, "first"];
  const cost = tariff?.cost(row) ?? null;
  if (!tariff || !other || cost === null) return [];
  /** @type {[string, number][]} */
  const parts = [
    ...tariff.differences(row, other.row),
    ["in all", tariff.amount(cost - other.cost)],
  ];
  const lines = parts.map(([name, more]) => {
    const size = showAmount(Math.abs(more), choices.currency);
    const text = more === 0 ? "the same" : `${size} ${more > 0 ? "worse" : "better"}`;
    return element("tr", {}, element("td", {}, name), element("td", {}, text));
  });
  const head = ["", `against the ${which} row`].map((text) => element("th", {}, text));
  return [element("table", {}, element("tr", {}, ...head), ...lines)];
}
