// The buttons that act on the folder, when `skycrawl open` serves the page.

import { goalOf } from "./commands.js";
import { element, fill, find } from "./dom.js";
import { guarantee } from "./guarantee.js";

/** @typedef {import("./address.js").Address} Address */

const POLL_MILLISECONDS = 300;
const USUAL_PLACES = 10;
const MARKS = /** @type {const} */ (["shortlist", "dismiss"]);

export class Acts {
  /** @type {View | null} */
  #view = null;
  /** The marks that the folder holds, as text. Null until they are known. @type {string | null} */
  #marks = null;
  /** @type {Served | null} */
  #state = null;
  /** Whether a proof was started, after which the page is out of date. */
  #isProving = false;
  /** Requests go one at a time, so that they act in the order of the clicks. */
  #queue = Promise.resolve();
  #poll = 0;
  #beforeReload;

  /**
   * @param {(marks: Marks) => void} adopt shows the marks that the folder holds
   * @param {() => void} beforeReload
   */
  constructor(adopt, beforeReload) {
    this.#beforeReload = beforeReload;
    /** @type {Record<string, () => Action>} */
    const buttons = {
      choose: () => ({ choose: this.#goal().where }),
      same: () => this.#reply("same"),
      undo: () => "undo",
      finish: () => {
        const { where, exclude } = this.#goal();
        return { finish: { where, exclude } };
      },
      prove: () => ({ prove: this.#goal() }),
      pause: () => "pause",
    };
    for (const [id, action] of Object.entries(buttons)) this.#on(find(id, HTMLElement), action);
    this.#send(null);
    this.#queue = this.#queue.then(() => {
      if (!this.#state) return;
      this.#marks = JSON.stringify(this.#state.marks);
      adopt(this.#state.marks);
    });
  }

  /** @param {View} view */
  update(view) {
    this.#view = view;
    const places = view.report.top ?? USUAL_PLACES;
    const isShort = guarantee(view).byCrawl.some((proven) => proven < places);
    const excludes = this.#goal().exclude.length > 0;
    fill("prove", `Prove the best ${places}${excludes ? " without the dismissed rows" : ""}`);
    find("prove", HTMLElement).hidden =
      !(isShort || excludes) || !view.ranking.counts.includes(true);
    const mark = { shortlist: [...view.shortlist], dismiss: [...view.dismissed] };
    if (this.#marks === null || this.#marks === JSON.stringify(mark)) return;
    this.#marks = JSON.stringify(mark);
    this.#send({ mark });
  }

  /**
   * @param {Address} address
   * @param {Marks} marks
   */
  static putInto(address, marks) {
    for (const name of MARKS) address.replace(name, marks[name]);
  }

  #goal() {
    if (!this.#view) throw new Error("the page is not drawn yet");
    return goalOf(this.#view, this.#view.report.top ?? USUAL_PLACES);
  }

  /**
   * @param {Side} side
   * @returns {Action}
   */
  #reply(side) {
    return { reply: [(this.#state?.choosing?.answered ?? 0) + 1, side] };
  }

  /**
   * @param {HTMLElement} button
   * @param {() => Action} action
   */
  #on(button, action) {
    button.addEventListener("click", ({ detail }) => {
      if (detail <= 1) this.#send(action());
    });
  }

  /** @param {Action | null} action or null, only to hear how things stand */
  #send(action) {
    this.#queue = this.#queue.then(async () => {
      try {
        const body = JSON.stringify(action);
        const response = await (action ? fetch("act", { method: "POST", body }) : fetch("state"));
        if (!response.ok) return fill("problem", await response.text());
        if (["finish", "prove"].some((it) => it in Object(action))) this.#isProving = true;
        this.#draw(await response.json());
      } catch {
        fill("problem", "skycrawl does not answer. Run `skycrawl open` again, for a new address.");
      }
    });
  }

  /** @param {Served} state */
  #draw(state) {
    const { budget, progress, problem, choosing } = state;
    const hasMoved = JSON.stringify(choosing) !== JSON.stringify(this.#state?.choosing);
    // A search that began before this page was loaded may be a proof.
    if (!this.#state && progress !== null) this.#isProving = true;
    this.#state = state;
    clearTimeout(this.#poll);
    if (progress !== null)
      this.#poll = window.setTimeout(() => this.#send(null), POLL_MILLISECONDS);
    else if (this.#isProving) {
      this.#beforeReload();
      return location.reload();
    }
    const left =
      budget.length > 0 ? `Query budget: ${budget.join(", ")}.` : "The queries have no limit.";
    fill("activity", progress === null ? left : `Searching: ${progress}`);
    fill("problem", problem ?? "");
    find("pause", HTMLElement).hidden = progress === null;
    find("choose", HTMLElement).hidden = choosing !== null;
    find("choosing", HTMLElement).hidden = choosing === null;
    for (const id of ["choose", "prove"]) find(id, HTMLButtonElement).disabled = progress !== null;
    if (choosing && hasMoved) this.#drawChoosing(choosing);
  }

  /** @param {Choosing} choosing */
  #drawChoosing({ answered, most, question, findings }) {
    const title = `Question ${answered + 1} of at most ${most}: which would you rather have?`;
    fill("question", question ? title : "What your choices show");
    const focused = document.activeElement?.id ?? "";
    const sides = /** @type {const} */ (["a", "b"]);
    fill("offers", ...(question ? sides.map((side, at) => this.#offer(question, side, at)) : []));
    if (focused.startsWith("take-")) document.getElementById(focused)?.focus();
    fill("findings", ...(answered > 0 ? findings : []).map((line) => element("li", {}, line)));
    find("unapplied", HTMLElement).hidden = answered === 0;
    fill("finish", question ? "Enough: prove my best" : "Prove my best");
    find("finish", HTMLElement).classList.toggle("main", !question);
    find("same", HTMLElement).hidden = !question;
    find("undo", HTMLButtonElement).disabled = answered === 0;
  }

  /**
   * @param {Pair} question
   * @param {"a" | "b"} side
   * @param {number} at
   */
  #offer({ rows, contrasts }, side, at) {
    const { id, title, image } = rows[at];
    const lines = contrasts.map(({ name, values, better, lead }) => {
      const value =
        better === side
          ? [element("mark", {}, values[at]), " ", element("small", {}, lead)]
          : [values[at]];
      return element("div", {}, element("dt", {}, name), element("dd", {}, ...value));
    });
    const take = element(
      "button",
      { type: "button", id: `take-${side}`, className: "main" },
      "This one",
    );
    take.ariaLabel = `This one: ${title ?? id}`;
    this.#on(take, () => this.#reply(side));
    const picture = image ? [element("img", { alt: "", src: image })] : [];
    const name = element(
      "div",
      {},
      ...picture,
      element("strong", {}, element("bdi", {}, title ?? id)),
    );
    return element("li", {}, name, element("dl", {}, ...lines), take);
  }
}
