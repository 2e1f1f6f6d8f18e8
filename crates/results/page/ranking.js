// The rankings of `skycrawl rank`: by cost, and by score.

import { FormulaTariff, Tariff, positionsOf } from "./exact.js";
import { meetsText } from "./texts.js";

const PRECISION = 1e9;

/**
 * The rows that pass the filters, best first. Both sorts are stable, so ties keep the rows' order.
 * @param {Report} report
 * @param {Choices} choices
 * @returns {Ranking}
 */
export function rank(report, choices) {
  const rows = report.rows.filter((row) => passes(row, choices));
  if (choices.byFormula && report.formula) {
    const tariff = new FormulaTariff(report.formula, positionsOf(report));
    return { tariff, counts: report.attributes.map(() => true), rows: byCost(rows, tariff) };
  }
  if (choices.byWeights) {
    const counts = choices.weights.map((weight) => weight > 0);
    const confirmed = rows.filter((row) => row.confirmed && counts.includes(true));
    return { tariff: null, counts, rows: byScore(report, confirmed, choices.weights) };
  }
  const tariff = new Tariff(report.attributes, choices.worths);
  const counts = tariff.rates.map((rate) => rate > 0n);
  return { tariff, counts, rows: counts.includes(true) ? byCost(rows, tariff) : [] };
}

/**
 * @param {Row[]} rows
 * @param {Tariff | FormulaTariff} tariff
 */
function byCost(rows, tariff) {
  const costed = [];
  for (const row of rows) {
    const cost = tariff.cost(row);
    if (cost !== null) costed.push({ row, cost, score: 0 });
  }
  return costed.sort((a, b) => (a.cost < b.cost ? -1 : Number(a.cost > b.cost)));
}

/**
 * It repeats the arithmetic of `src/score.rs` operation for operation.
 * @param {Report} report
 * @param {Row[]} rows
 * @param {number[]} weights
 */
function byScore({ attributes }, rows, weights) {
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const yardsticks = attributes
    .map(({ best, range }, column) => ({ column, best, range, share: weights[column] / total }))
    .filter(({ share }) => share > 0);

  const scored = [];
  for (const row of rows) {
    let shortfall = 0;
    for (const { column, best, range, share } of yardsticks) {
      shortfall += share * (Math.min((row.point[column] ?? NaN) - best, Number.MAX_VALUE) / range);
    }
    const score = Math.floor(100 * (1 - shortfall) * PRECISION + 0.5) / PRECISION;
    if (!Number.isNaN(score)) scored.push({ row, cost: 0n, score });
  }
  return scored.sort((a, b) => b.score - a.score);
}

/**
 * @param {Row} row
 * @param {Choices} choices
 */
export function passes(row, choices) {
  return row.sources.some((source) => isChosen(source, choices)) && meetsFilters(row, choices);
}

/**
 * @param {Row} row
 * @param {Choices} choices
 */
export function meetsFilters(row, { limits, texts }) {
  return meets(row.point, limits) && texts.every((filter) => meetsText(row, filter));
}

/**
 * @param {number} source
 * @param {Choices} choices
 */
export function isChosen(source, choices) {
  return choices.source === null || choices.source === source;
}

/**
 * Whether a point lies within the limits. A missing value meets no limit.
 * @param {Coordinate[]} point
 * @param {Limit[]} limits
 */
export function meets(point, limits) {
  return limits.every(({ best, worst }, column) => {
    const at = point[column];
    return at === null ? best === -Infinity && worst === Infinity : best <= at && at <= worst;
  });
}

/**
 * The conditions that one crawl kept to, or else all of them.
 * @param {Report} report
 * @param {number | null} source
 */
export function sharedConditions({ crawls }, source) {
  const [first, ...others] = source === null ? crawls : [crawls[source]];
  return first.conditions.filter(({ text }) =>
    others.every(({ conditions }) => conditions.some((it) => it.text === text)),
  );
}

/**
 * The filters that say the same as some conditions.
 * @param {Report} report
 * @param {Condition[]} conditions
 * @returns {Limit[]}
 */
export function limitsOf({ attributes }, conditions) {
  return attributes.map((_, column) => {
    const ranges = conditions.flatMap(({ range }) => (range?.column === column ? range : []));
    return {
      best: Math.max(...ranges.map(({ best }) => best ?? -Infinity)),
      worst: Math.min(...ranges.map(({ worst }) => worst ?? Infinity)),
    };
  });
}
