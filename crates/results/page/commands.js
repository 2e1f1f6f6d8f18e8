// The commands that the page prints. Each runs as it stands, in any folder.

import { isChosen, limitsOf, sharedConditions } from "./ranking.js";
import { writeAmount } from "./values.js";

/** @param {string[]} words */
function command(...words) {
  const quoted = words.map((word) =>
    /^[\w=,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`,
  );
  return ["skycrawl", ...quoted].join(" ");
}

/**
 * The command that gives the same ranking.
 * @param {View} view
 */
export function rankCommand(view) {
  const { report, choices } = view;
  const crawls = report.crawls.filter((_, source) => isChosen(source, choices));
  const folders = crawls.map((it) => (choices.source === null && it.listFolder) || it.folder);
  const conditions = conditionsOf(view).flatMap((text) => ["--where", text]);
  return command("rank", ...new Set(folders), ...orderFlags(view), ...conditions);
}

/**
 * The command that makes a crawl prove the first places of this ranking.
 * @param {View} view
 * @param {Crawl} crawl
 * @param {number} places
 */
export function resumeCommand(view, crawl, places) {
  const { report, choices, ranking } = view;
  const { top, band, state, tiesOne } = crawl;
  const folder = (choices.source === null && crawl.listFolder) || crawl.folder;
  const conditions = conditionsOf(view);
  const isOwn = top && ranking.tariff?.isLike(top);
  const hasOwnConditions = String(conditions) === String(ownConditions(report, crawl));
  if (state === "paused" && hasOwnConditions && (crawl.all || (isOwn && places <= top.count)))
    return command("resume", folder);
  const goal = choices.byWeights
    ? ["--band", String(Math.max(places, band)), ...(tiesOne ? ["--ties", "all"] : [])]
    : ["--top", String(places), ...orderFlags(view)];
  const clears = conditions.length === 0 && crawl.conditions.length > 0;
  const where = (clears ? ["off"] : conditions).flatMap((text) => ["--where", text]);
  return command("resume", folder, ...goal, ...where);
}

/**
 * The commands that search again without some rows: one for each crawl that has any.
 * @param {Report} report
 * @param {Row[]} rows
 */
export function excludeCommands({ crawls }, rows) {
  return crawls.flatMap(({ folder, successor }, source) => {
    const ids = rows.filter((row) => row.sources.includes(source)).map((row) => row.id);
    const flags = ids.flatMap((id) => ["--exclude", id]);
    return successor === null && ids.length > 0 ? command("resume", folder, ...flags) : [];
  });
}

/**
 * The settings that prove the first places of this ranking, without the dismissed rows.
 * @param {View} view
 * @param {number} places
 * @returns {Goal}
 */
export function goalOf(view, places) {
  const [[flag, order], conditions] = [orderFlags(view), conditionsOf(view)];
  const size = String(places);
  return {
    ...(view.choices.byWeights ? { band: size } : { top: size, [flag.slice(2)]: order }),
    where: conditions.length > 0 ? conditions : ["off"],
    exclude: view.report.rows.filter((row) => view.dismissed.has(row.key)).map((row) => row.id),
  };
}

/** @param {View} view */
function orderFlags({ report, choices: { byFormula, byWeights, worths, weights }, ranking }) {
  if (byFormula && report.formula) return ["--cost", report.formula.text];
  const named = report.attributes.flatMap(({ name }, column) =>
    ranking.counts[column] ? `${name}=${(byWeights ? weights : worths)[column]}` : [],
  );
  return [byWeights ? "--weights" : "--worth", named.join(",")];
}

/**
 * The filters, and those of the crawls' conditions that no filter shows.
 * @param {View} view
 */
function conditionsOf({ report, choices }) {
  const fixed = sharedConditions(report, choices.source).filter(({ range }) => !range);
  const texts = choices.texts.map(
    ({ name, sign, value }) => name + sign + value.replace(/^=/, " ="),
  );
  return [...boundsOf(report, choices.limits), ...fixed.map(({ text }) => text), ...texts];
}

/**
 * A crawl's conditions, as `conditionsOf` would write them.
 * @param {Report} report
 * @param {Crawl} crawl
 */
function ownConditions(report, { conditions }) {
  const fixed = conditions.filter(({ range }) => !range).map(({ text }) => text);
  return [...boundsOf(report, limitsOf(report, conditions)), ...fixed];
}

/**
 * @param {Report} report
 * @param {Limit[]} limits
 */
function boundsOf({ attributes }, limits) {
  return attributes.flatMap((attribute, column) => {
    const { best, worst } = limits[column];
    const [least, most] = attribute.sign > 0 ? [best, worst] : [-worst, -best];
    return Object.entries({ ">=": least, "<=": most })
      .filter(([, end]) => Number.isFinite(end))
      .map(([sign, end]) => attribute.name + sign + writeAmount(attribute, end));
  });
}
