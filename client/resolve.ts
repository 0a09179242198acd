import type { EpisodeResult } from '../contracts/episode.js';
import { isPlainObject } from '../contracts/json.js';
import { RESOLUTION_WORKFLOW } from '../contracts/protocol.js';
import { RESOLUTION_ROUND, type ResolutionAnswer } from '../contracts/resolution.js';
import { parseResolution, type Resolution } from '../contracts/schemas/resolution.js';
import { toBase64 } from '../receipts/bytes.js';
import { fieldDigest, newSalt } from '../receipts/fields.js';
import { portable, type Signer } from '../receipts/primitives.js';
import { signVote, voteDigest } from '../receipts/votes.js';
import type { Link } from './link.js';

export interface ResolveOptions extends Resolution {
  token: string;
}

/** Signs a finding on a sealed episode, and has a worker append it to the log. */
export async function sendResolution(
  link: Link,
  { id, receipt }: EpisodeResult,
  signer: Signer,
  resolution: Resolution,
): Promise<ResolutionAnswer> {
  const salt = newSalt(portable);
  const publicKey = toBase64(signer.publicKey);
  const unsigned = {
    tenant: link.tenant,
    episode: id,
    resolution,
    salt,
    publicKey,
    signature: '-',
  };
  const checked = parseResolution(unsigned);

  const { policy } = receipt.body;
  const digest = voteDigest(portable, {
    log: receipt.header.log,
    episode: id,
    round: RESOLUTION_ROUND,
    policyHash: isPlainObject(policy) && typeof policy.hash === 'string' ? policy.hash : '',
    fieldDigest: fieldDigest(portable, salt, checked.resolution),
  });
  const signed = { ...checked, signature: signVote(signer, 'resolve', digest) };
  return link.execute(RESOLUTION_WORKFLOW, `${id}_resolution`, signed);
}
