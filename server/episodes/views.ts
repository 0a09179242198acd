import { z } from 'zod';
import { assembleAttachments } from '../../activities/attachments/assemble.js';
import { bodySoFar } from '../../activities/sealing/body.js';
import type { KnownBody } from '../../contracts/body.js';
import { newJournal } from '../../contracts/journal.js';
import type { Receipt } from '../../contracts/schemas/receipt.js';
import { explain } from '../../insights/explain/explain.js';
import type { Account } from '../../insights/explain/timeline.js';
import { loadEpisode } from '../../store/episodes/load.js';
import { readHead } from '../../store/log/proofs.js';
import { readEntry, readFollowUps, withProofs } from '../../store/log/read.js';
import type { Tenant } from '../../store/tenant.js';
import type { Backend } from '../backend.js';
import type { Status } from './status.js';
import { traitsOf } from './traits.js';

export const viewQuery = z.strictObject({
  view: z
    .enum(['minimal', 'standard', 'full'])
    .default('standard')
    .describe(
      '`minimal` has the state and the outcome. `full` adds the request, context, plan and story.',
    ),
});
export type View = z.infer<typeof viewQuery>['view'];

/** Gives nothing for an episode that no worker has admitted yet. */
export async function readAccount(
  { policies }: Backend,
  tenant: Tenant,
  id: string,
): Promise<{ account: Account; followUps?: Receipt[] } | undefined> {
  const episode = await loadEpisode(tenant, id);
  if (episode === undefined) {
    return undefined;
  }
  const admittedAt = new Date(episode.admittedAt).toISOString();
  if (episode.outcome === null) {
    const policy = episode.policyHash ? await policies.get(tenant, episode.policyHash) : undefined;
    const journal = episode.journal ?? newJournal();
    const attachments = await assembleAttachments(tenant, episode, journal);
    return {
      account: { admittedAt, body: { ...bodySoFar(episode, policy, journal), attachments } },
    };
  }
  const receipt = await readEntry(tenant, id);
  const followUps = await withProofs(
    tenant,
    await readFollowUps(tenant, id),
    await readHead(tenant),
  );
  const account = {
    admittedAt,
    body: { ...receipt?.body },
    sealedAt: receipt?.header.sealedAt,
    followUps: followUps.map(({ header: { kind, sealedAt }, body }) => ({ kind, sealedAt, body })),
  };
  return { account, followUps };
}

function requestIn({ decision, input, actor, request }: KnownBody): object {
  const { authenticated, ...named } = actor ?? {};
  return { decision, ...request, input, actor: actor ? named : undefined };
}

function minimal(status: Status): object {
  const { id, state } = status;
  if (status.state === 'sealed') {
    const { outcome, verdict, expiresAt } = status;
    return { id, state, outcome, verdict, expiresAt };
  }
  return {
    id,
    state,
    approval: status.state === 'waiting' ? { digest: status.approval.digest } : undefined,
  };
}

export async function present(
  backend: Backend,
  tenant: Tenant,
  status: Status,
  view: View,
): Promise<object> {
  if (view === 'minimal') {
    return minimal(status);
  }
  const read = view === 'full' ? await readAccount(backend, tenant, status.id) : undefined;
  if (read === undefined) {
    return status;
  }
  const { account, followUps } = read;
  const { context, plan, attachments, policy } = account.body;
  return {
    ...status,
    request: requestIn(account.body),
    context,
    plan,
    attachments,
    soFar: account.sealedAt === undefined ? account.body : undefined,
    traits: policy
      ? traitsOf(await backend.policies.get(tenant, policy.hash), account.body)
      : undefined,
    explanation: explain(account),
    followUps,
  };
}
