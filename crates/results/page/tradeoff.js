// The trade-off plot: the skyline against the other rows seen, with the best rows pinned on it.

import { follow, legendItem } from "./chart.js";
import { element, fill, find } from "./dom.js";
import { isChosen, meets, passes } from "./ranking.js";
import { dimension, scatter } from "./scatter.js";
import { counted, showValue } from "./values.js";

/** @typedef {import("./scatter.js").Dimension} Dimension */

/** How many of the best rows get a pin. */
const PINS = 3;
/** How near the pointer must come to a row, in pixels. */
const REACH = 16;

export class Tradeoff {
  #box = find("scatter", HTMLElement);
  #axes = [find("x", HTMLSelectElement), find("y", HTMLSelectElement)];
  #log = find("log", HTMLInputElement);
  // These lie over the canvas, so that a slider or the pointer repaints no dot.
  #pins = element("div", {});
  #tip = element("div", { className: "tip", hidden: true });
  #report;
  /** What the plot was last built for. It is built again only when that changes. */
  #built = "";
  /** @type {{ plot: import("uplot"), rows: Row[], x: Dimension, y: Dimension } | null} */
  #view = null;
  /** @type {Ranked[]} */
  #best = [];

  /** @type {Row | null} */
  #nearest = null;

  /**
   * @param {Report} report
   * @param {(row: Row) => void} pick is told of the row that the reader clicks
   */
  constructor(report, pick) {
    this.#report = report;
    const names = report.attributes.map(({ name }) => name);
    // The first attribute is most often a price, which reads best upwards.
    [names[1] ?? names[0], names[0]].forEach((initial, axis) =>
      this.#axes[axis].append(...names.map((name) => new Option(name, name, name === initial))),
    );
    this.#box.addEventListener("click", () => this.#nearest && pick(this.#nearest));
    follow(this.#box, () => this.#view?.plot);
  }

  /**
   * @param {Choices} choices
   * @param {Ranked[]} ranked
   */
  update(choices, ranked) {
    const axes = this.#axes.map(({ value }) => value);
    const wanted = JSON.stringify([
      choices.limits,
      choices.texts,
      choices.source,
      axes,
      this.#log.checked,
    ]);
    this.#best = ranked.slice(0, PINS);
    if (wanted === this.#built) return this.#pin();
    this.#built = wanted;
    this.#view?.plot.destroy();
    this.#nearest = null;
    this.#tip.hidden = true;
    this.#view = this.#build(choices);
  }

  /** @param {Choices} choices */
  #build(choices) {
    const rows = this.#report.rows.filter((row) => passes(row, choices));
    const layers = layersOf(this.#report, rows, choices);
    const points = layers.flatMap((layer) => layer.points);
    const [x, y] = this.#axes.map(({ selectedIndex: column }) =>
      dimension(this.#report.attributes[column], column, points, this.#log.checked),
    );
    const hooks = { draw: [() => this.#pin()], setCursor: [() => this.#point()] };
    const plot = scatter(this.#box, [x, y], layers, hooks);
    plot.over.append(this.#pins, this.#tip);

    const shown = layers.filter((layer) => layer.points.length > 0).reverse();
    const pins = legendItem("pin", `your top ${PINS}`);
    fill("scatter-legend", pins, ...shown.map((layer) => legendItem(layer.colour, layer.name)));
    return { plot, rows, x, y };
  }

  /**
   * Where a row is, in pixels from the corner of the plot.
   * @param {Row} row
   */
  #locate({ point }) {
    if (!this.#view) return { left: NaN, top: NaN };
    const { plot, x, y } = this.#view;
    return { left: plot.valToPos(x.place(point), "x"), top: plot.valToPos(y.place(point), "y") };
  }

  #pin() {
    if (!this.#view) return;
    const { clientWidth, clientHeight } = this.#view.plot.over;
    const pins = this.#best.map(({ row }, index) => {
      const { left, top } = this.#locate(row);
      const inside = 0 <= left && left <= clientWidth && 0 <= top && top <= clientHeight;
      const pin = element("span", { className: "place pin", hidden: !inside }, String(index + 1));
      Object.assign(pin.style, { left: `${left}px`, top: `${top}px` });
      return pin;
    });
    this.#pins.replaceChildren(...pins.reverse());
  }

  /** Describes the listed row that is nearest to the pointer. */
  #point() {
    if (!this.#view) return;
    const { plot, rows } = this.#view;
    const { left = -1, top = -1 } = plot.cursor;
    let [nearest, reach] = [/** @type {Row | null} */ (null), REACH];
    for (const row of left < 0 ? [] : rows) {
      const at = this.#locate(row);
      const distance = Math.hypot(at.left - left, at.top - top);
      if (distance < reach) [nearest, reach] = [row, distance];
    }
    this.#nearest = nearest;
    this.#tip.hidden = !nearest;
    if (!nearest) return;
    const at = this.#locate(nearest);
    this.#tip.replaceChildren(describeRow(this.#report, nearest));
    this.#tip.classList.toggle("leftwards", at.left > plot.over.clientWidth / 2);
    this.#tip.classList.toggle("upwards", at.top > plot.over.clientHeight / 2);
    Object.assign(this.#tip.style, { left: `${at.left}px`, top: `${at.top}px` });
  }
}

/**
 * @param {Report} report
 * @param {Row[]} rows the listed rows that pass the filters
 * @param {Choices} choices
 */
function layersOf(report, rows, choices) {
  const crawls = report.crawls.filter((_, source) => isChosen(source, choices));
  const seen = crawls.flatMap((it) => it.dominated).filter((point) => meets(point, choices.limits));
  const candidates = rows.filter((row) => !row.confirmed).map((row) => row.point);
  const mark = choices.source === null ? "skyline" : "ownSkyline";
  const skyline = rows.filter((row) => row[mark]).map((row) => row.point);
  const band = rows.filter((row) => row.confirmed && !row[mark]).map((row) => row.point);
  const radius = rows.length > 1000 ? 2 : 3;
  return [
    { name: "other rows seen", colour: "seen", radius: radius - 1, points: seen },
    { name: "candidates", colour: "candidate", radius, points: candidates },
    { name: "confirmed, but dominated", colour: "band", radius, points: band },
    {
      name: `skyline (${counted(skyline.length, "row")})`,
      colour: "skyline",
      radius,
      points: skyline,
    },
  ];
}

/**
 * @param {Report} report
 * @param {Row} row
 */
function describeRow({ attributes, crawls }, row) {
  const facts = attributes.map((a, column) => [a.name, showValue(a, row.point[column])]);
  if (crawls.length > 1) facts.push(["source", crawls[row.sources[0]].label]);
  const terms = facts.flatMap(([name, value]) => [
    element("dt", {}, name),
    element("dd", {}, value),
  ]);
  return element(
    "div",
    {},
    element("strong", {}, row.title ?? row.id),
    element("dl", {}, ...terms),
  );
}
