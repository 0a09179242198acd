import { z } from 'zod';
import { identifier, storableName, storableText } from './fields.js';
import { episodeIdSchema } from './request.js';

export const erasureRequestSchema = z.strictObject({
  subject: storableName.describe('As requests name it in `subject`.'),
  reason: storableText.optional().describe('It stays in the log, so it must not name the person.'),
  dryRun: z.boolean().optional().describe('Only count what would go.'),
});

export const erasureSchema = z.object({
  episodes: z.int(),
  entries: z.int().describe('Those that lost fields: episodes, their later entries, and dossiers.'),
  erasures: z.array(z.string()).describe('The ids of the entries that record it.'),
});
export type Erasure = z.infer<typeof erasureSchema>;

export const holdRequestSchema = z.strictObject({
  subject: storableName.optional(),
  episode: episodeIdSchema.optional(),
  decision: identifier.optional(),
  everything: z.literal(true).optional(),
  reason: storableText.regex(/\S/, 'must say why'),
});

export const holdReleaseSchema = z.strictObject({ reason: storableText.optional() });

export const holdSchema = holdRequestSchema.extend({
  id: z.string(),
  by: z.string(),
  placedAt: z.string(),
});
/** A legal hold on one of a subject, an episode, a decision, or everything. */
export type Hold = z.infer<typeof holdSchema>;
