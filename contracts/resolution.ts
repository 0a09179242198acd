import type { VoteAnswer } from './protocol.js';
import type { Receipt } from './schemas/receipt.js';

/** A `resolve` vote belongs to no round of approval. */
export const RESOLUTION_ROUND = 0;

export type ResolutionAnswer =
  { counted: true; receipt: Receipt } | Extract<VoteAnswer, { counted: false }>;
