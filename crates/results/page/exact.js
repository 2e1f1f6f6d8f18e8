// Costs in whole numbers. Doubles would round, and put rows in another order than `rank` does.

/** The most digits of a worth, as for `--worth`. */
const WORTH_DIGITS = 28;

/**
 * A decimal number as its digits and a power of ten, or null if the text is none.
 * @param {string} text
 * @returns {[bigint, number] | null}
 */
function readDecimal(text) {
  const match = /^(-?)(?=\.?\d)(\d*)\.?(\d*)(?:e([+-]?\d{1,3}))?$/i.exec(text);
  if (!match) return null;
  const [, sign, whole, fraction, power = "0"] = match;
  return [BigInt(sign + whole + fraction), Number(power) - fraction.length];
}

/**
 * A worth as `--worth` would read it, where nothing means 0. Null if that would refuse it.
 * @param {string} text
 */
export function readWorth(text) {
  const worth = readDecimal(text || "0");
  if (!worth || worth[0] < 0n) return null;
  const fits = String(worth[0]).length + Math.max(0, worth[1]) <= WORTH_DIGITS;
  return fits && -worth[1] <= WORTH_DIGITS ? worth : null;
}

/**
 * Gives every row and floor its coordinates as whole numbers, and each attribute the power of ten
 * that they count in. A double counts as its shortest decimal.
 * @param {Report} report
 */
export function makeWhole(report) {
  const positions = positionsOf(report);
  for (const position of positions) position.whole = [];
  report.attributes.forEach((attribute, column) => {
    const decimals = positions.map(({ point, exact }) =>
      readDecimal(exact?.find(([at]) => at === column)?.[1] ?? String(point[column])),
    );
    const power = decimals.reduce((least, decimal) => Math.min(least, decimal?.[1] ?? 0), 0);
    attribute.power = power;
    decimals.forEach((decimal, index) =>
      positions[index].whole.push(decimal && decimal[0] * 10n ** BigInt(decimal[1] - power)),
    );
  });
}

/** Works out costs under one set of worths. They are whole numbers, in a unit of its own. */
export class Tariff {
  #power;
  #divisor;
  #attributes;

  /**
   * @param {Attribute[]} attributes
   * @param {string[]} worths
   */
  constructor(attributes, worths) {
    const read = worths.map((text) => readWorth(text) ?? /** @type {const} */ ([0n, 0]));
    const powers = attributes.map(({ power }, column) => power + read[column][1]);
    this.#attributes = attributes;
    this.#power = Math.min(...powers);
    this.#divisor = Math.max(...attributes.map(({ divisor }) => divisor));
    /** What one of each attribute's whole numbers costs. */
    this.rates = attributes.map(({ divisor }, column) => {
      const scale = 10n ** BigInt(powers[column] - this.#power) * BigInt(this.#divisor / divisor);
      return read[column][0] * scale;
    });
  }

  /**
   * Null if a value with a worth is missing.
   * @param {Position} position
   */
  cost({ whole }) {
    let cost = 0n;
    for (let column = 0; column < whole.length; column++) {
      const value = whole[column];
      if (this.rates[column] === 0n) continue;
      if (value === null) return null;
      cost += this.rates[column] * value;
    }
    return cost;
  }

  /**
   * A cost in the currency of the worths, to be shown.
   * @param {bigint} cost
   */
  amount(cost) {
    return Number(`${cost}e${this.#power}`) / this.#divisor;
  }

  /**
   * How much more each attribute that has a worth adds to one row's cost than to another's.
   * @param {Row} row
   * @param {Row} other
   * @returns {[string, number][]}
   */
  differences(row, other) {
    return this.rates.flatMap((rate, at) => {
      const steps = (row.whole[at] ?? 0n) - (other.whole[at] ?? 0n);
      return rate > 0n ? [[this.#attributes[at].name, this.amount(rate * steps)]] : [];
    });
  }

  /**
   * Whether a top's worths are a multiple of these, and so order all rows alike.
   * @param {Top} top
   */
  isLike({ worths }) {
    if (!worths) return false;
    const other = new Tariff(this.#attributes, worths);
    const first = this.rates.findIndex((rate) => rate > 0n);
    return this.rates.every(
      (rate, at) => rate * other.rates[first] === other.rates[at] * this.rates[first],
    );
  }
}

/** The same for the crawls' own formula. The page does not work it out, but is given the costs. */
export class FormulaTariff {
  #terms;
  #power;

  /**
   * @param {Formula} formula
   * @param {Position[]} positions
   */
  constructor({ terms }, positions) {
    this.#terms = terms;
    const powers = positions.map(({ cost }) => readDecimal(cost ?? "")?.[1] ?? 0);
    this.#power = powers.reduce((least, power) => Math.min(least, power), 0);
  }

  /** @param {Position} position */
  cost({ cost }) {
    const decimal = readDecimal(cost ?? "");
    return decimal && decimal[0] * 10n ** BigInt(decimal[1] - this.#power);
  }

  /** @param {bigint} cost */
  amount(cost) {
    return Number(`${cost}e${this.#power}`);
  }

  /**
   * @param {Row} row
   * @param {Row} other
   * @returns {[string, number][]}
   */
  differences(row, other) {
    /** @param {number} at */
    const more = (at) => (row.shares?.[at] ?? 0) - (other.shares?.[at] ?? 0);
    return this.#terms.map((term, at) => [term.replace(/^-\s*/, ""), more(at)]);
  }

  /** The page has a formula only if every top has it. */
  isLike() {
    return true;
  }
}

/**
 * Every row and every floor.
 * @param {Report} report
 */
export function positionsOf({ rows, crawls }) {
  return [...rows, ...crawls.flatMap((crawl) => crawl.floors ?? [])];
}
