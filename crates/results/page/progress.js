// The plot of rows confirmed against queries spent, with a line for each crawl.

import { WHOLE_STEPS, colour, follow, legendItem, plainAxis, sizeOf } from "./chart.js";
import { fill, find } from "./dom.js";

const LINE_COLOURS = ["accent", "pin", "band", "candidate"];
/** Of a long list of searches, only those that took the most queries get a line. */
const MOST_LINES = 50;

/** @param {Crawl[]} all */
export function drawProgress(all) {
  const crawls = [...all].sort((a, b) => b.queries - a.queries).slice(0, MOST_LINES);
  const box = find("progress", HTMLElement);
  // Too many lines to tell apart still show how the crawls differ.
  const named = crawls.length > 1 && crawls.length <= LINE_COLOURS.length;
  const series = crawls.map((_, source) => ({
    stroke: () => colour(named ? LINE_COLOURS[source] : "accent"),
    fill: () => (crawls.length === 1 ? colour("wash") : "transparent"),
    width: named || crawls.length === 1 ? 2 : 1,
    spanGaps: true,
    points: { show: false },
    paths: uPlot.paths.stepped?.({ align: 1 }),
  }));
  const plot = new uPlot(
    {
      ...sizeOf(box),
      legend: { show: false },
      cursor: { show: false },
      scales: {
        x: { time: false, range: (_, __, most) => [0, Math.max(1, most)] },
        y: { range: (_, __, most) => [0, Math.max(1, most) * 1.05] },
      },
      axes: ["queries", "rows confirmed"].map((label) => ({
        ...plainAxis(label),
        incrs: WHOLE_STEPS,
      })),
      series: [{}, ...series],
    },
    uPlot.join(crawls.map((crawl) => crawl.progress)),
    box,
  );
  follow(box, () => plot);
  if (named)
    fill("progress-legend", ...crawls.map(({ label }, n) => legendItem(LINE_COLOURS[n], label)));
}
