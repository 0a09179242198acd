import { z } from 'zod';
import { DRIFT_TYPES } from '../contracts/drift.js';
import { findTextFault } from '../contracts/json.js';
import { DEGRADE_STEPS, SEVERITIES } from '../contracts/scales.js';
import { identifier, jsonObject, name, text } from '../contracts/schemas/fields.js';
import { episodeIdSchema } from '../contracts/schemas/request.js';

/** What the methods of `Admin` take. */

const isStorable = (value: string): boolean => findTextFault(value) === undefined;
const UNSTORABLE = 'must hold no NUL and no half of a surrogate pair';

export const storableName = name.refine(isStorable, UNSTORABLE);

/** Who is recorded as having done it. Access to the database is the only proof of that. */
export const byWhom = storableName.default('database');
const pageSize = z.int().min(1).max(1000).default(100);

export const newPrincipalSchema = z.strictObject({
  id: storableName,
  roles: z.array(storableName).max(100).default([]),
  by: byWhom,
});
export type NewPrincipal = z.input<typeof newPrincipalSchema>;

const freezeSchema = z.strictObject({
  /** Left out, every decision of the tenant. */
  decision: identifier.optional(),
  reason: text.regex(/\S/, 'must say why').refine(isStorable, UNSTORABLE),
  by: byWhom,
});
export type FreezeOptions = z.input<typeof freezeSchema>;

export const degradeSchema = freezeSchema.extend({ step: z.enum(DEGRADE_STEPS) });
export type DegradeOptions = z.input<typeof degradeSchema>;

export const queueFilterSchema = z.strictObject({
  state: z.enum(['waiting', 'unresolved']).optional(),
  decision: identifier.optional(),
  episode: episodeIdSchema.optional(),
  roles: z.array(storableName).max(100).optional(),
  limit: pageSize,
  offset: z.int().min(0).default(0),
});
export type QueueOptions = z.input<typeof queueFilterSchema>;

export const driftFilterSchema = z.strictObject({
  decision: identifier.optional(),
  episode: episodeIdSchema.optional(),
  type: z.enum(DRIFT_TYPES).optional(),
  severity: z.enum(SEVERITIES).optional(),
  fingerprint: storableName.optional(),
  since: z.date().optional(),
  before: z.int().optional(),
  limit: pageSize,
});
export type DriftOptions = z.input<typeof driftFilterSchema>;

export const snapshotSchema = z.strictObject({
  decision: identifier,
  input: jsonObject,
  /** Values by feature name, each plain or wrapped in `observed`. */
  context: z.record(z.string(), z.unknown()),
});
export type SnapshotOptions = z.input<typeof snapshotSchema>;
