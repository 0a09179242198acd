import { z } from 'zod';
import { EPISODE_STATES, MOMENT_KINDS, OUTCOMES } from '../../episode.js';
import { VERDICTS } from '../../gate.js';
import {
  APPROVAL_MODES,
  BLAST_RADII,
  DEGRADE_STEPS,
  PRIORITIES,
  REVERSIBILITIES,
  RISKS,
} from '../../scales.js';
import { jsonObject } from '../fields.js';
import { planSchema } from '../plan.js';
import { receiptSchema } from '../receipt.js';
import { VOTE_ACTS } from '../../vote.js';

/** The replies about episodes, for the OpenAPI document and the console. The tests hold every reply against them. */

export const time = z.string().meta({ format: 'date-time' });
export const names = z.array(z.string());
const verdict = z.enum(VERDICTS).nullable().describe('Null where the gate was not reached.');
const risk = z.enum(RISKS).optional().describe('The highest among the rules that fired.');

export const reasonSchema = z.object({
  code: z.string().describe('Stable, for programs.'),
  message: z.string(),
  rule: z.string().optional(),
  position: z.int().optional().describe('Of the action in the plan.'),
  about: z.string().optional(),
  override: names.optional().describe('The roles that together can override a proposal gate.'),
  next: z.string().optional().describe('What to do about it.'),
});

const findings = {
  consequences: z
    .array(
      z.object({
        id: z.string(),
        type: z.string(),
        value: z.union([z.number(), z.string()]),
        unit: z.string().optional(),
      }),
    )
    .optional()
    .describe('As the policy computed them from the plan.'),
  words: z
    .object({
      labels: names,
      score: z.number(),
      spans: z.array(
        z.object({
          field: z.string(),
          start: z.int(),
          end: z.int(),
          term: z.string(),
          label: z.string(),
          severity: z.enum(RISKS),
          language: z.string().optional(),
          list: z.string(),
        }),
      ),
      lists: z.array(z.object({ name: z.string(), version: z.string() })),
    })
    .optional()
    .describe('What word lists found.'),
};

export const handlerErrorSchema = z.object({
  stage: z.string(),
  about: z.string(),
  message: z.string(),
});

export const termsSchema = z.object({
  mode: z.enum(APPROVAL_MODES),
  quorum: z.int(),
  roles: names.describe('Each needs an approver of its own.'),
  escalation: z.array(z.object({ role: z.string(), withinMs: z.int() })),
  solo: z.object({ delayMs: z.int(), phrase: z.string() }).optional(),
  bypassRoles: names.optional(),
  pin: names,
  priority: z.enum(PRIORITIES),
  dueMs: z.int(),
  trustTemporalSignals: z.boolean(),
});

export const approvalSchema = z
  .object({
    digest: z.string().describe('What a vote signs.'),
    log: z.string(),
    episode: z.string(),
    round: z.int(),
    policyHash: z.string(),
    fieldDigest: z.string(),
    salt: z.string(),
    plan: planSchema
      .nullable()
      .describe('Null where a stage failed, and approving tries it again.'),
    reasons: z.array(reasonSchema),
    terms: termsSchema,
    asked: names.describe('The roles that may vote now.'),
    votes: z.array(z.object({ voter: z.string(), act: z.enum(VOTE_ACTS) })),
    openedAt: time,
    escalatesAt: time,
    expiresAt: time,
  })
  .partial()
  .required({ digest: true })
  .describe('What the episode asks of people. The minimal view has only the digest.');

export const explanationSchema = z.object({
  paragraph: z.string(),
  timeline: z.array(z.object({ at: time, kind: z.enum(MOMENT_KINDS), text: z.string() })),
});

const traitsSchema = z.object({
  executor: z.enum(['worker', 'caller']),
  actions: z.array(
    z.object({
      blastRadius: z.enum(BLAST_RADII),
      reversibility: z.enum(REVERSIBILITIES).optional().describe('Only if the policy states it.'),
      rollback: z.boolean().describe('A handler can undo it.'),
    }),
  ),
  ttlsMs: z.record(z.string(), z.number()).describe('How old each feature may be.'),
});
export type Traits = z.infer<typeof traitsSchema>;

export const episodeSchema = z
  .object({
    id: z.string(),
    state: z.enum(EPISODE_STATES),
    approval: approvalSchema.optional(),
    outcome: z.enum(OUTCOMES).optional(),
    verdict: verdict.optional(),
    risk,
    ...findings,
    expiresAt: time
      .optional()
      .describe('With the outcome `allowed`: until when the caller may act.'),
    reasons: z.array(reasonSchema).optional(),
    errors: z.array(handlerErrorSchema).optional(),
    receipt: receiptSchema.optional(),
    request: jsonObject.optional().describe('In the full view.'),
    context: jsonObject
      .optional()
      .describe('In the full view: each feature, and when it was observed.'),
    plan: planSchema.nullable().optional().describe('In the full view.'),
    attachments: z
      .array(jsonObject)
      .optional()
      .describe('In the full view: what planners and verifiers attached.'),
    soFar: jsonObject
      .optional()
      .describe('In the full view, until it is sealed: the fields that its receipt would have.'),
    traits: traitsSchema
      .optional()
      .describe('In the full view: what its policy says of each action and each feature.'),
    explanation: explanationSchema.optional().describe('In the full view.'),
    followUps: z
      .array(receiptSchema)
      .optional()
      .describe('In the full view: later entries about it.'),
  })
  .describe(
    '`approval` is there while it is `waiting`, and the outcome and the receipt once it is `sealed`.',
  );

export const summarySchema = z.object({
  id: z.string(),
  decision: z.string(),
  key: z.string().optional(),
  state: z.enum(EPISODE_STATES),
  outcome: z.enum(OUTCOMES).nullable(),
  verdict,
  risk,
  actor: z.string().optional(),
  principal: z.string().optional(),
  subject: z.string().optional(),
  chain: z.string().optional(),
  actionTypes: names,
  reasons: names.describe('Their codes, once it is sealed.'),
  policyVersion: z.string().optional(),
  admittedAt: time,
  sealedAt: time.nullable(),
});
export type Summary = z.infer<typeof summarySchema>;

const positions = z.array(z.int()).optional();

export const traceSchema = z
  .object({
    rule: z.string(),
    then: z.string(),
    fired: positions,
    passed: positions,
    skipped: positions,
    errored: positions,
    check: z.string(),
    result: z.string(),
    position: z.int(),
    detail: jsonObject,
    code: z.string(),
  })
  .partial()
  .describe(
    'What one rule did, with `rule` and `then`, or what another check found, with `check` and `result`.',
  );

export const evaluationSchema = z.object({
  verdict,
  risk,
  ...findings,
  reasons: z.array(reasonSchema),
  errors: z.array(handlerErrorSchema),
  policy: z.object({ version: z.string(), hash: z.string() }).nullable(),
  plan: planSchema.nullable(),
  blastRadius: z.enum(BLAST_RADII).optional(),
  trace: z.array(traceSchema),
  documents: z
    .array(
      z.object({
        kind: z.string(),
        name: z.string(),
        version: z.string(),
        hash: z.string(),
        standing: z.string().optional(),
      }),
    )
    .optional()
    .describe('The other documents that the gate read.'),
  shadow: z
    .object({
      version: z.string(),
      hash: z.string(),
      verdict,
      risk,
      reasons: z.array(reasonSchema),
      trace: z.array(traceSchema),
      facts: jsonObject,
    })
    .optional()
    .describe('What the shadow version says.'),
  approval: termsSchema.optional().describe('With the verdict `review`: who would have to agree.'),
  degrades: z
    .array(z.enum(DEGRADE_STEPS))
    .describe('The standing ones that an episode would meet.'),
});
