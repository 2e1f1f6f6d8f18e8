// Builds the page, and ranks again whenever a choice changes.

import { Address, nameRows } from "./address.js";
import { buildControls, commandFor, restoreFields, saveField } from "./controls.js";
import { fill, find } from "./dom.js";
import { makeWhole, readWorth } from "./exact.js";
import { guarantee } from "./guarantee.js";
import { drawProgress } from "./progress.js";
import { drawHeader, drawProof } from "./proof.js";
import { isChosen, rank } from "./ranking.js";
import { drawRows } from "./rows.js";
import { drawDismissed, drawShortlist } from "./shortlist.js";
import { Tradeoff } from "./tradeoff.js";
import { counted } from "./values.js";

const FIRST_ROWS = 5;
const MORE_ROWS = 25;

/** @param {Report} report */
function start(report) {
  nameRows(report);
  makeWhole(report);
  drawHeader(report);
  drawProof(report);
  drawProgress(report.crawls);
  const readChoices = buildControls(report);
  const tradeoff = new Tradeoff(report);
  const [more, pictures] = [find("more", HTMLButtonElement), find("pictures", HTMLButtonElement)];
  pictures.hidden = !report.rows.some((row) => row.image);
  let address = new Address();
  // This choice alone is not kept in the address: opening a page must never tell a site.
  let showsPictures = false;
  const shown = () => Number(address.get("rows")) || Math.min(report.top ?? FIRST_ROWS, MORE_ROWS);

  function update() {
    const choices = readChoices();
    const ranking = rank(report, choices);
    const [opened, shortlist, dismissed] = ["open", "shortlist", "dismiss"].map(
      (list) => new Set(address.list(list)),
    );
    const kept = ranking.rows.filter(({ row }) => !dismissed.has(row.key));
    const view = {
      report,
      choices,
      ranking,
      first: kept[0],
      opened,
      shortlist,
      dismissed,
      showsPictures,
    };
    drawRows(view, kept.slice(0, shown()));
    drawShortlist(view);
    drawDismissed(view);
    tradeoff.update(choices, kept);
    more.hidden = kept.length <= shown();
    pictures.textContent = showsPictures ? "Hide pictures" : "Load pictures from the site";
    fill("matches", `${counted(kept.length, "row")} ranked`);
    fill("guarantee", verdict(view));
    fill("command", commandFor(report, choices, ranking));
    find("command-line", HTMLElement).hidden =
      !ranking.counts.includes(true) || choices.source !== null;
  }

  function restore() {
    address = new Address();
    restoreFields(address);
    update();
  }

  for (const kind of ["input", "change"])
    document.addEventListener(kind, ({ target }) => {
      if (!(target instanceof HTMLInputElement || target instanceof HTMLSelectElement)) return;
      saveField(address, target);
      // A field reports its change as it loses the focus. Drawing then would swallow the click.
      if (kind === "input") update();
    });
  document.addEventListener("click", ({ target }) => {
    if (!(target instanceof HTMLButtonElement)) return;
    if (target.name) address.toggle(target.name, target.value);
    else if (target === more) address.set("rows", String(shown() + MORE_ROWS));
    else if (target === pictures) showsPictures = !showsPictures;
    else {
      for (const field of find("controls", HTMLFormElement).elements)
        address.set(field.getAttribute("name") ?? "", null);
      restoreFields(address);
    }
    keepingFocus(target, update);
  });
  addEventListener("hashchange", restore);
  restore();
}

/**
 * Draws a list again, and leaves the keyboard on the button that now stands where this one did.
 * @param {HTMLButtonElement} button
 * @param {() => void} draw
 */
function keepingFocus(button, draw) {
  const list = button.closest("ol, ul");
  const buttons = () => Array.from(list?.querySelectorAll("button") ?? []);
  const index = buttons().indexOf(button);
  draw();
  buttons()[index]?.focus({ preventScroll: true });
}

/**
 * What is guaranteed of the rows on show, in a sentence.
 * @param {View} view
 */
function verdict(view) {
  const { report, choices, ranking, dismissed, first } = view;
  const wrong = report.attributes.find((_, column) => !readWorth(choices.worths[column]));
  if (wrong && !choices.byWeights)
    return `The worth of ${wrong.name} must be a number from 0 up, and counts as 0.`;
  if (!ranking.counts.includes(true))
    return `Give an attribute some ${choices.byWeights ? "weight" : "worth"}.`;
  if (!first) return "There is no row to rank.";

  // A dismissed row may have hidden others, so it uses up its place.
  const { places, reason } = guarantee(view);
  const count = ranking.rows.slice(0, places).filter(({ row }) => !dismissed.has(row.key)).length;
  if (count === 0)
    return `No place is guaranteed: ${places > 0 ? "with the best dismissed, " : ""}${reason}.`;
  const limited = report.crawls.some(
    (it, source) => isChosen(source, choices) && it.conditions.length > 0,
  );
  const scope = limited ? " among the rows that meet the crawl's own conditions" : "";
  const which = count === 1 ? "First place is" : `The top ${count} is`;
  return `${which} guaranteed${scope}.${reason ? ` Further places are not, as ${reason}.` : ""}`;
}

start(JSON.parse(find("data", HTMLScriptElement).text));
