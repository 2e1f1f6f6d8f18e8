// How many places of a ranking no unseen row can take. `src/proof.rs` has the argument.

import { isChosen, meetsFilters, sharedConditions } from "./ranking.js";

/** @typedef {{ places: number, reason: string }} Doubt */
/** @typedef {{ report: Report, choices: Choices, ranking: Ranking }} Question */
/** One crawl, with all of its rows, and the places of those that are ranked. */
/** @typedef {{ crawl: Crawl, rows: Row[], places: number[] }} CrawlRows */

/**
 * The doubt that leaves the fewest places, which are infinite if there is none. `byCrawl` has the
 * places that each crawl leaves.
 * @param {Question} question
 * @returns {Doubt & { byCrawl: number[] }}
 */
export function guarantee(question) {
  const { report, choices, ranking } = question;
  /** @type {CrawlRows[]} */
  const parts = report.crawls.map((crawl) => ({ crawl, rows: [], places: [] }));
  for (const row of report.rows) for (const source of row.sources) parts[source].rows.push(row);
  ranking.rows.forEach(({ row }, index) => {
    for (const source of row.sources) parts[source].places.push(index + 1);
  });

  let worst = { places: Infinity, reason: "" };
  const shared = sharedConditions(report, choices.source);
  const byCrawl = parts.map((part, source) => {
    if (part.crawl.successor !== null || !isChosen(source, choices)) return Infinity;
    const where = parts.length > 1 ? `in ${part.crawl.label}, ` : "";
    const hidden = ofConditions(choices, part.crawl, shared);
    const doubts = [...hidden, ...ofState(question, part), ...ofGoal(question, part)];
    for (const { places, reason } of doubts)
      if (places < worst.places) worst = { places, reason: where + reason };
    return Math.min(...doubts.map(({ places }) => places));
  });
  const places = ranking.rows.findIndex(({ row }) => !row.undisputed);
  const reason = "the latest crawl of its search does not confirm the next row";
  return { ...(places >= 0 && places < worst.places ? { places, reason } : worst), byCrawl };
}

/**
 * A crawl knows nothing of the rows that its conditions shut out.
 * @param {Choices} choices
 * @param {Crawl} crawl
 * @param {Condition[]} shared
 * @returns {Generator<Doubt>}
 */
function* ofConditions({ limits }, { conditions }, shared) {
  for (const { text, range } of conditions) {
    const holds = range
      ? (range.best ?? -Infinity) <= limits[range.column].best &&
        limits[range.column].worst <= (range.worst ?? Infinity)
      : shared.some((it) => it.text === text);
    if (!holds) yield { places: 0, reason: `the crawl kept to ${text}, and the filters do not` };
  }
}

/**
 * @param {Question} question
 * @param {CrawlRows} part
 * @returns {Generator<Doubt>}
 */
function* ofState({ ranking }, part) {
  const { state, tiesCutShort, tiesOne, top } = part.crawl;
  if (state !== "complete")
    yield { places: beforeFloors(ranking, part), reason: `the crawl is not complete (${state})` };
  if (tiesOne ? !top : tiesCutShort > 0) {
    const places = ranking.tariff ? (part.places[0] ?? Infinity) : 0;
    yield { places, reason: "a row that equals a listed one may be missing" };
  }
}

/**
 * @param {Question} question
 * @param {CrawlRows} part
 * @returns {Generator<Doubt>}
 */
function* ofGoal(question, part) {
  const { report, choices, ranking } = question;
  const { band, top, ranks, rankedNames, missingValues } = part.crawl;
  if (top) return yield ofTop(question, part, top);
  if (part.crawl.all) {
    const weighed = report.attributes.filter((_, column) => ranking.counts[column]);
    for (const name of part.crawl.assumedValues)
      if (!weighed.some((it) => it.name === name))
        yield { places: 0, reason: `rows with no ${name} may be missing` };
    return;
  }
  if (choices.byFormula)
    return yield { places: 0, reason: "the crawl did not search by the formula" };

  const ignored = report.attributes.find((_, column) => ranking.counts[column] && !ranks[column]);
  if (ignored) yield { places: 0, reason: `the crawl did not rank by ${ignored.name}` };
  /** @param {Row} row */
  const tooBad = ({ point }) =>
    point.some((at, column) => ranks[column] && at !== null && at > choices.limits[column].worst);
  if (!part.rows.every((row) => meetsFilters(row, choices) || tooBad(row)))
    yield { places: 0, reason: "a filter can bring back a dominated row, which was not crawled" };
  if (
    ranking.tariff &&
    missingValues > 0 &&
    rankedNames.length > ranking.counts.filter(Boolean).length
  )
    yield { places: 0, reason: "rows were left out that may lack only a value with no worth" };
  const byScore = band <= ranking.rows.length ? band : Infinity;
  const places = ranking.tariff ? (part.places[band - 1] ?? Infinity) : byScore;
  yield { places, reason: "a dominated row may be missing" };
}

/**
 * @param {Question} question
 * @param {CrawlRows} part
 * @param {Top} top
 * @returns {Doubt}
 */
function ofTop({ ranking }, { rows }, top) {
  const [{ tariff }, { count, text }] = [ranking, top];
  const reason = `the crawl looked only for the top ${count}`;
  if (!tariff?.isLike(top))
    return { places: 0, reason: `${reason} by ${text.replace(/, ?/g, ", ")}` };
  if (rows.length < count) return { places: Infinity, reason };
  const last = rows.map((row) => tariff.cost(row) ?? 0n).reduce((a, b) => (a > b ? a : b));
  return { places: ranking.rows.filter(({ cost }) => cost <= last).length, reason };
}

/**
 * How many rows come before any that the crawl has yet to find.
 * @param {Ranking} ranking
 * @param {CrawlRows} part
 */
function beforeFloors({ tariff, rows }, { crawl, rows: own }) {
  if (!tariff || !crawl.floors) return 0;
  const floor = crawl.floors.map((it) => tariff.cost(it) ?? 0n).reduce((a, b) => (a < b ? a : b));
  const atFloor = crawl.top && own.some((row) => row.confirmed && tariff.cost(row) === floor);
  return rows.filter(({ cost }) => cost < floor || (atFloor && cost === floor)).length;
}
