import type { KnownBody } from '../../contracts/body.js';
import type { Outcome } from '../../contracts/episode.js';
import type { Verdict } from '../../contracts/gate.js';
import { rateOf, type Rate } from '../../contracts/rate.js';
import type { BUSINESS_RESULTS } from '../../contracts/schemas/report.js';
import { causeOf, isLooser } from '../backtest/score.js';
import { wasQuiet } from '../rerun/gate.js';

export type Result = (typeof BUSINESS_RESULTS)[number] | 'unknown';

/** How many episodes of a decision were alike in all of this. */
export interface Tally {
  /** Of their sealing, in UTC. */
  day: string;
  version: string;
  /** Empty for the count of episodes. Each is counted again under each type of action in its plan. */
  action: string;
  /** Empty where there was none. */
  verdict: Verdict | '';
  outcome: Outcome;
  result: Result;
  wasReviewed: boolean;
  episodes: number;
}

/** How many episodes a shadow version and the enforced one judged in this way. */
export interface ShadowTally {
  day: string;
  shadow: string;
  /** Empty where no version was enforced. */
  enforced: string;
  from: Verdict;
  to: Verdict;
  rule: string;
  episodes: number;
  example: string;
}

const VERIFIED_AS: Partial<Record<Outcome, Result>> = {
  verified: 'success',
  failed: 'failure',
  rolled_back: 'failure',
  unresolved: 'failure',
};

/** An episode's result is the latest that was reported, or else what its own verification found. */
export function tallyOf(
  { policy, verdict, outcome }: KnownBody,
  { day, wasReviewed }: Pick<Tally, 'day' | 'wasReviewed'>,
  reported: Result | null,
): Omit<Tally, 'action' | 'episodes'> | undefined {
  if (!policy || !outcome) {
    return undefined;
  }
  const result = reported ?? VERIFIED_AS[outcome] ?? 'unknown';
  return { day, version: policy.version, verdict: verdict ?? '', outcome, result, wasReviewed };
}

export function shadowTallyOf(
  { policy, verdict: from, reasons = [], shadow }: KnownBody,
  day: string,
  example: string,
): ShadowTally | undefined {
  if (!shadow || !from) {
    return undefined;
  }
  const to = shadow.verdict;
  const rule = to === from ? '' : causeOf(isLooser(to, from) ? reasons : shadow.reasons);
  return {
    day,
    shadow: shadow.version,
    enforced: policy?.version ?? '',
    from,
    to,
    rule,
    episodes: 1,
    example,
  };
}

export type Test = (tally: Tally) => boolean;

export const always: Test = () => true;
export const hasResult: Test = ({ result }) => result !== 'unknown';
export const succeeded: Test = ({ result }) => result === 'success';
export const failed: Test = ({ result }) => result === 'failure';
export const wasReviewed: Test = (tally) => tally.wasReviewed;
export const acted: Test = (tally) => !wasQuiet(tally);

export function countOf(tallies: Tally[], test: Test = always): number {
  return tallies.reduce((sum, tally) => sum + (test(tally) ? tally.episodes : 0), 0);
}

/** Of the episodes that pass `among`, those that pass `test`. */
export function shareOf(tallies: Tally[], test: Test, among: Test, z?: number): Rate {
  const whole = tallies.filter(among);
  return rateOf(countOf(whole, test), countOf(whole), z);
}

/** In the order of their first members. */
export function groupsOf<Item>(items: Item[], keyOf: (item: Item) => unknown): [Item, ...Item[]][] {
  const groups = new Map<string, [Item, ...Item[]]>();
  for (const item of items) {
    const key = JSON.stringify(keyOf(item));
    if (!groups.get(key)?.push(item)) {
      groups.set(key, [item]);
    }
  }
  return [...groups.values()];
}
