import { z } from 'zod';
import { OUTCOMES } from '../../episode.js';
import { time } from './episodes.js';

const stageUseSchema = z.object({
  stage: z.string(),
  runs: z.int(),
  overran: z.int(),
  medianMs: z.number(),
  p95Ms: z.number(),
  medianShare: z.number().describe("Of each run's own budget. Above 1 it overran."),
  p95Share: z.number(),
});
export type StageUse = z.infer<typeof stageUseSchema>;

const budgetUseSchema = z.object({
  document: z.string().describe('The decision or the rule set.'),
  budget: z.string(),
  limit: z.number(),
  windowMs: z.int(),
  groups: z.int().describe('How many have spent of it within its window.'),
  highest: z.number().describe('What the group that is nearest to the limit has spent.'),
});
export type BudgetUse = z.infer<typeof budgetUseSchema>;

export const overviewSchema = z.object({
  outcomes: z
    .array(z.object({ from: time, outcome: z.enum(OUTCOMES).nullable(), count: z.int() }))
    .describe('By the interval in which they were admitted. The outcome of an open one is null.'),
  stages: z.array(stageUseSchema),
  sampled: z.int().describe('The stages are those of this many episodes, the newest.'),
  budgets: z.array(budgetUseSchema),
});
export type Overview = z.infer<typeof overviewSchema>;
