// The reader's choices. They live in the address, so that a reload or a bookmark keeps them.

export class Address {
  #choices = new URLSearchParams(location.hash.slice(1));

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
    this.#write();
  }

  /**
   * Adds a value to a list, or takes it off.
   * @param {string} name
   * @param {string} value
   */
  toggle(name, value) {
    const values = new Set(this.list(name));
    if (!values.delete(value)) values.add(value);
    this.#choices.delete(name);
    for (const kept of values) this.#choices.append(name, kept);
    this.#write();
  }

  #write() {
    try {
      history.replaceState(null, "", `#${this.#choices.toString().replaceAll("%3A", ":")}`);
    } catch {
      // A browser may refuse when a slider changes the address too often. Its release writes again.
    }
  }
}

/**
 * Gives each row the name that the address knows it by: its id, unless another row has that too.
 * @param {Report} report
 */
export function nameRows({ rows, crawls }) {
  /** @type {Map<string, number>} */
  const uses = new Map();
  for (const { id } of rows) uses.set(id, (uses.get(id) ?? 0) + 1);
  for (const row of rows)
    row.key = uses.get(row.id) === 1 ? row.id : `${crawls[row.sources[0]].label}:${row.id}`;
}
