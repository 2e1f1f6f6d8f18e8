// The plain statement of what is proven and what is still open.

import { element, fill, find } from "./dom.js";
import { counted, showTime } from "./values.js";

const NAMES = new Intl.ListFormat("en-GB");

/** @param {Report} report */
export function drawHeader({ rows, crawls }) {
  const sites = NAMES.format(new Set(crawls.map((crawl) => crawl.site)));
  const latest = crawls
    .flatMap((crawl) => crawl.lastAnswerAt ?? [])
    .sort()
    .pop();
  const terms = crawls.length === 1 ? termsOf(crawls[0]) : [];
  document.title = `The skyline of ${sites}`;
  fill("subject", [document.title, ...terms, ...(latest ? [showTime(latest)] : [])].join(" · "));

  const open = crawls.filter((crawl) => crawl.state !== "complete");
  const skyline = counted(rows.filter((row) => row.skyline).length, "row");
  fill(
    "headline",
    open.length > 0 ? `${skyline} on the skyline so far` : `${skyline} that no other row beats`,
  );

  const some =
    crawls.length > 1 ? `${open.length} of ${crawls.length} crawls not complete` : crawls[0].state;
  fill("state", open.length > 0 ? some : "complete");
  find("state", HTMLElement).classList.toggle("open", open.length > 0);

  /** @param {"queries" | "seen"} field */
  const total = (field) => crawls.reduce((sum, crawl) => sum + crawl[field], 0);
  const spent = counted(total("queries"), "query", "queries");
  fill(
    "summary",
    `${spent} showed ${counted(total("seen"), "row")}. Say what matters to you, and the best come first.`,
  );
}

/** @param {Crawl[]} crawls */
export function drawProof(crawls) {
  if (crawls.length === 1) return fill("statements", ...statements(crawls[0]));
  const first = crawls.find((crawl) => crawl.state !== "complete") ?? crawls[0];
  const sections = crawls.map((crawl) => {
    const badge = element(
      "span",
      { className: crawl.state === "complete" ? "badge" : "badge open" },
      crawl.state,
    );
    const summary = element("summary", {}, element("strong", {}, crawl.label), " ", badge);
    return element(
      "details",
      { open: crawls.length <= 2 || crawl === first },
      summary,
      ...statements(crawl),
    );
  });
  fill("statements", ...sections);
}

/** @param {Crawl} crawl */
function statements(crawl) {
  const sentences = [proven(crawl), scope(crawl), stillOpen(crawl)].filter(
    (parts) => parts.length > 0,
  );
  const regions = crawl.open.map((bounds) => bounds.join(", ") || "all rows");
  return [
    ...sentences.map((parts) => element("p", {}, parts.join(" "))),
    ...examples(regions, crawl.openCount, "open region"),
    ...examples(crawl.contradictions, crawl.contradictionCount, "contradiction"),
  ];
}

/** @param {Crawl} crawl */
function proven({ site, band, confirmed, state, gaps, rankedNames }) {
  const nobody =
    band === 1 ? `No row of ${site} dominates` : `Fewer than ${band} rows of ${site} dominate`;
  const which =
    confirmed === 1 ? "the confirmed row" : `any of the ${counted(confirmed, "confirmed row")}`;
  if (confirmed === 0)
    return [state === "complete" ? "The site has no such row." : "No row is confirmed yet."];
  const sound = `${nobody} ${which} on ${NAMES.format(rankedNames)}.`;
  if (state !== "complete") return [sound];
  const others = band === 1 ? "one of them" : `at least ${band} of them`;
  if (gaps.length > 0)
    return [sound, `Every other row equals one of them, or is dominated by ${others}.`];
  return [sound, `None is missing: every other row, seen or not, is dominated by ${others}.`];
}

/** @param {Crawl} crawl */
function termsOf({ params, conditions }) {
  return [...Object.entries(params).map(([name, value]) => `${name}=${value}`), ...conditions];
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
function stillOpen({ state, reason, resumeAt, candidateCount }) {
  if (state === "complete") return [];
  const stands = state === "failed" ? "has failed" : `is ${state}`;
  const parts = [`The crawl ${stands}${reason ? ` (${reason})` : ""}, so rows may be missing.`];
  if (candidateCount > 0)
    parts.push(`${counted(candidateCount, "candidate is", "candidates are")} not confirmed.`);
  if (resumeAt) parts.push(`It can resume on ${showTime(resumeAt)}.`);
  return parts;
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
