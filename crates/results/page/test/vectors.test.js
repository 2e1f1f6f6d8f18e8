// Holds the page's ranking and guarantee to the answers of the Rust code, with no browser.
// `tests/library/vectors.rs` describes the file, and holds the Rust code to it.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import { makeWhole } from "../exact.js";
import { guarantee } from "../guarantee.js";
import { rank } from "../ranking.js";

/**
 * @typedef {object} Vector
 * @property {string[]} [worths]
 * @property {string[]} [weights]
 * @property {number | null} min The least that the first attribute may be.
 * @property {number | null} max
 * @property {[string, string] | null} title A sign and a value.
 * @property {string[]} order
 * @property {number[]} amounts Each row's cost or score.
 * @property {number} guaranteed
 */

/**
 * @param {Report} report
 * @param {Vector} vector
 */
function check(report, { worths, weights, min, max, title, order, amounts, guaranteed }) {
  const limits = report.attributes.map(() => ({ best: -Infinity, worst: Infinity }));
  limits[0] = { best: min ?? -Infinity, worst: max ?? Infinity };
  const choices = {
    byFormula: !worths && !weights,
    byWeights: weights !== undefined,
    worths: worths ?? [],
    weights: (weights ?? []).map(Number),
    currency: null,
    limits,
    texts: title ? [{ name: "title", isLabel: false, sign: title[0], value: title[1] }] : [],
    source: null,
  };
  const ranking = rank(report, choices);
  const { tariff, rows } = ranking;
  assert.deepEqual(
    rows.map(({ row }) => row.id),
    order,
  );
  rows.forEach(({ cost, score }, place) => {
    // A cost is exact until it becomes a double to be shown, which may round it twice.
    const noise = 1e-15 * Math.abs(amounts[place]);
    if (tariff) assert.ok(Math.abs(tariff.amount(cost) - amounts[place]) <= noise);
    else assert.equal(score, amounts[place]);
  });
  assert.equal(Math.min(guarantee({ report, choices, ranking }).places, rows.length), guaranteed);
}

const lines = readFileSync(new URL("vectors.jsonl", import.meta.url), "utf8").trim();
/** @type {{ case: string, report: Report } | undefined} */
let current;
for (const [index, line] of lines.split("\n").entries()) {
  const vector = JSON.parse(line);
  if ("report" in vector) {
    makeWhole(vector.report);
    current = vector;
  } else {
    assert.ok(current);
    const { case: name, report } = current;
    test(`${name}, line ${index + 1}`, () => check(report, vector));
  }
}
