import { z } from 'zod';
import { DOCUMENT_KINDS, VERSION_STATES } from '../../contracts/lifecycle.js';
import { storableName, storableText } from '../../contracts/schemas/fields.js';
import { documentName, version } from '../../contracts/schemas/release.js';
import { byWhom } from '../admin-options.js';

/** What the methods of `Documents` take. */

export const MAX_DOCUMENTS = 1000;

const reason = storableText.regex(/\S/, 'must say why');
const term = storableName.optional();

export const refSchema = z.strictObject({
  kind: z.enum(DOCUMENT_KINDS),
  name: documentName,
  version: version.pipe(storableName),
});
export const refsSchema = z.array(refSchema.strip()).min(1).max(MAX_DOCUMENTS);

export const documentsSchema = z.array(z.record(z.string(), z.unknown())).min(1).max(MAX_DOCUMENTS);

/** `by` is the id of a current principal. */
export const moveSchema = z.strictObject({ by: storableName, reason: reason.optional() });
export type MoveOptions = z.input<typeof moveSchema>;
export const explainedMoveSchema = moveSchema.extend({ reason });

export const applySchema = moveSchema.extend({
  draft: z.boolean().default(false).describe('Store them, and do not submit them yet.'),
});
export type ApplyOptions = z.input<typeof applySchema>;

export const versionFilterSchema = z.strictObject({
  kind: z.enum(DOCUMENT_KINDS).optional(),
  name: term,
  ref: term.describe('Such as refund, refund@1.2.0 or Decision/refund@1.2.0.'),
  state: z
    .preprocess(
      (value) => (typeof value === 'string' ? value.split(',') : value),
      z.array(z.enum(VERSION_STATES)),
    )
    .optional()
    .describe('Several can be joined by commas.'),
  source: z.enum(['applied', 'file', 'inferred']).optional(),
  search: term.describe('Words that must all occur in the name, description or catalogue.'),
  owner: term,
  domain: term,
  tag: term,
  framework: term,
  taxonomy: term,
});
export type VersionQuery = Partial<z.output<typeof versionFilterSchema>>;

export const standingSchema = z.strictObject({
  kind: z.enum(['Grant', 'Mandate']),
  name: documentName,
  reason,
  replacedBy: documentName.optional().describe('The one that takes its place.'),
  by: byWhom,
});
export type StandingOptions = z.input<typeof standingSchema>;

export const settingsSchema = z.strictObject({
  requireReview: z.boolean().optional(),
  infer: z.boolean().optional(),
  compareOutcomes: z.boolean().optional(),
  archiveHistories: z.boolean().optional(),
  phase: storableName
    .regex(/^[\w.-]{1,64}$/, 'must be 1 to 64 letters, digits and _ . -')
    .optional(),
  reason: reason.optional(),
  by: byWhom,
});
export type SettingsOptions = z.input<typeof settingsSchema>;
