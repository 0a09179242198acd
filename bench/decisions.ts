import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Config, Decision, Plan } from 'countersign';

const MAX_QUEUE_MS = 5000;
export const HANG_BUDGET_MS = 50;

const ROOMY = {
  deadlineMs: 60_000,
  stageBudgetsMs: { context: 1000, plan: 1000, act: 1000, verify: 1000 },
};

const ENVELOPES = {
  routine: ROOMY,
  reviewed: ROOMY,
  impatient: ROOMY,
  tight: { deadlineMs: 120, stageBudgetsMs: { context: 35, plan: 25, act: 40, verify: 20 } },
  hanging: { ...ROOMY, stageBudgetsMs: { ...ROOMY.stageBudgetsMs, plan: HANG_BUDGET_MS } },
};
export type DecisionName = keyof typeof ENVELOPES;

/** Every stage has a handler, and none does any work, so all that is measured is Countersign. */
function handlers(name: string): Decision {
  const plan: Plan = { actions: [{ type: 'act', params: { amount: 1 } }] };
  return {
    name,
    context: { feature: () => 1 },
    plan: () => (name === 'hanging' ? new Promise<Plan>(() => undefined) : plan),
    actions: { act: { idempotent: true, run: () => 'done' } },
    verifiers: { check: () => ({ outcome: 'pass' }) },
  };
}

export async function benchConfig(folder: string): Promise<Config> {
  const files = Object.entries(ENVELOPES).map(async ([name, envelope]) => {
    const policy = {
      kind: 'Decision',
      name,
      version: '1',
      input: { type: 'object', required: ['amount'], properties: { amount: { type: 'number' } } },
      envelope,
      maxQueueMs: name === 'impatient' ? MAX_QUEUE_MS : undefined,
      actions: { act: { blastRadius: 'small' } },
      rules: [
        { id: 'routine', match: { type: 'act' }, then: name === 'reviewed' ? 'review' : 'allow' },
        { id: 'large', when: 'action.params.amount > 500', then: 'deny' },
      ],
    };
    const file = join(folder, `${name}.json`);
    await writeFile(file, JSON.stringify(policy));
    return file;
  });
  return { policies: await Promise.all(files), decisions: Object.keys(ENVELOPES).map(handlers) };
}
