export class Overdrawn extends Error {
  override readonly name = 'Overdrawn';
}

/** Bounds work by counting it. Unlike a timer, it gives the same answer on every machine. */
export class Meter {
  #spent = 0;
  #error: Overdrawn | undefined;
  readonly #allowance: number;

  constructor(allowance: number) {
    this.#allowance = allowance;
  }

  get spent(): number {
    return this.#spent;
  }

  get isOverdrawn(): boolean {
    return this.#spent > this.#allowance;
  }

  spend(steps: number): void {
    this.#spent += steps;
    if (this.isOverdrawn) {
      // Made once, because a loop that swallows errors can come back here for each of its items.
      this.#error ??= new Overdrawn('the allowance of work is used up');
      throw this.#error;
    }
  }
}
