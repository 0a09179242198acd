import { assert } from '../../contracts/errors.js';
import { isPlainObject } from '../../contracts/json.js';
import { refuseVote } from '../../contracts/protocol.js';
import { RESOLUTION_ROUND, type ResolutionAnswer } from '../../contracts/resolution.js';
import type { Principal } from '../../contracts/principal.js';
import { parseResolution, type SignedResolution } from '../../contracts/schemas/resolution.js';
import type { Vote } from '../../contracts/vote.js';
import type { Policy } from '../../policies/policy.js';
import { fromBase64, toHex } from '../../receipts/bytes.js';
import { fieldDigest } from '../../receipts/fields.js';
import { native } from '../../receipts/native.js';
import { voteDigest } from '../../receipts/votes.js';
import { appendResolution } from '../../store/episodes/follow-up.js';
import type { SealedEpisode } from '../../store/episodes/load.js';
import { readReceipt } from '../../store/log/read.js';
import { findPrincipals } from '../../store/principals.js';
import type { Tenant } from '../../store/tenant.js';
import { readEpisode } from '../case-file.js';
import { tenantOf, type Services } from '../services.js';
import { asVoter, identifySigner } from './ballot.js';
import { recordRefusedVotes } from './refusals.js';
import { unresolvedTicket } from './unresolved.js';

const NOT_UNRESOLVED = refuseVote('NOT_UNRESOLVED', 'The episode is not waiting to be resolved.');

async function refuseResolver(
  tenant: Tenant,
  episode: SealedEpisode,
  policy: Policy,
  resolver: Principal,
): Promise<ResolutionAnswer | undefined> {
  const receipt = await readReceipt(tenant, episode.id);
  assert(receipt, 'a sealed episode has a receipt');
  const requesters = [receipt.body.actor, receipt.body.principal];
  if (
    !policy.approval.solo &&
    requesters.some((who) => isPlainObject(who) && who.id === resolver.id)
  ) {
    return refuseVote('SELF_APPROVAL', 'Whoever asked for an action cannot resolve it.');
  }
  const { roles } = unresolvedTicket(episode, policy);
  return roles.some((role) => resolver.roles.includes(role))
    ? undefined
    : refuseVote('ROLE_NOT_ASKED', `Resolving needs one of the roles: ${roles.join(', ')}.`);
}

async function append(
  services: Services,
  tenant: Tenant,
  { resolution, salt, publicKey, signature, ...ref }: SignedResolution,
): Promise<ResolutionAnswer> {
  const episode = await readEpisode(tenant, ref.episode);
  if (episode.outcome === null || episode.policyHash === null) {
    return NOT_UNRESOLVED;
  }

  const signedOver = {
    round: RESOLUTION_ROUND,
    policyHash: episode.policyHash,
    fieldDigest: fieldDigest(native, salt, resolution),
  };
  const digest = voteDigest(native, { log: tenant.origin, episode: episode.id, ...signedOver });
  const signed = { act: 'resolve', digest, publicKey, signature } as const;
  const resolver = identifySigner(signed, await findPrincipals(tenant, [publicKey]));
  if ('counted' in resolver) {
    return resolver;
  }
  const policy = await services.policies.get(tenant, episode.policyHash);
  const refusal = await refuseResolver(tenant, episode, policy, resolver);
  if (refusal) {
    return refusal;
  }

  const vote: Vote = {
    ...signed,
    ...signedOver,
    field: 'resolution',
    ...asVoter(resolver),
    at: new Date(episode.now).toISOString(),
  };
  // The id follows from the digest, so a second attempt finds the entry of the first.
  const id = `resolution_${toHex(fromBase64(digest).subarray(0, 16))}`;
  // The finding is repeated, so that it outlasts an erasure of the reason.
  const { finding } = resolution;
  const body = {
    episode: episode.id,
    decision: episode.decision,
    finding,
    resolution,
    votes: [vote],
  };
  const entry = { kind: 'resolution', id, body, salts: { resolution: salt } };
  const effectStands = finding === 'effect_stands';
  const receipt =
    (await appendResolution(tenant, episode, { entry, effectStands })) ??
    (await readReceipt(tenant, id));
  return receipt ? { counted: true, receipt } : NOT_UNRESOLVED;
}

/** Appends a person's signed finding on an episode that is in the queue as `unresolved`. */
export async function resolve(services: Services, call: unknown): Promise<ResolutionAnswer> {
  const signed = parseResolution(call);
  const tenant = tenantOf(services, signed.tenant);
  const answer = await append(services, tenant, signed);
  await recordRefusedVotes(tenant, signed.episode, [{ answer, publicKey: signed.publicKey }]);
  return answer;
}
