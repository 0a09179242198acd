import type { Refusals, VoteAnswer } from '../../contracts/protocol.js';
import { findPrincipals } from '../../store/principals.js';
import { recordSecurityEvents, type Sighting } from '../../store/security-events.js';
import type { Tenant } from '../../store/tenant.js';

/** For these the signature was not checked, or did not hold, so the key names nobody. */
const UNPROVEN = ['BAD_SIGNATURE', 'UNSIGNED', 'WRONG_DIGEST', 'TOO_LATE', 'NOT_UNRESOLVED'];

export function eventsOf(episode: string, refusals: Refusals = {}): Sighting[] {
  return Object.entries(refusals).map(([code, count]) => {
    return { kind: 'signal', code, episode, count };
  });
}

/** Lists the votes that did not count, and the signals that the workflow turned away, as security events. */
export async function recordRefusedVotes(
  tenant: Tenant,
  episode: string,
  votes: { answer: VoteAnswer; publicKey?: string }[],
  refusals?: Refusals,
): Promise<void> {
  const refused = votes.flatMap(({ answer, publicKey }) =>
    answer.counted
      ? []
      : [{ code: answer.code, publicKey: UNPROVEN.includes(answer.code) ? undefined : publicKey }],
  );
  const signers = await findPrincipals(
    tenant,
    refused.flatMap(({ publicKey }) => publicKey ?? []),
  );
  const events = refused.map(({ code, publicKey }): Sighting => {
    const principal = signers.find((signer) => signer.publicKey === publicKey)?.id;
    return { kind: 'signal', code, episode, principal };
  });
  await recordSecurityEvents(tenant, [...events, ...eventsOf(episode, refusals)]);
}
