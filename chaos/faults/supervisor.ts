import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Child } from '../../cli/dev/child.js';
import { launch, type Program } from '../program.js';

const RESTART_PAUSE_MS = 250;
const LAST_WORDS_LENGTH = 2000;

/** Keeps one worker process running, as an init system would. */
export class Supervisor {
  /** Each time that the worker ended with no fault to account for it: how, and its last words. */
  readonly crashes: string[] = [];
  readonly #program: Program;
  readonly #pids = new Set<number | undefined>();
  #child?: Child;
  #state: 'starting' | 'serving' | 'paused' = 'starting';
  #isClosed = false;
  #watching?: Promise<void>;

  constructor(program: Program) {
    this.#program = program;
  }

  get pid(): number | undefined {
    return this.#child?.process.pid;
  }

  get isServing(): boolean {
    return this.#state === 'serving' && this.#child?.isRunning() === true;
  }

  async start(): Promise<void> {
    if (!(await this.#launch())) {
      throw new Error(`A worker did not start: ${this.#lastWords()}`);
    }
    this.#watching = this.#watch();
  }

  hasRun(pid: number): boolean {
    return this.#pids.has(pid);
  }

  /** Says whether there was a process to take it. */
  signal(signal: NodeJS.Signals): boolean {
    return this.#child?.process.kill(signal) ?? false;
  }

  /** Follows a SIGSTOP, and resolves once the worker has been woken. */
  async wakeAfter(durationMs: number): Promise<void> {
    const child = this.#child;
    this.#state = 'paused';
    await sleep(durationMs);
    if (child?.process.kill('SIGCONT')) {
      this.#state = 'serving';
    }
  }

  /** Whether a later process than this one serves. */
  hasReplaced(pid: number): boolean {
    return this.isServing && this.pid !== pid;
  }

  async close(signal: NodeJS.Signals): Promise<void> {
    this.#isClosed = true;
    await this.#child?.end(signal);
    await this.#watching;
  }

  #lastWords(): string {
    return readFileSync(this.#program.log, 'utf8').slice(-LAST_WORDS_LENGTH).trim();
  }

  async #launch(): Promise<boolean> {
    this.#state = 'starting';
    const { child, greeting } = await launch(this.#program);
    this.#child = child;
    this.#pids.add(this.pid);
    if (this.#isClosed) {
      await child.end();
    }
    const isReady = (await greeting) !== undefined;
    this.#state = isReady ? 'serving' : 'starting';
    return isReady;
  }

  async #watch(): Promise<void> {
    while (!this.#isClosed) {
      const how = await this.#child?.ended;
      // A worker rightly refuses to start while a server is down.
      if (how !== 'SIGKILL' && this.#state !== 'starting' && !this.#isClosed) {
        this.crashes.push(`${how}: ${this.#lastWords()}`);
      }
      await sleep(RESTART_PAUSE_MS);
      if (!this.#isClosed) {
        await this.#launch();
      }
    }
  }
}
