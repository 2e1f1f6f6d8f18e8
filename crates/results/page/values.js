// Values as text, and back. An amount is a cost in the site's own direction.

const DAY = 86_400_000;
const NUMBERS = new Intl.NumberFormat("en", { maximumSignificantDigits: 15 });

/**
 * An amount as a condition or an input field writes it.
 * @param {Attribute} attribute
 * @param {number} amount
 */
export function writeAmount(attribute, amount) {
  switch (attribute.kind) {
    case "grade":
      return attribute.grades[-amount] ?? "";
    case "date":
      return new Date(amount * DAY).toISOString().slice(0, 10);
    case "time":
      return new Date(amount * 1000).toISOString().slice(11, amount % 60 ? 19 : 16);
    case "number":
      return String(amount);
  }
}

/**
 * The amount in an input field, or NaN if it holds none.
 * @param {Attribute} attribute
 * @param {HTMLInputElement | HTMLSelectElement} field
 */
export function readAmount(attribute, field) {
  if (field instanceof HTMLSelectElement) return Number.parseInt(field.value);
  const unit = attribute.kind === "date" ? DAY : attribute.kind === "time" ? 1000 : 1;
  return field.valueAsNumber / unit;
}

/**
 * A cost for people to read.
 * @param {Attribute} attribute
 * @param {Cost} cost
 */
export function showCost(attribute, cost) {
  if (cost === null) return "–";
  // Adding zero turns -0 into 0.
  const amount = cost * attribute.sign + 0;
  return attribute.kind === "number" ? NUMBERS.format(amount) : writeAmount(attribute, amount);
}

/**
 * A cost with as many decimals as the others of its column.
 * @param {Attribute} attribute
 * @param {Cost} cost
 */
export function showAligned(attribute, cost) {
  const text = showCost(attribute, cost);
  if (cost === null || attribute.decimals === 0) return text;
  const [whole, fraction = ""] = text.split(".");
  return `${whole}.${fraction.padEnd(attribute.decimals, "0")}`;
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
  return `${NUMBERS.format(count)} ${count === 1 ? one : many}`;
}

/** @param {string} timestamp */
export function showTime(timestamp) {
  return new Date(timestamp).toLocaleString("en-GB", { dateStyle: "long", timeStyle: "short" });
}
