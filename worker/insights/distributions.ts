import { MAX_SAMPLE, MIN_BASELINE, type Distribution } from '../../contracts/schemas/learning.js';
import type { DistributionShift } from '../../contracts/schemas/replies/outcomes.js';
import {
  countInto,
  divergenceOf,
  histogramOf,
  levelOf,
  valueAt,
} from '../../insights/divergence.js';
import type { Policy } from '../../policies/policy.js';
import { hashOf } from '../../store/documents/draft.js';
import {
  basisOf,
  changeWatched,
  listWatched,
  startWatching,
  type Watched,
} from '../../store/insights/distributions.js';
import { scanLatest } from '../../store/insights/scan.js';
import type { Tenant } from '../../store/tenant.js';

/** How many episodes are read for each value that is wanted, since not all have one. */
const EPISODES_PER_VALUE = 20;

export interface Sample {
  values: number[];
  /** When the oldest of them was admitted. */
  since?: string;
}

/** The latest values of a period. */
export async function readSample(
  tenant: Tenant,
  {
    of,
    size,
    ...period
  }: { decision: string; of: string; size: number; since?: number; until?: number },
): Promise<Sample> {
  const sample: Sample = { values: [] };
  for await (const body of scanLatest(tenant, {
    ...period,
    limit: size * EPISODES_PER_VALUE,
    needsPlan: true,
  })) {
    const value = valueAt(body, of);
    if (value !== undefined) {
      sample.since = body.timings?.admittedAt;
      if (sample.values.push(value) === size) {
        break;
      }
    }
  }
  return sample;
}

/** Gives only the size of a baseline that is too small, or whose window has not ended. */
async function begin(
  tenant: Tenant,
  decision: string,
  distribution: Distribution,
): Promise<Watched | number> {
  const { id, of, baseline } = distribution;
  const { since, until } = baseline;
  const values =
    baseline.values ??
    (await readSample(tenant, { decision, of, size: MAX_SAMPLE, since, until })).values;
  if (values.length < MIN_BASELINE || (until ?? 0) > Date.now()) {
    return values.length;
  }
  const watched = {
    decision,
    id,
    basis: basisOf(distribution),
    baseline: histogramOf(values),
    state: 'steady',
  } as const;
  await startWatching(tenant, watched);
  return watched;
}

async function measure(
  tenant: Tenant,
  distribution: Distribution,
  watched: Watched,
): Promise<DistributionShift> {
  const { id, of, window } = distribution;
  const { decision, baseline } = watched;
  const { values } = await readSample(tenant, {
    decision,
    of,
    size: window,
    since: distribution.baseline.until,
  });
  const recent = countInto(baseline.edges, values);
  const divergence = values.length < window ? undefined : divergenceOf(recent, baseline.counts);

  let { state, changedAt } = watched;
  if (divergence !== undefined && state !== 'halted' && state !== levelOf(divergence)) {
    [state, changedAt] = [levelOf(divergence), new Date().toISOString()];
    await changeWatched(tenant, watched, { state, divergence });
  }
  return {
    ...{ id, of, window, divergence, changedAt },
    state: divergence === undefined && state === 'steady' ? 'too_few' : state,
    baselineSize: baseline.counts.reduce((sum, count) => sum + count),
    recentSize: values.length,
    bins: baseline.counts.map((count, bin) => ({
      upTo: baseline.edges[bin],
      baseline: count,
      recent: recent[bin] ?? 0,
    })),
  };
}

/** Holds each distribution of an active policy against its baseline, and records any change of state. */
export async function checkDistributions(
  tenant: Tenant,
  policy: Policy,
  known?: Watched[],
): Promise<DistributionShift[]> {
  const { name: decision, version, distributions } = policy;
  const own = (known ?? (await listWatched(tenant))).filter((each) => each.decision === decision);
  const bases = distributions.map(basisOf);
  for (const gone of own.filter(({ basis, isReplaced }) => !isReplaced && !bases.includes(basis))) {
    await changeWatched(tenant, gone, {
      state: 'recalibrated',
      policy: { version, hash: hashOf(policy) },
    });
  }
  const shifts: DistributionShift[] = [];
  for (const [place, distribution] of distributions.entries()) {
    const { id, of, window } = distribution;
    const watched =
      own.find(({ basis }) => basis === bases[place]) ??
      (await begin(tenant, decision, distribution));
    shifts.push(
      typeof watched === 'number'
        ? { id, of, window, state: 'too_few', baselineSize: watched, recentSize: 0, bins: [] }
        : await measure(tenant, distribution, watched),
    );
  }
  return shifts;
}
