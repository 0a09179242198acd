import { COUNTS } from './judge/compare.js';
import type { Figures } from './judge/figures.js';

const NAME_WIDTH = 21;

/** `docs/chaos.md` defines each member. */
export interface Report extends Figures {
  episodes: number;
  faults: number;
  mode: 'countersign' | 'plain';
  seed: number;
  faultsByKind: Record<string, number>;
  meddling: Record<string, number>;
  repeats: Record<string, number>;
  workerCrashes: string[];
  stillRunning: number;
  callerErrors: string[];
  slowestEpisode: { key: string; seconds: number };
  seconds: number;
}

/** A plain run never passes, because it has no log that could be valid. */
export function hasPassed(figures: Figures): boolean {
  return COUNTS.every((count) => figures[count] === 0) && figures.logValid === true;
}

function show(value: unknown): string {
  if (value === null) {
    return 'not measured';
  }
  if (Array.isArray(value)) {
    return value.join(`\n${' '.repeat(NAME_WIDTH)}`) || 'none';
  }
  if (typeof value === 'object') {
    const members = Object.entries(value).map(([name, member]) => `${name} ${show(member)}`);
    return members.join(', ') || 'none';
  }
  return typeof value === 'string' ? value : JSON.stringify(value);
}

export function describe(report: Report): string {
  const rows = Object.entries(report).map(([name, value]) => name.padEnd(NAME_WIDTH) + show(value));
  const verdict = hasPassed(report) ? 'Passed: every promise held.' : 'Failed.';
  return ['', ...rows, '', verdict].join('\n');
}
