// What `src/report/data.rs` writes into the page, and what the user has chosen.

/** A value in the attribute's units, with the sign that makes lower better. Null if missing. */
type Cost = number | null;

interface Report {
  attributes: Attribute[];
  /** The confirmed rows, in the order that breaks ties of score. */
  rows: Row[];
  crawls: Crawl[];
}

interface Attribute {
  name: string;
  unit: string | null;
  /** Dates count days from 1970, times seconds from midnight, and grades down from the best. */
  kind: "number" | "date" | "time" | "grade";
  /** Best first. */
  grades: string[];
  /** How many decimals the step has. */
  decimals: number;
  /** Turns a cost into an amount, which grows in the site's own direction, and back. */
  sign: 1 | -1;
  best: number;
  range: number;
}

interface Row {
  id: string;
  /** Always http or https. */
  link: string | null;
  /** The positions of the crawls that have it. */
  sources: number[];
  costs: Cost[];
  /** Whether it is on the skyline of all crawls together. */
  skyline: boolean;
  /** Whether it is on the skyline of its own crawl. */
  ownSkyline: boolean;
}

interface Crawl {
  label: string;
  site: string;
  params: Record<string, string>;
  state: "running" | "complete" | "paused" | "unproven" | "failed";
  reason: string | null;
  resumeAt: string | null;
  lastAnswerAt: string | null;
  band: number;
  /** For each attribute of the report, whether this crawl ranks by it. */
  ranks: boolean[];
  rankedNames: string[];
  conditions: string[];
  /** Why it may lack rows of its own band. */
  gaps: string[];
  queries: number;
  seen: number;
  confirmed: number;
  candidateCount: number;
  missingValues: number;
  openCount: number;
  /** The first few open regions, each a list of bounds. */
  open: string[][];
  contradictionCount: number;
  contradictions: string[];
  /** Query numbers, and the rows confirmed by then. */
  progress: [number[], number[]];
  candidates: Cost[][];
  dominated: Cost[][];
}

/** The costs that a filter allows, with infinite ends where it has none. */
interface Limit {
  best: number;
  worst: number;
}

interface Choices {
  weights: number[];
  limits: Limit[];
  /** The one crawl to keep to, if any. */
  source: number | null;
}

interface Scored {
  row: Row;
  score: number;
}
