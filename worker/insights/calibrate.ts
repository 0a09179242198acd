import type { JsonObject } from '../../contracts/json.js';
import { MIN_BASELINE } from '../../contracts/schemas/learning.js';
import type { Adjustment } from '../../contracts/schemas/replies/outcomes.js';
import { Observations } from '../../insights/calibration/adjust.js';
import { draftWith, type Rebase } from '../../insights/calibration/draft.js';
import type { Policy } from '../../policies/policy.js';
import { versionsOf } from '../../store/documents/versions.js';
import { scanLatest } from '../../store/insights/scan.js';
import type { Tenant } from '../../store/tenant.js';
import { checkDistributions, readSample } from './distributions.js';
import { periodOf } from './period.js';

const MAX_EPISODES = 5000;

export interface Proposal {
  adjustments: Adjustment[];
  /** Absent where nothing would change. */
  document?: JsonObject;
}

/** A distribution that has moved gets the values that moved it as its baseline. */
async function proposeBaselines(
  tenant: Tenant,
  policy: Policy,
): Promise<{ adjustments: Adjustment[]; rebases: Rebase[] }> {
  const adjustments: Adjustment[] = [];
  const rebases: Rebase[] = [];
  for (const { id, of, window, state, divergence } of await checkDistributions(tenant, policy)) {
    if (state === 'warning' || state === 'halted') {
      const until = new Date();
      const { values, since = '' } = await readSample(tenant, {
        decision: policy.name,
        of,
        size: window,
        until: until.getTime(),
      });
      const isEnough = values.length >= MIN_BASELINE;
      const status = isEnough ? 'change' : 'too_few';
      adjustments.push({
        set: `distributions.${id}.baseline`,
        status,
        values: values.length,
        observed: divergence,
      });
      rebases.push(...(isEnough ? [{ id, since, until: until.toISOString() }] : []));
    }
  }
  return { adjustments, rebases };
}

async function nextVersion(tenant: Tenant, policy: Policy): Promise<string> {
  const taken = new Set((await versionsOf(tenant, policy)).map(({ version }) => version));
  const stem = policy.version.replace(/\+calibrated\.\d+$/, '').slice(0, 180);
  let number = 1;
  while (taken.has(`${stem}+calibrated.${number}`)) {
    number++;
  }
  return `${stem}+calibrated.${number}`;
}

export async function propose(
  tenant: Tenant,
  policy: Policy,
  asked: { since?: Date; version?: string },
): Promise<Proposal> {
  const observations = new Observations(policy);
  const period = { decision: policy.name, since: periodOf(asked).since, limit: MAX_EPISODES };
  for await (const body of scanLatest(tenant, period)) {
    observations.add(body);
  }
  const { rebases, ...baselines } = await proposeBaselines(tenant, policy);
  const adjustments = [...observations.adjustments, ...baselines.adjustments];
  if (adjustments.every(({ status }) => status !== 'change')) {
    return { adjustments };
  }
  const version = asked.version ?? (await nextVersion(tenant, policy));
  return { adjustments, document: draftWith(policy, { version, adjustments, rebases }) };
}
