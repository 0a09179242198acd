import { z } from 'zod';
import { checkRequestBounds } from '../request-bounds.js';
import { identifier, jsonObject, name, parseOrRefuse } from './fields.js';
import { actionsSchema } from './plan.js';

export const episodeIdSchema = z
  .string()
  .regex(/^ep_[0-9a-f]{32}$/, 'must be an episode id: "ep_" and 32 hex digits');

export const actorSchema = z.strictObject({
  id: name,
  type: z.enum(['human', 'automated']).optional(),
  name: name.optional(),
  role: name.optional(),
  authority: name.optional(),
});
export type Actor = z.infer<typeof actorSchema>;

export const requestSchema = z.strictObject({
  decision: identifier,
  key: name,
  input: jsonObject,
  actor: actorSchema.optional(),
  actions: actionsSchema.optional(),
  confidence: z.number().min(0).max(1).optional(),
  evidence: z.array(jsonObject).max(100).optional(),
  subject: name.optional(),
  chain: name.optional(),
  parent: episodeIdSchema.optional(),
  policyVersion: name.optional(),
  review: z.boolean().optional(),
  metadata: jsonObject.optional(),
});
export type EpisodeRequest = z.infer<typeof requestSchema>;

/** Checks a request from outside, and returns it with nothing added or dropped. */
export function parseRequest(value: unknown): EpisodeRequest {
  checkRequestBounds(value);
  return parseOrRefuse(requestSchema, value, 'The request');
}

export const evaluationRequestSchema = requestSchema.extend({
  key: name.optional(),
  /** Values by feature name. Each stands in for its fetcher. */
  context: jsonObject.optional(),
});
/** A request for a dry run. Its `actions`, if it has any, stand in for the planner. */
export type EvaluationRequest = z.infer<typeof evaluationRequestSchema>;

export function parseEvaluationRequest(value: unknown): EvaluationRequest {
  checkRequestBounds(value);
  return parseOrRefuse(evaluationRequestSchema, value, 'The request');
}
