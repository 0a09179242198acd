import type { KnownBody } from '../../contracts/body.js';
import type { Stage } from '../../contracts/envelope.js';
import { ownMember } from '../../contracts/json.js';
import { MIN_BASELINE, type Dial } from '../../contracts/schemas/learning.js';
import type { Adjustment } from '../../contracts/schemas/replies/outcomes.js';
import type { Policy } from '../../policies/policy.js';
import { valueAt } from '../divergence.js';
import { quantile } from '../quantile.js';

/** A time gets this much more than was observed. */
const HEADROOM = 1.5;
/** One proposal halves or doubles a time at most: a run that was cut off does not show how long it needed. */
const MAX_STEP = 2;
/** Unless a dial has a `min` of its own. */
const LEAST_MS = { stageBudgetsMs: 100, featureTtls: 1000 };
/** A smaller change is not worth a review. */
const MIN_CHANGE = 0.1;
const MAX_DEFAULT_TTLS = 50;

export function partsOf(set: string): [group: keyof typeof LEAST_MS | 'thresholds', name: string] {
  const dot = set.indexOf('.');
  return [set.slice(0, dot) as keyof typeof LEAST_MS, set.slice(dot + 1)];
}

/** The actions of a plan share the act budget. Each try of another stage has its own. */
function timesOf({ timings }: KnownBody, stage: string): number[] {
  const times =
    timings?.stages.flatMap((each) => (each.stage === stage ? each.elapsedMs : [])) ?? [];
  return stage === 'act' && times.length > 0 ? [times.reduce((sum, each) => sum + each)] : times;
}

/** How old a feature was when it was last needed: at the last claim, or else at the end of the last stage. */
function agesOf({ context, timings }: KnownBody, feature: string): number[] {
  const observedAt = ownMember(context, feature)?.observedAt;
  const last = timings?.stages.findLast(({ stage }) => stage !== 'verify' && stage !== 'rollback');
  if (observedAt === undefined || last === undefined) {
    return [];
  }
  const neededAt = Date.parse(last.startedAt) + (last.stage === 'act' ? 0 : last.elapsedMs);
  return [Math.max(0, neededAt - Date.parse(observedAt))];
}

function currentOf({ thresholds, envelope }: Policy, set: string): number {
  const [group, name] = partsOf(set);
  switch (group) {
    case 'thresholds':
      return thresholds[name] ?? 0;
    case 'stageBudgetsMs':
      return envelope.stageBudgetsMs[name as Stage];
    case 'featureTtls':
      return ownMember(envelope.freshness.featureTtls, name) ?? envelope.freshness.defaultTtlMs;
  }
}

function observe(body: KnownBody, { set, from = '' }: Dial): number[] {
  const [group, name] = partsOf(set);
  if (group === 'thresholds') {
    return [valueAt(body, from) ?? []].flat();
  }
  return group === 'stageBudgetsMs' ? timesOf(body, name) : agesOf(body, name);
}

function clamp(value: number, least: number, most: number): number {
  return Math.min(most, Math.max(least, value));
}

function adjust(policy: Policy, dial: Dial, values: number[]): Adjustment {
  const { set, max = Infinity } = dial;
  const [group] = partsOf(set);
  const current = currentOf(policy, set);
  const known = { set, values: values.length, current };
  if (values.length < MIN_BASELINE) {
    return { ...known, status: 'too_few' };
  }
  const isTime = group !== 'thresholds';
  const observed = quantile(values, dial.quantile ?? (isTime ? 0.99 : 0.95));
  const min = dial.min ?? (isTime ? Math.min(current, LEAST_MS[group]) : -Infinity);
  const proposed = isTime
    ? Math.ceil(clamp(clamp(observed * HEADROOM, current / MAX_STEP, current * MAX_STEP), min, max))
    : clamp(observed, min, max);
  return Math.abs(proposed - current) > MIN_CHANGE * Math.abs(current)
    ? { ...known, status: 'change', observed, proposed }
    : { ...known, status: 'keep', observed };
}

/** Collects what each dial of a policy goes by, episode by episode. */
export class Observations {
  readonly #policy: Policy;
  readonly #values = new Map<string, { dial: Dial; values: number[] }>();

  constructor(policy: Policy) {
    const stages = Object.keys(policy.envelope.stageBudgetsMs);
    this.#policy = policy;
    (policy.dials ?? stages.map((stage) => ({ set: `stageBudgetsMs.${stage}` }))).forEach((dial) =>
      this.#watch(dial),
    );
  }

  add(body: KnownBody): void {
    if (this.#policy.dials === undefined && this.#values.size < MAX_DEFAULT_TTLS) {
      Object.keys(body.context ?? {}).forEach((name) =>
        this.#watch({ set: `featureTtls.${name}` }),
      );
    }
    this.#values.forEach(({ dial, values }) => values.push(...observe(body, dial)));
  }

  get adjustments(): Adjustment[] {
    return [...this.#values.values()].map(({ dial, values }) => adjust(this.#policy, dial, values));
  }

  #watch(dial: Dial): void {
    this.#values.set(dial.set, this.#values.get(dial.set) ?? { dial, values: [] });
  }
}
