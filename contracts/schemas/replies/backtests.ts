import { z } from 'zod';
import { VERDICTS } from '../../gate.js';
import { DOCUMENT_KINDS } from '../../lifecycle.js';
import { jsonObject } from '../fields.js';
import { names, reasonSchema, time } from './episodes.js';

/** The replies of backtests, counterfactuals and replays. */

const verdict = z.enum(VERDICTS);
const count = z.int();
const change = z.object({ before: count, after: count });

export const backtestSchema = z.object({
  episodes: count.describe(
    'Sealed in the period: those compared, and the three kinds that are not.',
  ),
  changed: count,
  compared: count,
  loosened: count,
  tightened: count,
  lacking: count.describe('They lack a fact that the candidate needs.'),
  erased: count,
  notJudged: count.describe('They ended without a verdict of the gate.'),
  verdicts: z.record(verdict, change),
  changes: z
    .array(
      z.object({
        from: verdict,
        to: verdict,
        rule: z
          .string()
          .describe('What now objects, or what no longer does: a rule, a budget or a code.'),
        episodes: count,
        examples: names,
      }),
    )
    .describe('The most frequent first.'),
  missingFacts: z.array(z.object({ fact: z.string(), episodes: count, examples: names })),
  load: z.object({
    reviews: change,
    votes: change.describe('The quorums of those reviews, added up.'),
    roles: z.array(change.extend({ role: z.string() })).describe('Reviews, by who is asked first.'),
  }),
  candidate: z.array(
    z.object({
      kind: z.enum(DOCUMENT_KINDS),
      name: z.string(),
      version: z.string(),
      hash: z.string(),
    }),
  ),
  decision: z.string().optional(),
  since: time,
  until: time,
});
export type Backtest = z.infer<typeof backtestSchema>;

/** One line of a streamed backtest. The figures count entries of the log. */
export type BacktestLine = { progress: { done: number; total: number } } | { result: Backtest };

const readingSchema = z.object({
  verdict: verdict.optional().describe('Absent where facts are missing.'),
  reasons: z.array(reasonSchema),
  missingFacts: names,
  differences: names.describe('From what was recorded, a sentence each.'),
});
export type Reading = z.infer<typeof readingSchema>;

export const counterfactualsSchema = z.object({
  episode: z.string(),
  verdict: verdict.describe('As recorded.'),
  variants: z.array(
    readingSchema.extend({
      label: z.string(),
      changed: z.boolean(),
      carried: names.describe('The parts of the plan that took on a change to the input.'),
    }),
  ),
});
export type Counterfactuals = z.infer<typeof counterfactualsSchema>;

const replayPart = z.object({
  status: z.enum(['same', 'differs', 'not_replayed']),
  detail: z.string(),
  differences: names,
});
export type ReplayPart = z.infer<typeof replayPart>;
const gatePart = replayPart.extend({ version: z.string().optional(), verdict: verdict.optional() });
export type GateReplay = z.infer<typeof gatePart>;

export const replaySchema = z.object({
  episode: z.string(),
  faithful: z
    .boolean()
    .describe('Of the history and the recorded policy, one is the same and neither differs.'),
  history: replayPart,
  recorded: gatePart,
  active: gatePart,
  erased: names.describe('The fields of the receipt that are gone.'),
});
export type Replay = z.infer<typeof replaySchema>;

export const HISTORY_FORMAT = 'countersign/1/history';
export const MAX_RUNS = 50;

export const historyFileSchema = z.object({
  format: z.literal(HISTORY_FORMAT),
  episode: z.string(),
  runs: z.array(jsonObject).min(1).max(MAX_RUNS).describe("In Temporal's JSON, the oldest first."),
});
export type HistoryFile = z.infer<typeof historyFileSchema>;
