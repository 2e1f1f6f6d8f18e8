// The reader's choices. They live in the address, so that a reload or a bookmark keeps them, and
// Back undoes them. The browser's storage has a copy, for when the file is opened by its path.

const STORAGE_KEY = `skycrawl:${location.pathname}`;

export class Address {
  #choices = new URLSearchParams(location.hash.slice(1));
  /** What was last changed. Further changes to that, as in typing, make no step of their own. */
  #latest = "";

  /** Puts the stored choices into an address that has none. */
  static recall() {
    attempt(() => {
      const stored = localStorage.getItem(STORAGE_KEY);
      if (!location.hash && stored) history.replaceState(null, "", `#${stored}`);
    });
  }

  /** @param {string} name */
  get(name) {
    return this.#choices.get(name);
  }

  /** @param {string} name */
  list(name) {
    return this.#choices.getAll(name);
  }

  /**
   * @param {string} name
   * @param {string | null} value or null for the one that the page starts with
   */
  set(name, value) {
    if (value === null) this.#choices.delete(name);
    else this.#choices.set(name, value);
    this.#write(name);
  }

  /** @param {string[]} names */
  clear(names) {
    for (const name of names) this.#choices.delete(name);
    this.#write("");
  }

  /**
   * Adds a value to a list, or takes it off.
   * @param {string} name
   * @param {string} value
   */
  toggle(name, value) {
    const values = new Set(this.list(name));
    if (!values.delete(value)) values.add(value);
    this.replace(name, values);
  }

  /**
   * @param {string} name
   * @param {Iterable<string>} values
   */
  replace(name, values) {
    this.#choices.delete(name);
    for (const kept of values) this.#choices.append(name, kept);
    this.#write("");
  }

  store() {
    attempt(() => localStorage.setItem(STORAGE_KEY, this.#choices.toString()));
  }

  /** @param {string} changed */
  #write(changed) {
    const hash = this.#choices.toString().replaceAll("%3A", ":");
    if (hash === location.hash.slice(1)) return;
    const step = changed && changed === this.#latest ? "replaceState" : "pushState";
    this.#latest = changed;
    attempt(() => history[step](null, "", `#${hash}`));
    this.store();
  }
}

/** @param {() => void} act */
function attempt(act) {
  try {
    act();
  } catch {
    // A browser may have no storage, or refuse when a slider changes the address too often.
  }
}

/**
 * Gives each row the name that the address knows it by. It depends on no other row, so it stays
 * the same when the report is written again.
 * @param {Report} report
 */
export function nameRows({ rows, crawls }) {
  for (const row of rows) row.key = `${crawls[row.sources[0]].site}:${row.id}`;
}
