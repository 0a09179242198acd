import { z } from 'zod';
import { MOMENT_KINDS } from '../../episode.js';
import { DOCUMENT_KINDS } from '../../lifecycle.js';
import { APPEAL_STATES } from '../../appeal.js';
import { receiptSchema } from '../receipt.js';
import { time } from './episodes.js';

const state = z.enum(APPEAL_STATES);
const maybe = z.string().optional();

export const appealSchema = z.object({
  id: z.string(),
  episode: z.string(),
  decision: z.string(),
  state,
  appellant: z.string(),
  reviewer: maybe.describe('Who took the latest step.'),
  code: maybe,
  remedy: maybe.describe('The episode that it has led to.'),
  submittedAt: time,
  closedAt: time.optional(),
});
export type Appeal = z.infer<typeof appealSchema>;

export const appealCaseSchema = appealSchema.extend({
  original: receiptSchema.describe('From the log.'),
  steps: z.array(receiptSchema),
  timeline: z.array(z.object({ at: time, kind: z.enum(MOMENT_KINDS), text: z.string() })),
  versions: z
    .array(
      z.object({
        kind: z.enum([...DOCUMENT_KINDS, 'Runtime']),
        name: z.string(),
        version: z.string(),
        hash: maybe,
        now: maybe.describe('The version of that document which serves today.'),
      }),
    )
    .describe('Those in force for the episode.'),
});
export type AppealCase = z.infer<typeof appealCaseSchema>;

export const transparencySchema = z.object({
  appeals: z.int(),
  states: z.record(state, z.int()),
  backlog: z.int().describe('Open for more than 72 hours.'),
  reversalRate: z.number().nullable().describe('Reversed, over upheld, reversed and modified.'),
  meanHoursToResolve: z.number().nullable().describe('Over the same three.'),
});
export type TransparencyReport = z.infer<typeof transparencySchema>;
