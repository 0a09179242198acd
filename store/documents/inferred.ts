import { POLICY_LIMITS } from '../../policies/limits.js';
import type { Policy } from '../../policies/policy.js';
import type { Session } from '../database.js';
import type { Tenant } from '../tenant.js';
import { atDesk } from './desk.js';
import { storeDraft } from './draft.js';
import { setStage } from './moves.js';
import { listVersions, versionsOf, type StoredVersion } from './versions.js';

export function isOpenDraft({ source, state }: StoredVersion): boolean {
  return source === 'inferred' && (state === 'draft' || state === 'review');
}

type Finding = { hash?: string } | { isDue: true; discarded?: StoredVersion };

async function look(tenant: Tenant, policy: Policy, session?: Session): Promise<Finding> {
  const versions = await versionsOf(tenant, policy, session);
  const same = versions.find(({ version }) => version === policy.version);
  // A decision that people have written, released or rejected is not unknown, even once it is retired.
  if (versions.some((each) => !isOpenDraft(each) && each.state !== 'discarded')) {
    return {};
  }
  if (same && same.state !== 'discarded') {
    return { hash: same.hash };
  }
  const all = await listVersions(
    tenant,
    { source: 'inferred', states: ['draft', 'review'] },
    session,
  );
  const hasRoom =
    all.length < POLICY_LIMITS.inferredDrafts &&
    versions.filter(isOpenDraft).length < POLICY_LIMITS.inferredPerDecision;
  return hasRoom && (same?.source ?? 'inferred') === 'inferred'
    ? { isDue: true, discarded: same }
    : {};
}

/** Gives the hash of the draft, which is stored if need be. Gives nothing where no draft may be made. */
export async function provideInferred(tenant: Tenant, policy: Policy): Promise<string | undefined> {
  // A first look without the lock, since taking it makes every claim of the tenant start again.
  const first = await look(tenant, policy);
  if (!('isDue' in first)) {
    return first.hash;
  }
  return atDesk(tenant, async (desk) => {
    const found = await look(tenant, policy, desk.transaction);
    if (!('isDue' in found)) {
      return found.hash;
    }
    if (found.discarded) {
      await setStage(desk, found.discarded, ['draft', 'drafted']);
    }
    return (found.discarded ?? (await storeDraft(desk, policy, { source: 'inferred' }))).hash;
  });
}
