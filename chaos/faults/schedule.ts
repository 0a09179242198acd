import type { Job } from '../job.js';
import { Random } from '../random.js';

export const FAULT_KINDS = [
  'kill_worker',
  'kill_before_claim',
  'kill_after_claim',
  'kill_after_effect',
  'kill_after_seal',
  'pause_worker',
  'pause_after_claim',
  'pause_after_effect',
  'restart_temporal',
  'restart_postgres',
] as const;
export type FaultKind = (typeof FAULT_KINDS)[number];

const USUAL_WAVE_SIZE = 32;
/** A short run packs its faults closer, to get every kind in. A trap needs some episodes to spring it. */
const SMALLEST_WAVE_SIZE = 6;

export interface Fault {
  kind: FaultKind;
  /** Which worker, where no trap decides that. */
  worker: number;
  /** How long a worker stays paused, or a server stays down. */
  durationMs: number;
  /** The next wave begins before this fault is over. */
  overlaps: boolean;
}

/** The fault strikes once the episodes `before` it are under way, while those `after` it start. */
export interface Wave {
  before: Job[];
  fault?: Fault;
  after: Job[];
}

function drawFault(random: Random, kind: FaultKind): Fault {
  // A long pause outlasts a lease, a workflow task and a heartbeat, so the other worker takes over.
  const isLong = kind.startsWith('pause') && random.chance(0.7);
  return {
    kind,
    worker: random.between(0, 1),
    durationMs: isLong ? random.between(6000, 13_000) : random.between(200, 3000),
    overlaps: random.chance(0.4),
  };
}

/** Kinds are dealt like cards, so each comes once before any comes twice. */
export function drawWaves(seed: number, jobs: Job[]): Wave[] {
  const random = new Random(seed, 'faults');
  const wanted = Math.max(FAULT_KINDS.length, Math.floor(jobs.length / USUAL_WAVE_SIZE));
  const count = Math.min(wanted, Math.floor(jobs.length / SMALLEST_WAVE_SIZE));
  if (count === 0) {
    return [{ before: jobs, after: [] }];
  }
  const kinds: FaultKind[] = [];
  while (kinds.length < count) {
    kinds.push(...random.shuffled(FAULT_KINDS));
  }
  const startOf = (wave: number): number => Math.floor((wave * jobs.length) / count);
  return kinds.slice(0, count).map((kind, wave) => {
    const share = jobs.slice(startOf(wave), startOf(wave + 1));
    const cut = random.between(1, Math.floor(share.length * 0.6));
    return { before: share.slice(0, cut), fault: drawFault(random, kind), after: share.slice(cut) };
  });
}
