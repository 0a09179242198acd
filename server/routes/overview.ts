import { z } from 'zod';
import { OVERSEERS } from '../../contracts/principal.js';
import { CountersignError } from '../../contracts/errors.js';
import { INTERVALS, STEPS_MS } from '../../contracts/scales.js';
import { identifier, instant } from '../../contracts/schemas/fields.js';
import {
  overviewSchema,
  type BudgetUse,
  type Overview,
} from '../../contracts/schemas/replies/overview.js';
import { stageUseOf } from '../../insights/stage-use.js';
import { Shelf } from '../../policies/library.js';
import type { RuleSet } from '../../policies/rule-set.js';
import { readPotUse } from '../../store/budgets.js';
import { countOverTime, readTimings } from '../../store/episodes/search.js';
import { route, type Call } from '../http/route.js';

const MAX_INTERVALS = 400;
const SAMPLE_SIZE = 1000;

async function budgetsOf({ backend, caller }: Call, decision?: string): Promise<BudgetUse[]> {
  const { tenant, admin } = caller.scope;
  const active = (await admin.policies()).filter(
    (each) => (decision ?? each.decision) === each.decision,
  );
  const { library } = await backend.libraries.latest(tenant);
  const documents = [
    ...(await Promise.all(active.map(({ hash }) => backend.policies.get(tenant, hash)))),
    ...(decision === undefined
      ? library.find<RuleSet>('RuleSet', Date.now()).map(({ compiled }) => compiled)
      : new Shelf(library, Date.now()).ruleSets(decision, [])),
  ];
  const budgets = documents.flatMap(({ name, budgets: own }) =>
    own.map(({ written, limit, windowMs, pot }) => {
      return { document: name, budget: written.id, limit, windowMs, pot };
    }),
  );
  return (await readPotUse(tenant, budgets)).map(({ pot, ...use }) => use);
}

export const overviewRoutes = [
  route({
    method: 'GET',
    path: '/v1/overview',
    name: 'showOverview',
    command: 'overview',
    summary: 'Read outcomes over time, stage times and the use of budgets',
    access: OVERSEERS,
    query: z.strictObject({
      since: instant.describe('Where the first interval begins.'),
      interval: z.enum(INTERVALS).default('day'),
      decision: identifier.optional(),
    }),
    replies: { 200: ['Budgets stand as they are now, whatever `since` is.', overviewSchema] },
    async handle(call): Promise<Overview> {
      const { interval, ...filter } = call.query;
      const { tenant } = call.caller.scope;
      if (Date.now() - filter.since.getTime() > MAX_INTERVALS * STEPS_MS[interval]) {
        const message = `"since" may lie at most ${MAX_INTERVALS} ${interval}s back.`;
        throw new CountersignError('REQUEST_INVALID', message);
      }
      const [outcomes, timings, budgets] = await Promise.all([
        countOverTime(tenant, filter, STEPS_MS[interval]),
        readTimings(tenant, filter, SAMPLE_SIZE),
        budgetsOf(call, filter.decision),
      ]);
      return { outcomes, stages: stageUseOf(timings.flat()), sampled: timings.length, budgets };
    },
  }),
];
