import { existsSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hasCode } from '../../cli/dev/failure.js';

export type Boundary = 'before_claim' | 'after_claim' | 'after_effect' | 'after_seal';
export type TrapSignal = 'SIGKILL' | 'SIGSTOP';

const SPRUNG_BY = 'trap-sprung-by-';

/**
 * Stops a worker at an exact point. A trap is a file, and the first worker to reach the boundary
 * renames it. That is atomic, so one worker is hit, and synchronous, so it gets no further.
 */
export class Traps {
  readonly #folder: string;

  constructor(folder: string) {
    this.#folder = folder;
  }

  arm(boundary: Boundary, signal: TrapSignal): void {
    const draft = join(this.#folder, 'trap-draft');
    writeFileSync(draft, signal);
    renameSync(draft, this.#armed(boundary));
  }

  isArmed(boundary: Boundary): boolean {
    return existsSync(this.#armed(boundary));
  }

  /** Gives the id of the process that sprang the trap, if one did. */
  disarm(boundary: Boundary): number | undefined {
    rmSync(this.#armed(boundary), { force: true });
    const name = readdirSync(this.#folder).find((each) => each.startsWith(SPRUNG_BY));
    if (name === undefined) {
      return undefined;
    }
    rmSync(join(this.#folder, name));
    return Number(name.slice(SPRUNG_BY.length));
  }

  /** Called by a worker. */
  reach(boundary: Boundary): void {
    try {
      const signal = readFileSync(this.#armed(boundary), 'utf8');
      renameSync(this.#armed(boundary), join(this.#folder, `${SPRUNG_BY}${process.pid}`));
      process.kill(process.pid, signal);
    } catch (error) {
      if (!hasCode(error, 'ENOENT')) {
        throw error;
      }
    }
  }

  #armed(boundary: Boundary): string {
    return join(this.#folder, `trap-${boundary}`);
  }
}
