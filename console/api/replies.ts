import type { z } from 'zod';
import type { KnownBody } from '../../contracts/body.js';
import type { ApprovalRequest } from '../../contracts/episode.js';
import type { GateAnswer } from '../../contracts/gate.js';
import type { Principal } from '../../contracts/principal.js';
import type { episodeSchema } from '../../contracts/schemas/replies/episodes.js';
import type * as operations from '../../contracts/schemas/replies/operations.js';
import type * as policies from '../../contracts/schemas/replies/policies.js';

/** The server's replies, by the schemas that its tests hold them against. */

export interface Page<Item> {
  items: Item[];
  next: string | null;
}

export type Me = Principal & { tenant: string };
export type SignInMethods = z.infer<typeof operations.signInMethodsSchema>;
export type Runtime = z.infer<typeof operations.runtimeSchema>;
export type Queue = z.infer<typeof operations.queueSchema>;
export type QueueItem = Queue['items'][number];
export type Degrades = z.infer<typeof operations.degradesSchema>;
export type DriftGroup = z.infer<typeof operations.driftGroupSchema>;
export type VersionDetail = z.infer<typeof policies.versionDetailSchema>;
export type ClaimIndex = z.infer<typeof policies.claimIndexSchema>;
export type Scenarios = z.infer<typeof policies.scenariosSchema>;
export type TrialAnswer = Omit<GateAnswer, 'approval'> & Partial<Pick<GateAnswer, 'approval'>>;

/** The full view. */
export interface Episode extends Omit<z.infer<typeof episodeSchema>, 'approval' | 'soFar'> {
  approval?: ApprovalRequest;
  soFar?: KnownBody;
}

export function bodyOf({ receipt, soFar }: Episode): KnownBody {
  return receipt?.body ?? soFar ?? {};
}
