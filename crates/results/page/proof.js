// The plain statement of what is proven and what is still open.

import { element, fill, find } from "./dom.js";
import { counted, showAge, showTime } from "./values.js";

const NAMES = new Intl.ListFormat("en-GB");
/** How many crawls get a statement of their own. Those that are not complete come first. */
const STATED = 50;

/** @param {Report} report */
export function drawHeader({ rows, crawls: all, top }) {
  const crawls = all.filter((crawl) => crawl.successor === null);
  const sites = NAMES.format(new Set(crawls.map((crawl) => crawl.site)));
  const terms =
    crawls.length === 1 ? termsOf(crawls[0]) : [counted(crawls.length, "search", "searches")];
  document.title = top ? `The best of ${sites}` : `The skyline of ${sites}`;
  fill("subject", [document.title, ...terms].join(" · "));

  const open = crawls.filter((crawl) => crawl.state !== "complete");
  const skyline = counted(rows.filter((row) => row.skyline).length, "row");
  const [done, unfinished] = top
    ? [`Your best ${counted(Math.min(top, rows.length), "row")}`, "Your best rows so far"]
    : [`${skyline} that no other row beats`, `${skyline} on the skyline so far`];
  fill("headline", rows.length === 0 ? "No row was found" : open.length > 0 ? unfinished : done);

  const some =
    crawls.length > 1 ? `${open.length} of ${crawls.length} crawls not complete` : crawls[0].state;
  fill("state", open.length > 0 ? some : "complete");
  find("state", HTMLElement).classList.toggle("open", open.length > 0);

  /** @param {"queries" | "seen"} field */
  const total = (field) => crawls.reduce((sum, crawl) => sum + crawl[field], 0);
  const spent = counted(total("queries"), "query", "queries");
  fill("summary", `${spent} showed ${counted(total("seen"), "row")}${period(crawls)}.`);
  fill("gain", (crawls.length === 1 && crawls[0].gain) || "");
}

/**
 * When the answers came, and how long ago that is now.
 * @param {Crawl[]} crawls
 */
function period(crawls) {
  const times = crawls
    .flatMap((it) => [it.firstAnswerAt ?? [], it.lastAnswerAt ?? []].flat())
    .sort();
  if (times.length === 0) return "";
  const [first, last] = [times[0], times[times.length - 1]];
  /** @param {string} time */
  const when = (time) => `${showTime(time)} (${showAge(time)})`;
  return showAge(first) === showAge(last)
    ? ` on ${when(last)}`
    : ` from ${when(first)} to ${when(last)}`;
}

/** @param {Report} report */
export function drawProof({ crawls, gone }) {
  if (crawls.length === 1) return fill("statements", ...statements(crawls[0]));
  /** @param {Crawl} crawl */
  const urgency = ({ successor, state }) => (successor !== null ? 2 : Number(state === "complete"));
  const stated = [...crawls].sort((a, b) => urgency(a) - urgency(b)).slice(0, STATED);
  const sections = stated.map((crawl, index) => {
    const { label, state, successor } = crawl;
    const className = urgency(crawl) === 1 ? "badge" : "badge open";
    const badge = element("span", { className }, successor === null ? state : "replaced");
    const summary = element("summary", {}, element("strong", {}, label), " ", badge);
    const replaced =
      successor !== null &&
      `${crawls[successor].label} is a later crawl of the same search, and the guarantee rests on that.`;
    const body = replaced ? [element("p", {}, replaced)] : statements(crawl);
    return element("details", { open: crawls.length <= 2 || index === 0 }, summary, ...body);
  });
  const notes = [
    crawls.length > STATED &&
      `${counted(crawls.length - STATED, "more search", "more searches")}: see skycrawl status.`,
    gone > 0 && `Left out, as a later crawl shows them gone or changed: ${counted(gone, "row")}.`,
  ];
  fill("statements", ...sections, ...notes.flatMap((note) => (note ? element("p", {}, note) : [])));
}

/** @param {Crawl} crawl */
function statements(crawl) {
  const sentences = [
    proven(crawl),
    scope(crawl),
    stillOpen(crawl),
    covered(crawl),
    budgetLeft(crawl),
    crawl.outliers.map(({ id, text }) => `Row ${id} may be a wrong listing: it ${text}.`),
  ].filter((parts) => parts.length > 0);
  const regions = crawl.open.map((bounds) => bounds.join(", ") || "all rows");
  return [
    ...sentences.map((parts) => element("p", {}, parts.join(" "))),
    ...examples(regions, crawl.openCount, "open region"),
    ...examples(crawl.contradictions, crawl.contradictionCount, "contradiction"),
  ];
}

/** @param {Crawl} crawl */
function proven({ site, all, band, top, confirmed, state, tiesOne, tiesCutShort, rankedNames }) {
  if (confirmed === 0)
    return [state === "complete" ? "The site showed no such row." : "No row is confirmed yet."];
  if (all) {
    const rest = state === "complete" ? "and none is missing" : "and more may follow";
    return [`The crawl has listed ${counted(confirmed, "row")} of ${site}, ${rest}.`];
  }
  if (top) {
    const rows = counted(confirmed, "confirmed row is", "confirmed rows are");
    return [
      `The ${rows} among the ${top.count} of ${site} that cost least by ${top.text.replace(/, ?/g, ", ")}.`,
    ];
  }
  const nobody =
    band === 1 ? `No row of ${site} dominates` : `Fewer than ${band} rows of ${site} dominate`;
  const which =
    confirmed === 1 ? "the confirmed row" : `any of the ${counted(confirmed, "confirmed row")}`;
  const sound = `${nobody} ${which} on ${NAMES.format(rankedNames)}.`;
  if (state !== "complete") return [sound];
  const others = band === 1 ? "one of them" : `at least ${band} of them`;
  if (tiesOne || tiesCutShort > 0)
    return [sound, `Every other row equals one of them, or is dominated by ${others}.`];
  return [sound, `None is missing: every other row, seen or not, is dominated by ${others}.`];
}

/** @param {Crawl} crawl */
function termsOf({ params, conditions }) {
  return [
    ...Object.entries(params).map(([name, value]) => `${name}=${value}`),
    ...conditions.map(({ text }) => text),
  ];
}

/** @param {Crawl} crawl */
function scope(crawl) {
  const [terms, missingValues] = [termsOf(crawl), crawl.missingValues];
  const parts = terms.length > 0 ? [`Only rows with ${NAMES.format(terms)} take part.`] : [];
  if (missingValues > 0)
    parts.push(`${counted(missingValues, "row")} lacked a value and took no part.`);
  return [...parts, "The proof rests on the site's own answers, as they were during the crawl."];
}

/** @param {Crawl} crawl */
function stillOpen({ state, reason, resumeAt, candidateCount, gain, onlyChecksLeft }) {
  if (state === "complete") return [];
  const stands = state === "failed" ? "has failed" : `is ${state}`;
  const parts = [`The crawl ${stands}${reason ? ` (${reason})` : ""}, so rows may be missing.`];
  if (onlyChecksLeft) parts.push("Only a few checks of the site remain.");
  if (candidateCount > 0)
    parts.push(`${counted(candidateCount, "candidate is", "candidates are")} not confirmed.`);
  if (gain) parts.push(gain);
  if (resumeAt) parts.push(`It can resume on ${showTime(resumeAt)}.`);
  return parts;
}

/** @param {Crawl} crawl */
function covered({ state, queries, covered, onlyChecksLeft }) {
  if (queries === 0 || onlyChecksLeft || !["paused", "running"].includes(state)) return [];
  const sentences = covered.map((text) => `${text.charAt(0).toUpperCase()}${text.slice(1)}.`);
  return [
    "It has covered only a part of the stock, so these rows are no fair sample of the result.",
    ...sentences,
  ];
}

/** @param {Crawl} crawl */
function budgetLeft({ budget }) {
  return budget.length > 0
    ? [`The query budget, when this page was written: ${NAMES.format(budget)}.`]
    : [];
}

/**
 * A folded list of the first few of something, if there are any.
 * @param {string[]} first
 * @param {number} count
 * @param {string} noun
 */
function examples(first, count, noun) {
  if (count === 0) return [];
  const lines =
    count > first.length ? [...first, `and ${counted(count - first.length, "other")}`] : first;
  const list = element("ul", {}, ...lines.map((line) => element("li", {}, line)));
  return [
    element(
      "details",
      { className: "examples" },
      element("summary", {}, counted(count, noun)),
      list,
    ),
  ];
}
