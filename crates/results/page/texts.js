// Filters on a row's title and labels. They mean what `--where` does.

/**
 * @param {Row} row
 * @param {TextFilter} filter
 */
export function meetsText(row, { name, isLabel, sign, value }) {
  const text = isLabel ? row.labels?.[name] : row.title;
  const own = text === undefined ? null : folded(text);
  const wanted = alternatives(value).map((it) => folded(it.replaceAll("\\|", "|")));
  const isMatch = wanted.some((it) => (sign.endsWith("~") ? own?.includes(it) : own === it));
  return isMatch !== sign.startsWith("!");
}

/**
 * The alternatives in a value, less the empty ones. `\|` is the sign itself.
 * @param {string} value
 */
export function alternatives(value) {
  return value.split(/(?<!\\)\|/).flatMap((it) => it.trim() || []);
}

/**
 * In lower case, a Greek sigma is written by its place in the word.
 * @param {string} text
 */
function folded(text) {
  return text.trim().toLowerCase().replaceAll("ς", "σ");
}
