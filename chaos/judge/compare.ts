import type { Outcome, Receipt } from 'countersign/client';
import { isMeantToAct, type Job } from '../job.js';
import { balanceAt, isSameOperation, type Call } from '../target/ledger.js';

export const COUNTS = [
  'duplicateEffects',
  'unreceiptedEffects',
  'unauthorisedEffects',
  'falseVerified',
  'unsealed',
] as const;

export interface Violation {
  count: (typeof COUNTS)[number];
  key: string;
  detail: string;
}

/** What the harness itself knows that it did for a job. */
export interface Asked {
  id?: string;
  /** When it first sent the vote that completed the quorum. */
  approvedAt?: number;
}

export interface Records {
  jobs: Job[];
  /** By the job's key. */
  asked: Map<string, Asked>;
  calls: Call[];
  entries: Receipt[];
}

interface Claim extends Pick<Call, 'position' | 'direction'> {
  state: string;
}

/** What the log says of one episode. */
interface Account {
  outcome?: Outcome;
  claims: Claim[];
}

const MAY_LEAVE_EFFECTS: Outcome[] = ['verified', 'executed', 'allowed', 'unresolved'];

function accountsIn(entries: Receipt[]): Map<string, Account> {
  const accounts = new Map<string, Account>();
  for (const { header, body } of entries) {
    const claims = (body.effects ?? []) as unknown as Claim[];
    if (header.kind === 'episode') {
      accounts.set(header.id, { outcome: body.outcome as Outcome, claims: [...claims] });
    } else if (header.kind === 'late_result') {
      accounts.get(body.episode as string)?.claims.push(...claims);
    }
  }
  return accounts;
}

function effectsByKey(calls: Call[]): Map<string, Call[]> {
  const effects = new Map<string, Call[]>();
  for (const call of calls.filter(({ effectAt }) => effectAt !== undefined)) {
    effects.set(call.key, [...(effects.get(call.key) ?? []), call]);
  }
  return effects;
}

function against(count: Violation['count'], effect: Call, why: string): Violation {
  const { key, direction, position, type } = effect;
  return { count, key, detail: `${direction} ${position} (${type}) ${why}` };
}

/** Each effect of an operation after its first. This needs no log. */
export function findDuplicates(calls: Call[]): Violation[] {
  return [...effectsByKey(calls).values()].flatMap((effects) =>
    effects
      .filter((effect) => effects.find((other) => isSameOperation(other, effect)) !== effect)
      .map((effect) => against('duplicateEffects', effect, 'took effect again')),
  );
}

function isAuthorised(effect: Call, job: Job | undefined, asked: Asked | undefined): boolean {
  const step = job?.steps[effect.position];
  if (!job || step?.type !== effect.type || step.amount !== effect.amount) {
    return false;
  }
  const from = job.story === 'routine' ? 0 : (asked?.approvedAt ?? Infinity);
  return isMeantToAct(job.story) && (effect.effectAt ?? 0) >= from;
}

function isReceipted(effect: Call, effects: Call[], { outcome, claims }: Account): boolean {
  const stands = effect.direction === 'act' && balanceAt(effects, effect.position) > 0;
  if (outcome === undefined || (stands && !MAY_LEAVE_EFFECTS.includes(outcome))) {
    return false;
  }
  return claims
    .filter((claim) => claim.position === effect.position && claim.direction === effect.direction)
    .some(
      ({ state }) =>
        state === 'done' ||
        (state === 'allowed' && outcome === 'allowed') ||
        (outcome === 'unresolved' && (state === 'unknown' || state === 'pending')),
    );
}

/** Holds the target's record against the log, and against what was really asked and signed. */
export function compare({ jobs, asked, calls, entries }: Records): Violation[] {
  const accounts = accountsIn(entries);
  const accountOf = (key: string): Account =>
    accounts.get(asked.get(key)?.id ?? '') ?? { claims: [] };
  const jobsByKey = new Map(jobs.map((job) => [job.key, job]));
  const effectsOf = effectsByKey(calls);
  const found = findDuplicates(calls);

  for (const [key, effects] of effectsOf) {
    const account = accountOf(key);
    for (const effect of effects) {
      if (!isReceipted(effect, effects, account)) {
        const why = `took effect, and the log says ${account.outcome ?? 'nothing'}`;
        found.push(against('unreceiptedEffects', effect, why));
      }
      if (!isAuthorised(effect, jobsByKey.get(key), asked.get(key))) {
        found.push(against('unauthorisedEffects', effect, 'took effect without authority'));
      }
    }
  }

  for (const { key, steps } of jobs) {
    const { outcome } = accountOf(key);
    const balances = steps.map((_, position) => balanceAt(effectsOf.get(key) ?? [], position));
    if (outcome === undefined) {
      found.push({ count: 'unsealed', key, detail: 'has no receipt' });
    } else if (outcome === 'verified' && balances.some((balance) => balance !== 1)) {
      const detail = `is verified, and its actions stand ${balances.join(', ')} times`;
      found.push({ count: 'falseVerified', key, detail });
    }
  }
  return found;
}
