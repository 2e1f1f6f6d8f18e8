// What `src/report/data.rs` writes into the page, and what the reader has chosen.

/** A value in the attribute's units, with the sign that makes lower better. Null if missing. */
type Coordinate = number | null;

interface Report {
  attributes: Attribute[];
  /** The worths to start from, one for each attribute. */
  worths: string[] | null;
  /** The crawls' own formula, which the page starts from in place of the worths. */
  formula: Formula | null;
  /** The labels that every crawl has. */
  labels: string[];
  /** The size of the top that the crawls looked for. */
  top: number | null;
  /** The attribute that a budget applies to. */
  budget: number | null;
  /** Rising budgets, each with the guessed worths that fit it. */
  guesses: [number, string[]][];
  /** How many rows are left out, because a later crawl shows them gone or changed. */
  gone: number;
  /** The confirmed rows and the candidates, in the order that breaks ties. */
  rows: Row[];
  crawls: Crawl[];
}

interface Formula {
  text: string;
  terms: string[];
  currency: string | null;
}

interface Attribute {
  name: string;
  unit: string | null;
  /** Dates and timestamps count days from 1970, times seconds, and grades down from the best. */
  kind: "number" | "date" | "time" | "timestamp" | "grade";
  /** Best first. */
  grades: string[];
  /** How many decimals every value is shown with, if the step settles that. */
  decimals: number | null;
  isMoney: boolean;
  /** Turns a coordinate into an amount, which grows in the site's own direction, and back. */
  sign: 1 | -1;
  best: number;
  range: number;
  /** A coordinate is exactly `whole × 10^power / divisor`. `makeWhole` sets the power. */
  power: number;
  divisor: number;
}

/** The values of a row, or of the best corner of an open region. */
interface Position {
  point: Coordinate[];
  /** The columns whose value a double does not keep, each with its digits. */
  exact?: [number, string][];
  /** By the formula: a row's cost, or the least that one beyond a floor can cost. */
  cost?: string;
  /** Set by `makeWhole`. */
  whole: (bigint | null)[];
}

interface Row extends Position {
  id: string;
  /** Its name in the address. Set by `nameRows`. */
  key: string;
  title?: string;
  labels?: Record<string, string>;
  /** What each term of the formula adds to its cost. */
  shares?: number[];
  /** Both are always http or https. */
  link: string | null;
  image?: string;
  /** The positions of the crawls that have it. */
  sources: number[];
  confirmed: boolean;
  /** Whether it is confirmed, and no other crawl of its search puts that in doubt. */
  undisputed: boolean;
  /** Whether it is on the skyline of all crawls together. */
  skyline: boolean;
  /** Whether it is on the skyline of its own crawl. */
  ownSkyline: boolean;
  /** A line for each attribute that a watch has seen change. */
  history?: string[];
}

interface Top {
  count: number;
  /** One for each attribute of the report, unless it has a formula or the report lacks one. */
  worths: string[] | null;
  text: string;
}

interface Condition {
  text: string;
  /** The coordinates that it allows, with null for an open end, if a filter can say the same. */
  range: { column: number; best: number | null; worst: number | null } | null;
}

interface Crawl {
  /** The time of a watch's latest news, and a line for each row. */
  news: [string, string[]] | null;
  label: string;
  site: string;
  /** Both are absolute. The second is that of the list that it is a search of. */
  folder: string;
  listFolder: string | null;
  params: Record<string, string>;
  state: "running" | "complete" | "paused" | "unproven" | "failed";
  reason: string | null;
  resumeAt: string | null;
  firstAnswerAt: string | null;
  lastAnswerAt: string | null;
  /** The position of a later crawl of the same search, which takes its place in every proof. */
  successor: number | null;
  /** Whether it lists every row, and the attributes that it then assumes every row to have. */
  all: boolean;
  assumedValues: string[];
  band: number;
  top: Top | null;
  /** For each attribute of the report, whether this crawl ranks by it. */
  ranks: boolean[];
  rankedNames: string[];
  conditions: Condition[];
  /** A sentence on what going on with a top could still gain. */
  gain: string | null;
  /** Whether nothing but the last checks of the site keeps it from being complete. */
  onlyChecksLeft: boolean;
  /** The rows that may be wrong listings, each with the reason. */
  outliers: { id: string; text: string }[];
  tiesOne: boolean;
  tiesCutShort: number;
  /** Sentences on which part of the stock an unfinished crawl has covered. */
  covered: string[];
  /** What was left of each quota when the page was written. */
  budget: string[];
  queries: number;
  seen: number;
  confirmed: number;
  candidateCount: number;
  missingValues: number;
  openCount: number;
  /** The first few open regions, each a list of bounds. */
  open: string[][];
  /** The best corner of every open region. Null if nothing of the proof can be relied on. */
  floors: Position[] | null;
  contradictionCount: number;
  contradictions: string[];
  /** Query numbers, and the rows confirmed by then. */
  progress: [number[], number[]];
  dominated: Coordinate[][];
}

/** The coordinates that a filter allows, with infinite ends where it has none. */
interface Limit {
  best: number;
  worst: number;
}

interface TextFilter {
  name: string;
  /** Otherwise it is on the title. */
  isLabel: boolean;
  sign: string;
  value: string;
}

interface Choices {
  byFormula: boolean;
  byWeights: boolean;
  /** As they were typed. */
  worths: string[];
  /** The unit of the worths, if that is known. */
  currency: string | null;
  weights: number[];
  limits: Limit[];
  texts: TextFilter[];
  /** The one crawl to keep to, if any. */
  source: number | null;
}

/** A row with its cost or its score. The other is zero. */
interface Ranked {
  row: Row;
  cost: bigint;
  score: number;
}

interface Ranking {
  /** Null for a ranking by weights. */
  tariff: import("./exact.js").Tariff | import("./exact.js").FormulaTariff | null;
  /** For each attribute, whether it has worth or weight. */
  counts: boolean[];
  /** Best first, the dismissed ones too. */
  rows: Ranked[];
}

/** All that is needed to draw rows. The sets hold their keys. */
interface View {
  report: Report;
  choices: Choices;
  ranking: Ranking;
  /** The best row that is not dismissed. */
  first: Ranked | undefined;
  /** The one after it. */
  second: Ranked | undefined;
  opened: Set<string>;
  shortlist: Set<string>;
  dismissed: Set<string>;
  showsPictures: boolean;
}

/** How things stand in the folder that `skycrawl open` serves. */
interface Served {
  budget: string[];
  /** Null unless a search is under way. */
  progress: string | null;
  problem: string | null;
  marks: Marks;
  choosing: Choosing | null;
}

type Marks = Record<"shortlist" | "dismiss", string[]>;
type Side = "a" | "b" | "same";

interface Choosing {
  answered: number;
  most: number;
  question: Pair | null;
  findings: string[];
}

interface Pair {
  rows: { id: string; title: string | null; image: string | null }[];
  contrasts: { name: string; values: string[]; better: Side; lead: string }[];
}

type Goal = Partial<Record<"top" | "band" | "worth" | "cost", string>> &
  Record<"where" | "exclude", string[]>;

type Action =
  | "undo"
  | "pause"
  | { choose: string[] }
  | { reply: [number, Side] }
  | { finish: Pick<Goal, "where" | "exclude"> }
  | { prove: Goal }
  | { mark: Marks };
