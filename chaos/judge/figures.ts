import { MISHAPS, type Job } from '../job.js';
import { Tally } from '../tally.js';
import { isMishap, type Call } from '../target/ledger.js';
import { compare, findDuplicates, type Records, type Violation } from './compare.js';
import { auditLog, type Log } from './log.js';

const MAX_PROBLEMS = 20;

/** `null` stands for what cannot be measured without a log. */
export interface Figures extends Record<Violation['count'], number | null> {
  unresolved: number | null;
  logValid: boolean | null;
  calls: number;
  effects: number;
  outcomes: Record<string, number>;
  lateResults: number | null;
  mishaps: Record<string, number>;
  /** The first few of whatever counted against the run. */
  problems: string[];
}

function countEach(names: string[], listed: readonly string[] = []): Record<string, number> {
  const tally = new Tally(listed);
  names.forEach((name) => tally.add(name));
  return tally.byName;
}

export function judge(
  jobs: Job[],
  calls: Call[],
  audited?: { log: Log; asked: Records['asked'] },
): Figures {
  const entries = audited?.log.entries ?? [];
  const violations = audited
    ? compare({ jobs, calls, entries, asked: audited.asked })
    : findDuplicates(calls);
  const flaws = audited ? auditLog(audited.log) : [];
  const episodes = entries.filter(({ header }) => header.kind === 'episode');
  const outcomes = countEach(episodes.map(({ body }) => body.outcome as string).sort());
  const total = (name: Violation['count']): number =>
    violations.filter(({ count }) => count === name).length;
  const ifAudited = <Value>(value: Value): Value | null => (audited ? value : null);
  const problems = [...flaws, ...violations.map(({ key, detail }) => `${key}: ${detail}.`)];

  return {
    duplicateEffects: total('duplicateEffects'),
    unreceiptedEffects: ifAudited(total('unreceiptedEffects')),
    unauthorisedEffects: ifAudited(total('unauthorisedEffects')),
    falseVerified: ifAudited(total('falseVerified')),
    unsealed: ifAudited(total('unsealed')),
    unresolved: ifAudited(outcomes.unresolved ?? 0),
    logValid: ifAudited(flaws.length === 0),
    calls: calls.length,
    effects: calls.filter(({ effectAt }) => effectAt !== undefined).length,
    outcomes,
    lateResults: ifAudited(entries.filter(({ header }) => header.kind === 'late_result').length),
    mishaps: countEach(calls.map(({ conduct }) => conduct).filter(isMishap), MISHAPS),
    problems: problems.slice(0, MAX_PROBLEMS),
  };
}
