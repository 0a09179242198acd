import type { ApprovalRequest } from '../contracts/episode.js';
import { CountersignError } from '../contracts/errors.js';
import { fieldDigest } from './fields.js';
import { portable } from './primitives.js';
import { voteDigest } from './votes.js';

/** Whoever can pose as a worker could show one plan beside the digest of another. */
export function checkApproval(id: string, approval: ApprovalRequest): void {
  const shown = {
    ...approval,
    episode: id,
    fieldDigest: fieldDigest(portable, approval.salt, approval.plan),
  };
  if (voteDigest(portable, shown) !== approval.digest) {
    const message = `The digest that ${id} asks for is not that of the plan it shows. Do not vote on it.`;
    throw new CountersignError('STATUS_INVALID', message);
  }
}
