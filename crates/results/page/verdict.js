// What stands around the list: why the first row wins, what is guaranteed, and what to run for more.

import { resumeCommand } from "./commands.js";
import { element, fill } from "./dom.js";
import { readWorth } from "./exact.js";
import { guarantee } from "./guarantee.js";
import { counted, showAmount } from "./values.js";

const LIST = new Intl.ListFormat("en-GB");
/** The most commands that are advised. */
const ADVISED = 5;

/**
 * @param {View} view
 * @param {number} shown how many rows the list has room for
 */
export function drawVerdict(view, shown) {
  const fault = faultOf(view);
  const doubt = guarantee(view);
  fill("why", why(view));
  fill("guarantee", fault ?? verdict(view, doubt));
  fill("advice", ...(fault ? [] : advice(view, doubt.byCrawl, shown)));
}

/** @param {View} view */
function faultOf({ report, choices, ranking }) {
  const wrong = report.attributes.find((_, column) => !readWorth(choices.worths[column]));
  if (wrong && !choices.byWeights && !choices.byFormula)
    return `The worth of ${wrong.name} must be a number from 0 up, and counts as 0.`;
  if (ranking.counts.includes(true)) return null;
  return `Give an attribute some ${choices.byWeights ? "weight" : "worth"}.`;
}

/**
 * @param {View} view
 * @param {{ places: number, reason: string }} doubt
 */
function verdict({ report, ranking, dismissed, first }, { places, reason }) {
  if (report.rows.length === 0) return "There is no row to rank.";
  if (ranking.rows.length === 0) {
    const none = `The filters leave none of the ${counted(report.rows.length, "row")} on this page.`;
    return reason ? `${none} The site may have others, as ${reason}.` : none;
  }
  if (!first) return "Every row is dismissed.";

  // A dismissed row may have hidden others, so it uses up its place.
  const count = ranking.rows.slice(0, places).filter(({ row }) => !dismissed.has(row.key)).length;
  if (count === 0)
    return `No place is guaranteed: ${places > 0 ? "with the best dismissed, " : ""}${reason}.`;
  const which = count === 1 ? "First place is" : `The top ${count} is`;
  return `${which} guaranteed.${reason ? ` Further places are not, as ${reason}.` : ""}`;
}

/**
 * The commands that would prove the places on show.
 * @param {View} view
 * @param {number[]} byCrawl
 * @param {number} places
 */
function advice(view, byCrawl, places) {
  const short = view.report.crawls.filter(
    ({ state }, source) => byCrawl[source] < places && ["paused", "complete"].includes(state),
  );
  const commands = [...new Set(short.map((crawl) => resumeCommand(view, crawl, places)))];
  if (commands.length === 0) return [];
  const more = commands.length - ADVISED;
  return [
    element("p", {}, `To prove the top ${places}, run this and then write the report again:`),
    ...commands.slice(0, ADVISED).map((text) => element("code", { className: "command" }, text)),
    ...(more > 0 ? [element("p", {}, `Do the same for ${counted(more, "more folder")}.`)] : []),
  ];
}

/**
 * Why the first row beats the second, in a sentence.
 * @param {View} view
 */
function why({ ranking: { tariff }, choices, first, second }) {
  if (!tariff || !first || !second) return "";
  const leads = tariff.differences(second.row, first.row);
  /** @param {number} sign */
  const side = (sign) => {
    const own = leads.filter(([, lead]) => lead * sign > 0).sort((a, b) => sign * (b[1] - a[1]));
    const parts = own.map(([name, it]) => `${showAmount(it * sign, choices.currency)} on ${name}`);
    return LIST.format(parts);
  };
  if (first.cost === second.cost) return "To you, the first two rows are equally good deals.";
  const lead = showAmount(tariff.amount(second.cost - first.cost), choices.currency);
  const losses = side(-1) && `, which outweighs ${side(-1)}`;
  return `To you, the first row beats the second by ${lead}: it gains ${side(1)}${losses}.`;
}
