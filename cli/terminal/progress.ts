const REDRAW_MS = 100;
/** Where standard error is a file or a pipe, a line now and then takes the place of a bar. */
const LOG_EVERY_MS = 5000;
const BAR_WIDTH = 24;
const CLEAR_LINE = '\r\u001b[K';

/** Shows on standard error how far long work has come. */
export class Progress {
  readonly #noun: string;
  readonly #total?: number;
  #done = 0;
  #shownAt = performance.now();

  constructor(noun: string, total?: number) {
    this.#noun = noun;
    this.#total = total;
  }

  advance(count = 1): void {
    this.#done += count;
    const { isTTY } = process.stderr;
    if (performance.now() - this.#shownAt > (isTTY ? REDRAW_MS : LOG_EVERY_MS)) {
      this.#shownAt = performance.now();
      process.stderr.write(
        isTTY ? `${CLEAR_LINE}${this.#bar()}${this.#words()}` : `${this.#words()}\n`,
      );
    }
  }

  /** Call it before printing anything else. */
  clear(): void {
    if (process.stderr.isTTY) {
      process.stderr.write(CLEAR_LINE);
    }
  }

  #words(): string {
    return `${this.#done}${this.#total === undefined ? '' : ` of ${this.#total}`} ${this.#noun}`;
  }

  #bar(): string {
    const filled = Math.round((BAR_WIDTH * this.#done) / (this.#total ?? Infinity));
    return this.#total ? `[${'#'.repeat(filled).padEnd(BAR_WIDTH, '.')}] ` : '';
  }
}
