import type { KnownBody } from '../../contracts/body.js';
import { WENT_AHEAD } from '../../contracts/episode.js';
import { CountersignError } from '../../contracts/errors.js';
import type { Remedy } from '../../contracts/schemas/appeal.js';
import type { Appeal } from '../../contracts/schemas/replies/appeals.js';
import { parseRequest, type EpisodeRequest } from '../../contracts/schemas/request.js';
import { checkInput } from '../../policies/input.js';
import { readEntry, readFollowUps } from '../../store/log/read.js';
import type { Tenant } from '../../store/tenant.js';
import type { Call } from '../http/route.js';

/** The request of an appeal's remedy. What is not given comes from the original, unless that could act twice. */
export async function remedyRequest(
  tenant: Tenant,
  appeal: Appeal,
  remedy: Remedy,
): Promise<EpisodeRequest> {
  const {
    input,
    request,
    outcome = 'unresolved',
  }: KnownBody = (await readEntry(tenant, appeal.episode))?.body ?? {};
  const later = await readFollowUps(tenant, appeal.episode);
  const mayHaveActed =
    WENT_AHEAD.includes(outcome) ||
    outcome === 'unresolved' ||
    later.some(({ header }) => ['late_result', 'execution'].includes(header.kind));
  if (mayHaveActed && (remedy.decision === undefined || remedy.input === undefined)) {
    const message = `The episode acted, or may have, so asking again could act twice. Give the remedy's own "decision" and "input".`;
    throw new CountersignError('REQUEST_INVALID', message);
  }
  if ((remedy.input ?? input) === undefined) {
    throw new CountersignError(
      'ERASED',
      'The original has been erased, so the remedy needs its own "input".',
    );
  }
  const { decision = appeal.decision } = remedy;
  const isRetry = decision === appeal.decision && remedy.input === undefined;
  const { actions, evidence, confidence } = (isRetry && request) || {};
  return parseRequest({
    ...{ decision, evidence, confidence },
    key: appeal.id,
    input: remedy.input ?? input,
    actions: remedy.actions ?? actions,
    subject: request?.subject,
    chain: request?.chain,
    parent: appeal.episode,
    metadata: { appeal: appeal.id },
  });
}

/** A slip in the decision's name or in the input is refused here, so that it does not use up the one remedy. */
export async function checkRemedy(
  { backend, caller }: Call,
  { decision, input }: EpisodeRequest,
): Promise<void> {
  const { admin, tenant } = caller.scope;
  const active = (await admin.policies()).find((each) => each.decision === decision);
  if (active === undefined) {
    throw new CountersignError('POLICY_NOT_FOUND', `No version serves the decision "${decision}".`);
  }
  const refusal = checkInput(await backend.policies.get(tenant, active.hash), input);
  if (refusal) {
    throw new CountersignError(
      'REQUEST_INVALID',
      refusal.reasons.map(({ message }) => message).join(' '),
    );
  }
}
