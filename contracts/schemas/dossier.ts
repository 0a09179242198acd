import { z } from 'zod';
import { RECEIPT_LIMITS } from '../limits.js';
import { RISKS } from '../scales.js';
import { jsonObject, name } from './fields.js';

export const DOSSIER_LIMITS = { receipts: 500, items: 2000, proseLength: 20_000 } as const;

const prose = z.string().regex(/\S/, 'must not be blank').max(DOSSIER_LIMITS.proseLength);
const TIME = /^(\d{4}-\d\d-\d\d)([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:?\d\d))?$/;
const time = z
  .string()
  .refine(
    (written) =>
      z.iso.date().safeParse(TIME.exec(written)?.[1]).success && Date.parse(written) >= 0,
    'must be a day such as 2026-12-21, or a time with its offset such as 2026-12-21T10:00:00Z',
  );

/** A day lasts until its end. */
function isInOrder(start: string, end = start): boolean {
  return !(Date.parse(start) > Date.parse(end.length > 10 ? end : `${end}T23:59:59.999Z`));
}

const period = z
  .strictObject({ from: time, until: time })
  .refine(({ from, until }) => isInOrder(from, until), {
    path: ['until'],
    error: 'must not be before "from"',
  });
const receipt = name.optional().describe('The id of an entry. The dossier then cites it.');

function listOf<Item>(item: z.ZodType<Item>): z.ZodArray<z.ZodType<Item>> {
  return z.array(item).max(DOSSIER_LIMITS.items);
}

const common = {
  title: name,
  summary: prose.optional(),
  key: name.optional().describe('The same key with the same dossier gives the first one again.'),
  subject: name.optional().describe('Whose erasure takes its text.'),
  receipts: z
    .array(z.union([name, jsonObject]))
    .max(DOSSIER_LIMITS.receipts)
    .default([])
    .describe('What it cites: ids, or receipts of this log. A view is embedded as a view.'),
  checkpoint: z
    .string()
    .max(RECEIPT_LIMITS.checkpointBytes)
    .optional()
    .describe('One saved earlier. It is needed to cite what a compromised key has signed.'),
};

export const dossierSchema = z.discriminatedUnion('type', [
  z.strictObject({
    type: z.literal('change'),
    ...common,
    system: name,
    description: prose,
    risk: z.enum(RISKS),
    rollbackPlan: prose,
    testing: prose.optional(),
    window: period.optional(),
    approvals: listOf(z.strictObject({ by: name, at: time.optional(), receipt })).optional(),
  }),
  z
    .strictObject({
      type: z.literal('incident'),
      ...common,
      severity: z.enum(RISKS),
      detectedAt: time,
      resolvedAt: time.optional(),
      impact: prose,
      rootCause: prose.optional(),
      timeline: listOf(z.strictObject({ at: time, text: prose, receipt })).optional(),
      remediation: listOf(
        z.strictObject({ text: prose, owner: name.optional(), due: time.optional(), receipt }),
      ).optional(),
    })
    .refine(({ detectedAt, resolvedAt }) => isInOrder(detectedAt, resolvedAt), {
      path: ['resolvedAt'],
      error: 'must not be before "detectedAt"',
    }),
  z.strictObject({
    type: z.literal('access_review'),
    ...common,
    scope: prose,
    period,
    findings: listOf(
      z.strictObject({
        holder: name,
        access: name,
        decision: z.enum(['keep', 'change', 'revoke']),
        reason: prose.optional(),
        receipt,
      }),
    ).min(1),
  }),
  z.strictObject({
    type: z.literal('vendor_due_diligence'),
    ...common,
    vendor: name,
    service: prose,
    risk: z.enum(RISKS),
    dataShared: listOf(name).optional(),
    checks: listOf(
      z.strictObject({
        name,
        result: z.enum(['pass', 'fail', 'not_applicable']),
        notes: prose.optional(),
        receipt,
      }),
    ).min(1),
    conclusion: z.enum(['approved', 'conditional', 'rejected']),
    reviewBy: time.optional(),
  }),
]);
export type NewDossier = z.input<typeof dossierSchema>;
export type ParsedDossier = z.output<typeof dossierSchema>;

export const dossierSummarySchema = z.object({
  id: z.string(),
  index: z.int(),
  sealedAt: z.string(),
  type: z.string(),
  by: z.string(),
  title: z.string().optional().describe('Absent once its subject is erased.'),
  receipts: z.int(),
});
export type DossierSummary = z.infer<typeof dossierSummarySchema>;
