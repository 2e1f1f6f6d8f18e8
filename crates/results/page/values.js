// Values as text, and back. An amount is a coordinate in the site's own direction.
// What people read keeps to the rules of `src/readable.rs`.

const DAY = 86_400_000;
const DIGITS = 6;
const CURRENCY_SIGNS = ["$", "€", "£", "¥", "₹", "₩", "₪"];
/** @type {[Intl.RelativeTimeFormatUnit, number][]} */
const AGES = [
  ["day", DAY],
  ["hour", 3_600_000],
  ["minute", 60_000],
];

/**
 * An amount as a condition writes it.
 * @param {Attribute} attribute
 * @param {number} amount
 */
export function writeAmount(attribute, amount) {
  switch (attribute.kind) {
    case "grade":
      return attribute.grades[-amount] ?? "";
    case "date":
      return new Date(amount * DAY).toJSON()?.slice(0, 10) ?? "";
    case "time":
      return new Date(amount * 1000).toISOString().slice(11, amount % 60 ? 19 : 16);
    case "timestamp":
      return new Date(Math.round(amount * DAY)).toJSON() ?? "";
    case "number":
      return String(amount);
  }
}

/**
 * The amount in an input field, or NaN if it holds none.
 * @param {Attribute} attribute
 * @param {HTMLInputElement | HTMLSelectElement} field
 */
export function readAmount({ kind, grades }, field) {
  if (field instanceof HTMLSelectElement) return field.value ? -grades.indexOf(field.value) : NaN;
  // The field holds a time in the reader's zone.
  if (kind === "timestamp") return new Date(field.value).getTime() / DAY;
  return field.valueAsNumber / (kind === "date" ? DAY : kind === "time" ? 1000 : 1);
}

/**
 * A value for people to read, with its unit.
 * @param {Attribute} attribute
 * @param {Coordinate} coordinate
 */
export function showValue(attribute, coordinate) {
  if (coordinate === null) return "–";
  const { kind, sign, unit, decimals } = attribute;
  // Adding zero turns -0 into 0.
  const amount = coordinate * sign + 0;
  if (kind === "timestamp") return showTime(Math.round(amount * DAY), "medium");
  if (kind !== "number") return writeAmount(attribute, amount);
  return decimals === null ? showAmount(amount, unit) : dress(amount.toFixed(decimals), unit);
}

/**
 * A computed number with its unit, rounded to about six digits, or to cents.
 * @param {number} amount
 * @param {string | null} unit
 */
export function showAmount(amount, unit) {
  const size = Math.abs(amount);
  if (size !== 0 && (size < 1e-4 || size >= 1e15))
    return dress(Number(amount.toExponential(3)).toExponential().replace("+", ""), unit);
  if (unit !== null && size >= 0.1 && (CURRENCY_SIGNS.includes(unit) || /^[A-Z]{3}$/.test(unit)))
    return dress(amount.toFixed(2).replace(/\.00$/, ""), unit);
  const decimals = DIGITS - 1 - Math.floor(Math.log10(Math.max(size, 1e-4)));
  return dress(amount.toFixed(Math.min(7, Math.max(2, decimals))).replace(/\.?0+$/, ""), unit);
}

/**
 * Puts separators and a unit on a number's digits.
 * @param {string} digits
 * @param {string | null} unit
 */
function dress(digits, unit) {
  const [, sign = "", whole = "", rest = ""] = /^(-?)(\d*)(.*)$/.exec(digits) ?? [];
  const isBare = !unit || unit.toLowerCase() === "year";
  // Four digits with no unit may be a year, whatever the attribute is called.
  const number =
    (isBare && whole.length <= 4 ? whole : whole.replace(/\B(?=(\d{3})+$)/g, ",")) + rest;
  if (isBare) return sign + number;
  if (CURRENCY_SIGNS.includes(unit)) return sign + unit + number;
  return sign + number + (unit === "%" ? "" : " ") + unit;
}

/** @param {Attribute} attribute */
export function titleOf(attribute) {
  return attribute.unit ? `${attribute.name} (${attribute.unit})` : attribute.name;
}

/**
 * @param {number} count
 * @param {string} one
 */
export function counted(count, one, many = `${one}s`) {
  return `${count.toLocaleString("en")} ${count === 1 ? one : many}`;
}

/**
 * An instant in the reader's zone.
 * @param {string | number} instant
 * @param {"long" | "medium"} dateStyle
 */
export function showTime(instant, dateStyle = "long") {
  return new Date(instant).toLocaleString("en-GB", { dateStyle, timeStyle: "short" });
}

/**
 * How long ago an instant is when the page is read, such as "3 days ago".
 * @param {string} instant
 */
export function showAge(instant) {
  const age = Date.now() - new Date(instant).getTime();
  const [unit, length] = AGES.find(([, length]) => age >= length) ?? [];
  if (!unit || !length) return "just now";
  return new Intl.RelativeTimeFormat("en").format(-Math.floor(age / length), unit);
}
