import type { EpisodeResult } from '../contracts/episode.js';
import { isPlainObject } from '../contracts/json.js';
import { RESOLUTION_WORKFLOW, WORKFLOW_TASK_TIMEOUT_MS } from '../contracts/protocol.js';
import { RESOLUTION_ROUND, type ResolutionAnswer } from '../contracts/resolution.js';
import { parseResolution, type Resolution } from '../contracts/schemas/resolution.js';
import { toBase64, toHex } from '../receipts/bytes.js';
import { fieldDigest, newSalt } from '../receipts/fields.js';
import { portable } from '../receipts/primitives.js';
import { signerOfToken } from '../receipts/token.js';
import { signVote, voteDigest } from '../receipts/votes.js';
import { refusalIn } from './faults.js';
import type { Link } from './link.js';

export interface ResolveOptions extends Resolution {
  token: string;
}

/** Signs a finding on a sealed episode, and has a worker append it to the log. */
export async function sendResolution(
  link: Link,
  { id, receipt }: EpisodeResult,
  { token, ...resolution }: ResolveOptions,
): Promise<ResolutionAnswer> {
  const signer = signerOfToken(portable, token);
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
  const workflow = await link.call(() =>
    link.temporal.workflow.start(RESOLUTION_WORKFLOW, {
      workflowId: `${id}_resolution_${toHex(portable.randomBytes(8))}`,
      taskQueue: link.taskQueue,
      args: [{ ...checked, signature: signVote(signer, 'resolve', digest) }],
      workflowTaskTimeout: WORKFLOW_TASK_TIMEOUT_MS,
    }),
  );
  return link.resultOf<ResolutionAnswer>(workflow).catch((error: unknown) => {
    throw refusalIn(error) ?? error;
  });
}
