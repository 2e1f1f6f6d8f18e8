// Builds the page, and ranks again whenever a control changes.

import { buildControls, commandFor } from "./controls.js";
import { fill, find } from "./dom.js";
import { drawProgress } from "./progress.js";
import { drawHeader, drawProof } from "./proof.js";
import { guarantee, rank } from "./ranking.js";
import { drawTable } from "./table.js";
import { Tradeoff } from "./tradeoff.js";
import { counted } from "./values.js";

const FIRST_ROWS = 5;
const MORE_ROWS = 25;

/** @param {Report} report */
function start(report) {
  drawHeader(report);
  drawProof(report.crawls);
  drawProgress(report.crawls);
  const readChoices = buildControls(report);
  const tradeoff = new Tradeoff(report, readChoices());
  const form = find("controls", HTMLFormElement);
  const more = find("more", HTMLButtonElement);
  let shown = FIRST_ROWS;

  function update() {
    const choices = readChoices();
    const ranking = rank(report, choices);
    const weighed = choices.weights.some((weight) => weight > 0);
    drawTable(report, ranking.slice(0, shown));
    tradeoff.update(choices, ranking);
    more.hidden = ranking.length <= shown;
    fill("matches", weighed ? `${counted(ranking.length, "row")} ranked` : "");
    fill("guarantee", weighed ? guarantee(report, choices) : "Give an attribute some weight.");
    fill("command", commandFor(report, choices));
    find("command-line", HTMLElement).hidden = !weighed || choices.source !== null;
  }

  form.addEventListener("input", update);
  // The event comes before the fields are reset.
  form.addEventListener("reset", () => setTimeout(update));
  more.addEventListener("click", () => {
    shown += MORE_ROWS;
    update();
  });
  update();
}

start(JSON.parse(find("data", HTMLScriptElement).text));
