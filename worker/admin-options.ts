import { z } from 'zod';
import { DRIFT_TYPES } from '../contracts/drift.js';
import { QUEUE_STATES } from '../contracts/episode.js';
import { DEGRADE_STEPS, SEVERITIES } from '../contracts/scales.js';
import {
  identifier,
  instant,
  jsonObject,
  parseOrRefuse,
  storableName,
  storableText,
} from '../contracts/schemas/fields.js';
import { episodeIdSchema } from '../contracts/schemas/request.js';

/** What the methods of `Admin` take. */

/** Who is recorded as having done it. Access to the database is the only proof of that. */
export const byWhom = storableName.default('database');

/** The options of a schema, and who is recorded as having acted. */
export type By<Schema extends z.ZodType> = z.input<Schema> & { by?: string };

export function parseBy<Value>(
  schema: z.ZodType<Value>,
  options: { by?: string } | undefined,
  what: string,
): Value & { by: string } {
  const { by, ...rest } = options ?? {};
  return { ...parseOrRefuse(schema, rest, what), by: parseOrRefuse(byWhom, by, '"by"') };
}

const pageSize = z.int().min(1).max(1000).default(100);

/** Short enough for an index, and long enough for any e-mail address. */
export const principalId = storableName
  .max(320)
  .refine((id) => !/^\.+$/.test(id), 'must be more than dots, which no URL can carry');
export const roleList = z.array(storableName.max(200)).max(100);

export const newPrincipalSchema = z.strictObject({
  id: principalId,
  roles: roleList.default([]),
  expiresAt: instant
    .refine((time) => time.getTime() > Date.now(), 'must be in the future')
    .optional(),
  monthlyQuota: z.int().min(0).optional(),
  by: byWhom,
});
export type NewPrincipal = Omit<z.input<typeof newPrincipalSchema>, 'expiresAt'> & {
  expiresAt?: Date | string;
};

export const expirySchema = z.strictObject({ at: instant.optional(), by: byWhom });

export const freezeSchema = z.strictObject({
  /** Left out, every decision of the tenant. */
  decision: identifier.optional(),
  reason: storableText.regex(/\S/, 'must say why'),
  by: byWhom,
});
export type FreezeOptions = z.input<typeof freezeSchema>;

export const degradeSchema = freezeSchema.extend({ step: z.enum(DEGRADE_STEPS) });
export type DegradeOptions = z.input<typeof degradeSchema>;

export const queueFilterSchema = z.strictObject({
  state: z.enum(QUEUE_STATES).optional(),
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
  since: instant.optional(),
  before: z.int().optional(),
  limit: pageSize,
});
export type DriftOptions = Omit<z.input<typeof driftFilterSchema>, 'since'> & {
  since?: Date | string;
};

export const snapshotSchema = z.strictObject({
  decision: identifier,
  input: jsonObject,
  /** Whose data it is, so that it goes with their erasure. */
  subject: storableName.optional(),
  /** Values by feature name, each plain or wrapped in `observed`. */
  context: z.record(z.string(), z.unknown()),
});
export type SnapshotOptions = z.input<typeof snapshotSchema>;
