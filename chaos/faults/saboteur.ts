import { setTimeout as sleep } from 'node:timers/promises';
import { assert } from '../../contracts/errors.js';
import type { Rig } from '../rig.js';
import { Tally } from '../tally.js';
import { until } from '../waiting.js';
import { FAULT_KINDS, type Fault, type FaultKind } from './schedule.js';
import { Traps, type Boundary, type TrapSignal } from './traps.js';

const BOUNDARIES: Partial<Record<FaultKind, Boundary>> = {
  kill_before_claim: 'before_claim',
  kill_after_claim: 'after_claim',
  pause_after_claim: 'after_claim',
  kill_after_effect: 'after_effect',
  pause_after_effect: 'after_effect',
  kill_after_seal: 'after_seal',
};

/** A fault that has fired. */
interface Outage {
  over: Promise<unknown>;
}

/** Carries out faults, one at a time, and counts those that really fired. */
export class Saboteur {
  readonly fired = new Tally(FAULT_KINDS);
  readonly #rig: Rig;
  readonly #traps: Traps;
  readonly #signal: AbortSignal;
  readonly #outages = new Map<FaultKind, Promise<unknown>>();

  constructor(rig: Rig, signal: AbortSignal) {
    this.#rig = rig;
    this.#traps = new Traps(rig.folder);
    this.#signal = signal;
  }

  /** Resolves once the fault has fired. A trap is withdrawn if nothing is left to spring it. */
  async strike(fault: Fault, isIdle: () => boolean): Promise<void> {
    const { kind } = fault;
    // A server that is still down cannot be killed again.
    await this.#outages.get(kind);
    const outage = await (kind === 'restart_temporal' || kind === 'restart_postgres'
      ? this.#strikeServer(kind === 'restart_temporal' ? 'temporal' : 'postgres', fault)
      : this.#strikeWorker(fault, isIdle));
    if (outage) {
      this.fired.add(kind);
      this.#outages.set(kind, outage.over);
      // A failure to recover surfaces in `recovery`.
      outage.over.catch(() => undefined);
    }
  }

  async recovery(): Promise<void> {
    await Promise.all(this.#outages.values());
  }

  async #strikeServer(name: 'temporal' | 'postgres', fault: Fault): Promise<Outage> {
    const server = this.#rig.stack.servers[name];
    assert(server, 'the harness starts its own servers');
    await server.kill();
    return { over: sleep(fault.durationMs).then(() => server.start()) };
  }

  async #strikeWorker(fault: Fault, isIdle: () => boolean): Promise<Outage | undefined> {
    const boundary = BOUNDARIES[fault.kind];
    const signal = fault.kind.startsWith('kill') ? 'SIGKILL' : 'SIGSTOP';
    const pid = await (boundary
      ? this.#trap(boundary, signal, isIdle)
      : this.#signalWorker(fault.worker, signal));
    const worker = this.#rig.workers.find((each) => pid !== undefined && each.hasRun(pid));
    if (pid === undefined || worker === undefined) {
      return undefined;
    }
    return signal === 'SIGSTOP'
      ? { over: worker.wakeAfter(fault.durationMs) }
      : { over: until(() => worker.hasReplaced(pid), this.#signal) };
  }

  /** Gives the id of the process that was hit. */
  async #signalWorker(index: number, signal: TrapSignal): Promise<number | undefined> {
    const worker = this.#rig.workers[index];
    assert(worker, 'a fault names one of the workers');
    const isServing = await until(() => worker.isServing, this.#signal);
    return isServing && worker.signal(signal) ? worker.pid : undefined;
  }

  async #trap(
    boundary: Boundary,
    signal: TrapSignal,
    isIdle: () => boolean,
  ): Promise<number | undefined> {
    this.#traps.arm(boundary, signal);
    await until(() => !this.#traps.isArmed(boundary) || isIdle(), this.#signal);
    return this.#traps.disarm(boundary);
  }
}
