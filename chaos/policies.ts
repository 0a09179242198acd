import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ACTION_TYPES, BUDGETS_MS, type Job, type Story, type Tempo } from './job.js';

export const APPROVER_ROLE = 'approver';

/** Far longer than any fault, so that an episode that was hit goes on to act. */
const GENEROUS_MS = 600_000;
const WINDOWS = { patient: '30m', brief: '10s' };
const ENDS_BY_EXPIRY: Story[] = ['unanswered', 'forged', 'short_of_quorum'];

/** What sets the decisions apart. All else about an episode is in its input. */
export interface Variant extends Pick<Job, 'tempo' | 'executor'> {
  window: keyof typeof WINDOWS;
}

export const VARIANTS = (Object.keys(BUDGETS_MS) as Tempo[]).flatMap((tempo) =>
  (['worker', 'caller'] as const).flatMap((executor): Variant[] => [
    { tempo, executor, window: 'patient' },
    { tempo, executor, window: 'brief' },
  ]),
);

export function nameOf({ tempo, executor, window }: Variant): string {
  return `${tempo}-${executor}-${window}`;
}

export function decisionFor(job: Job): string {
  return nameOf({ ...job, window: ENDS_BY_EXPIRY.includes(job.story) ? 'brief' : 'patient' });
}

function policyOf(variant: Variant): object {
  const budgetMs = BUDGETS_MS[variant.tempo];
  const actions = Object.keys(ACTION_TYPES).map((type) => [type, { blastRadius: 'small' }]);
  return {
    kind: 'Decision',
    name: nameOf(variant),
    version: '1',
    executor: variant.executor,
    maxQueueMs: GENEROUS_MS,
    envelope: {
      deadlineMs: GENEROUS_MS,
      stageBudgetsMs: { context: budgetMs, plan: budgetMs, act: budgetMs, verify: budgetMs },
      freshness: { defaultTtlMs: GENEROUS_MS },
      degradeLadder: ['rules_only', 'abstain'],
    },
    actions: Object.fromEntries(actions) as object,
    rules: [
      { id: 'routine', when: 'context.account.open', then: 'allow' },
      { id: 'one', when: 'input.needs == "one"', then: 'review' },
      { id: 'two', when: 'input.needs == "two"', then: 'review', approval: { quorum: 2 } },
      { id: 'impossible', when: 'input.needs == "impossible"', then: 'deny' },
    ],
    approval: { escalation: [{ role: APPROVER_ROLE, within: WINDOWS[variant.window] }] },
  };
}

export async function writePolicies(folder: string): Promise<void> {
  await mkdir(folder);
  for (const variant of VARIANTS) {
    await writeFile(join(folder, `${nameOf(variant)}.json`), JSON.stringify(policyOf(variant)));
  }
}
