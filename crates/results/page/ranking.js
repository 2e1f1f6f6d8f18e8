// The ranking of `skycrawl rank`, and what is guaranteed of it.

const PRECISION = 1e9;

/**
 * The rows that pass the filters, best first.
 *
 * It repeats the arithmetic of `src/rank.rs` operation for operation. Change them together.
 * @param {Report} report
 * @param {Choices} choices
 * @returns {Scored[]}
 */
export function rank(report, choices) {
  const total = choices.weights.reduce((sum, weight) => sum + weight, 0);
  if (total === 0) return [];
  const yardsticks = report.attributes
    .map(({ best, range }, column) => ({
      column,
      best,
      range,
      share: choices.weights[column] / total,
    }))
    .filter(({ share }) => share > 0);

  const scored = [];
  for (const row of report.rows.filter((row) => passes(row, choices))) {
    let shortfall = 0;
    for (const { column, best, range, share } of yardsticks) {
      shortfall += share * (((row.costs[column] ?? NaN) - best) / range);
    }
    const score = Math.floor(100 * (1 - shortfall) * PRECISION + 0.5) / PRECISION;
    if (!Number.isNaN(score)) scored.push({ row, score });
  }
  // Stable, so that equal scores keep the rows' order.
  return scored.sort((a, b) => b.score - a.score);
}

/**
 * @param {Row} row
 * @param {Choices} choices
 */
export function passes(row, choices) {
  return (
    row.sources.some((source) => isChosen(source, choices)) && meets(row.costs, choices.limits)
  );
}

/**
 * @param {number} source
 * @param {Choices} choices
 */
export function isChosen(source, choices) {
  return choices.source === null || choices.source === source;
}

/**
 * Whether costs lie within the limits. A missing value meets no limit.
 * @param {Cost[]} costs
 * @param {Limit[]} limits
 */
export function meets(costs, limits) {
  return limits.every(({ best, worst }, column) => {
    const cost = costs[column];
    return cost === null ? best === -Infinity && worst === Infinity : best <= cost && cost <= worst;
  });
}

/**
 * How many places no unseen row can take, in a sentence. `src/guarantee.rs` has the argument.
 * @param {Report} report
 * @param {Choices} choices
 */
export function guarantee(report, choices) {
  const chosen = [...report.crawls.entries()].filter(([source]) => isChosen(source, choices));
  for (const [source, crawl] of chosen) {
    const reason = doubt(report, source, choices);
    const where = report.crawls.length > 1 ? `in ${crawl.label}, ` : "";
    if (reason) return `No place is guaranteed: ${where}${reason}.`;
  }
  const band = Math.min(...chosen.map(([, crawl]) => crawl.band));
  const limited = chosen.some(([, crawl]) => crawl.conditions.length > 0);
  const scope = limited ? " among the rows that meet the crawl's own conditions" : "";
  const places = band === 1 ? "First place is" : `The top ${band} is`;
  return `${places} guaranteed${scope}. Further down, a dominated row may be missing.`;
}

/**
 * Why one crawl may lack the best row, if it may.
 * @param {Report} report
 * @param {number} source
 * @param {Choices} choices
 */
function doubt(report, source, { weights, limits }) {
  const { gaps, ranks } = report.crawls[source];
  if (gaps.length > 0) return gaps[0];
  const ignored = report.attributes.find((_, column) => weights[column] > 0 && !ranks[column]);
  if (ignored) return `the crawl did not rank by ${ignored.name}`;

  /** @param {Row} row */
  const tooBad = (row) =>
    row.costs.some((cost, column) => ranks[column] && cost !== null && cost > limits[column].worst);
  const removed = report.rows.filter(
    (row) => row.sources.includes(source) && !meets(row.costs, limits),
  );
  return removed.every(tooBad)
    ? null
    : "a filter can bring back a dominated row, which was not crawled";
}
