// What the two plots share: colours, axes, legends and size.

import { element } from "./dom.js";

const FONT = "12px system-ui, sans-serif";
/** The distances between ticks on an axis of whole numbers. */
export const WHOLE_STEPS = [0, 1, 2, 3, 4, 5, 6, 7].flatMap((n) =>
  [1, 2, 5].map((m) => m * 10 ** n),
);

/**
 * A colour of the style sheet, which follows the light or dark theme.
 * @param {string} name
 */
export function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

/**
 * @param {string} label
 * @returns {import("uplot").Axis}
 */
export function plainAxis(label) {
  return {
    label,
    font: FONT,
    labelFont: `600 ${FONT}`,
    labelSize: 20,
    stroke: () => colour("muted"),
    grid: { stroke: () => colour("grid"), width: 1 },
    ticks: { show: false },
    size(plot, labels, index) {
      if (index === 0) return 26;
      const longest = Math.max(0, ...(labels ?? []).map((text) => text?.length ?? 0));
      return Math.min(14 + 7 * longest, plot.width / 3);
    },
  };
}

/**
 * @param {string} name of a colour
 * @param {string} text
 */
export function legendItem(name, text) {
  const swatch = element("span", { className: "swatch" });
  swatch.style.background = `var(--${name})`;
  return element("li", {}, swatch, text);
}

/** @param {HTMLElement} box */
export function sizeOf(box) {
  return { width: box.clientWidth, height: box.clientHeight };
}

/**
 * Keeps a plot as large as its box, and in the colours of the theme.
 * @param {HTMLElement} box
 * @param {() => import("uplot") | undefined} current
 */
export function follow(box, current) {
  new ResizeObserver(() => current()?.setSize(sizeOf(box))).observe(box);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () =>
    current()?.redraw(false, true),
  );
}
