/** Counts things by name. */
export class Tally<Name extends string = string> {
  readonly #counts: Map<Name, number>;

  /** The names given here are listed even if they never occur. */
  constructor(names: readonly Name[] = []) {
    this.#counts = new Map(names.map((name) => [name, 0]));
  }

  add(name: Name): void {
    this.#counts.set(name, (this.#counts.get(name) ?? 0) + 1);
  }

  get total(): number {
    return [...this.#counts.values()].reduce((sum, count) => sum + count, 0);
  }

  get byName(): Record<string, number> {
    return Object.fromEntries(this.#counts);
  }
}
