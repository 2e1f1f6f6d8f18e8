// Builds the page, and ranks again whenever a choice changes.

import { Acts } from "./acts.js";
import { Address, nameRows } from "./address.js";
import { rankCommand } from "./commands.js";
import { buildControls, restoreFields, saveField } from "./controls.js";
import { fill, find } from "./dom.js";
import { makeWhole } from "./exact.js";
import { drawNews } from "./news.js";
import { drawProgress } from "./progress.js";
import { drawHeader, drawProof } from "./proof.js";
import { rank } from "./ranking.js";
import { drawPicked, drawRows } from "./rows.js";
import { drawDismissed, drawShortlist } from "./shortlist.js";
import { Tradeoff } from "./tradeoff.js";
import { counted } from "./values.js";
import { drawVerdict } from "./verdict.js";

const FIRST_ROWS = 5;
const MORE_ROWS = 25;

/** @param {Report} report */
function start(report) {
  nameRows(report);
  makeWhole(report);
  drawHeader(report);
  drawProof(report);
  drawNews(report.crawls);
  drawProgress(report.crawls);
  const readChoices = buildControls(report);
  const tradeoff = new Tradeoff(report, (row) => {
    address.set("picked", row.key);
    update();
    find("picked", HTMLElement).scrollIntoView({ block: "nearest" });
  });
  const [more, pictures] = [find("more", HTMLButtonElement), find("pictures", HTMLButtonElement)];
  pictures.hidden = !report.rows.some((row) => row.image);
  let address = new Address();
  // This choice alone is not kept in the address: opening a page must never tell a site.
  let showsPictures = false;
  const shown = () => Number(address.get("rows")) || Math.min(report.top ?? FIRST_ROWS, MORE_ROWS);
  /** @param {Marks} marks */
  const adopt = (marks) => {
    Acts.putInto(address, marks);
    update();
  };
  // A proof makes the fields' values the crawl's own, which the page starts from.
  const acts = document.body.classList.contains("served") ? new Acts(adopt, clearFields) : null;

  function update() {
    const choices = readChoices(address);
    const ranking = rank(report, choices);
    const [opened, shortlist, dismissed] = ["open", "shortlist", "dismiss"].map(
      (list) => new Set(address.list(list)),
    );
    const kept = ranking.rows.filter(({ row }) => !dismissed.has(row.key));
    const [first, second] = kept;
    const lists = { opened, shortlist, dismissed };
    const view = { report, choices, ranking, first, second, ...lists, showsPictures };
    drawRows(view, kept.slice(0, shown()));
    drawPicked(view, kept, address.get("picked"));
    drawShortlist(view);
    drawDismissed(view);
    drawVerdict(view, report.top ?? FIRST_ROWS);
    acts?.update(view);
    tradeoff.update(choices, kept);
    more.hidden = kept.length <= shown();
    pictures.textContent = showsPictures ? "Hide pictures" : "Load pictures from the site";
    fill("matches", `${counted(kept.length, "row")} ranked`);
    fill("command", rankCommand(view));
    find("command-line", HTMLElement).hidden = !ranking.counts.includes(true);
  }

  function restore() {
    address = new Address();
    address.store();
    restoreFields(address);
    update();
  }

  function showMore() {
    const before = shown();
    address.set("rows", String(before + MORE_ROWS));
    update();
    find("table", HTMLElement).children[before]?.querySelector("button")?.focus();
  }

  function clearFields() {
    const fields = find("controls", HTMLFormElement).elements;
    address.clear(Array.from(fields, (field) => field.getAttribute("name") ?? ""));
  }

  function reset() {
    clearFields();
    restore();
  }

  for (const kind of ["input", "change"])
    document.addEventListener(kind, ({ target }) => {
      if (!(target instanceof HTMLInputElement || target instanceof HTMLSelectElement)) return;
      saveField(address, target);
      // A field reports its change as it loses the focus. Drawing then would swallow the click.
      if (kind === "input") update();
    });
  document.addEventListener("click", ({ target, detail }) => {
    // The second click of a double one would hit the row that has moved up.
    if (!(target instanceof HTMLButtonElement) || !target.name || detail > 1) return;
    address.toggle(target.name, target.value);
    keepingFocus(target, update);
  });
  more.addEventListener("click", showMore);
  pictures.addEventListener("click", () => {
    showsPictures = !showsPictures;
    update();
  });
  find("reset", HTMLElement).addEventListener("click", reset);
  find("to-shortlist", HTMLElement).addEventListener("click", () => {
    find("shortlist", HTMLElement).scrollIntoView();
    find("shortlist-title", HTMLElement).focus();
  });
  addEventListener("hashchange", restore);
  Address.recall();
  restore();
}

/**
 * Draws a list again, and leaves the keyboard on the button that now stands where this one did,
 * or else on the nearest thing.
 * @param {HTMLButtonElement} button
 * @param {() => void} draw
 */
function keepingFocus(button, draw) {
  const list = button.closest("ol, ul");
  const buttons = () => Array.from(list?.querySelectorAll("button") ?? []);
  const index = buttons().indexOf(button);
  draw();
  const next = buttons()[index] ?? buttons().pop() ?? find("ranking-title", HTMLElement);
  next.focus({ preventScroll: true });
}

start(JSON.parse(find("data", HTMLScriptElement).text));
