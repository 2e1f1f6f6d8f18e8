// A scatter plot of two attributes.

import { WHOLE_STEPS, colour, plainAxis, sizeOf } from "./chart.js";
import { showAmount, showValue, titleOf } from "./values.js";

/** @typedef {import("uplot")} Plot */
/** @typedef {{ colour: string, radius: number, points: Coordinate[][] }} Layer */
/** @typedef {ReturnType<typeof dimension>} Dimension */

/** How far the rows of one grade are spread out, in grades. */
const SPREAD = 0.6;
/** The room around the outermost points, as a part of the axis. */
const MARGIN = 0.03;
/** A log scale helps only where the largest value is this many times the smallest. */
const WIDE = 10;
/** The least room for a label on the horizontal axis, in pixels. */
const LABEL_WIDTHS = { timestamp: 140, date: 90, time: 56, grade: 30 };
const TIME_STEPS = [1, 10, 60, 300, 900, 1800, 3600, 7200, 10_800, 21_600];

/**
 * One attribute as an axis that has room for the points.
 * @param {Attribute} attribute
 * @param {number} column
 * @param {Coordinate[][]} points
 * @param {boolean} logWanted
 */
export function dimension(attribute, column, points, logWanted) {
  /** @param {Coordinate[]} point */
  const place = (point) =>
    (point[column] ?? NaN) * attribute.sign +
    (attribute.kind === "grade" ? jitter(point, column) : 0);
  const places = points.map(place).filter(Number.isFinite);
  const low = places.reduce((a, b) => Math.min(a, b), places[0] ?? 0);
  const high = places.reduce((a, b) => Math.max(a, b), low);
  const log = logWanted && attribute.kind === "number" && low > 0 && high >= WIDE * low;
  const room = log
    ? (high / low) ** MARGIN
    : (high - low) * MARGIN || Math.max(1, Math.abs(low) * 1e-6);
  /** @type {[number, number]} */
  const range = log ? [low / room, high * room] : [low - room, high + room];
  return { attribute, place, log, range };
}

/**
 * An offset that looks random and is always the same for a row.
 * @param {Coordinate[]} point
 * @param {number} column
 */
function jitter(point, column) {
  let mixed = column;
  for (const at of point) mixed = (Math.sin(mixed * 97 + (at ?? 0)) * 9973) % 1;
  return (Math.abs(mixed) - 0.5) * SPREAD;
}

/**
 * @param {HTMLElement} box
 * @param {[Dimension, Dimension]} dimensions
 * @param {Layer[]} layers from the bottom up
 * @param {import("uplot").Hooks.Arrays} hooks
 */
export function scatter(box, dimensions, layers, hooks) {
  const [x, y] = dimensions.map(({ log, range }) => ({
    time: false,
    distr: log ? 3 : 1,
    range: () => range,
  }));
  const facets = [{ scale: "x" }, { scale: "y" }];
  const data = layers.map(({ points }) => dimensions.map(({ place }) => points.map(place)));
  const series = layers.map((layer, index) => ({
    facets,
    /** @param {Plot} plot */
    paths: (plot) => drawDots(plot, layer, data[index]),
  }));
  /** @type {import("uplot").Options} */
  const options = {
    ...sizeOf(box),
    mode: 2,
    legend: { show: false },
    cursor: { x: false, y: false, points: { show: false }, dataIdx: () => null, drag: { dist: 8 } },
    scales: { x, y },
    axes: dimensions.map(axisFor),
    series: [{}, ...series],
    hooks,
  };
  // uPlot's types do not describe the data of its scatter mode.
  const faceted = /** @type {import("uplot").AlignedData} */ (
    /** @type {unknown} */ ([null, ...data])
  );
  return new uPlot(options, faceted, box);
}

/**
 * @param {Dimension} dimension
 * @returns {import("uplot").Axis}
 */
function axisFor({ attribute, log }) {
  /** @param {number | null} amount */
  const text = (amount) => {
    if (amount === null) return null;
    // The axis names the unit, and a tick needs no more decimals than it has.
    if (attribute.kind !== "number") return showValue(attribute, amount * attribute.sign);
    const text = showAmount(amount, null);
    return attribute.unit ? text.replace(/^(-?\d)(\d{3})\b/, "$1,$2") : text;
  };
  /** @type {import("uplot").Axis} */
  const axis = { ...plainAxis(titleOf(attribute)), values: (_, ticks) => ticks.map(text) };
  if (log) return { ...axis, splits: logTicks, filter: (_, ticks) => ticks };
  const { kind } = attribute;
  if (kind === "number") return axis;
  const parts = kind === "timestamp" ? TIME_STEPS.map((seconds) => seconds / 86_400) : [];
  const incrs = kind === "time" ? TIME_STEPS : [...parts, ...WHOLE_STEPS];
  return {
    ...axis,
    incrs,
    space: (_, index) => (index > 0 ? 20 : LABEL_WIDTHS[kind]),
  };
}

/**
 * Round values, as many as have room for their labels.
 * @param {Plot} plot
 * @param {number} index
 * @param {number} low
 * @param {number} high
 */
function logTicks(plot, index, low, high) {
  if (!(0 < low && low < high)) return [];
  const room = index === 0 ? plot.width / (high < 1000 ? 50 : 80) : plot.height / 40;
  if (high < WIDE * low) {
    // Zoomed in, the scale is nearly linear.
    const gap = (2 * (high - low)) / Math.max(4, room);
    const step = roundValues(gap, 10 * gap, [1, 2, 5])[0];
    const first = Math.ceil(low / step);
    return Array.from(
      { length: Math.floor(high / step) - first + 1 },
      (_, n) => (first + n) * step,
    );
  }
  const ticks = roundValues(low, high, [1, 2, 5]);
  return ticks.length <= room ? ticks : roundValues(low, high, [1]);
}

/**
 * The values between two ends that are one of some digits times a power of ten.
 * @param {number} low
 * @param {number} high
 * @param {number[]} digits
 */
function roundValues(low, high, digits) {
  const values = [];
  for (let power = Math.floor(Math.log10(low)); 10 ** power <= high; power++) {
    values.push(...digits.map((digit) => Number(`${digit}e${power}`)));
  }
  return values.filter((value) => low <= value && value <= high);
}

/**
 * Draws at most one dot a pixel, straight onto the canvas: one path of them all fills far slower.
 * @param {Plot} plot
 * @param {Layer} layer
 * @param {number[][]} places
 */
function drawDots(plot, layer, [xs, ys]) {
  const { ctx, bbox } = plot;
  const radius = layer.radius * uPlot.pxRatio;
  const width = Math.ceil(bbox.width) + 1;
  const taken = new Uint8Array(Math.max(0, width * (Math.ceil(bbox.height) + 1)));
  ctx.save();
  ctx.fillStyle = colour(layer.colour);
  xs.forEach((x, index) => {
    const [left, top] = [plot.valToPos(x, "x", true), plot.valToPos(ys[index], "y", true)];
    const [across, down] = [left - bbox.left, top - bbox.top];
    if (!(0 <= across && across <= bbox.width && 0 <= down && down <= bbox.height)) return;
    const pixel = Math.floor(down) * width + Math.floor(across);
    if (taken[pixel]) return;
    taken[pixel] = 1;
    // At this size a square looks the same, and is much quicker.
    if (layer.radius < 2) return ctx.fillRect(left - radius, top - radius, 2 * radius, 2 * radius);
    ctx.beginPath();
    ctx.arc(left, top, radius, 0, 2 * Math.PI);
    ctx.fill();
  });
  ctx.restore();
  return null;
}
