import type { Reason } from '../contracts/reasons.js';
import type { EpisodeRequest } from '../contracts/schemas/request.js';
import { inferPolicy } from '../policies/infer.js';
import type { Policy } from '../policies/policy.js';
import { isOpenDraft, provideInferred } from '../store/documents/inferred.js';
import { versionsOf } from '../store/documents/versions.js';
import { readSettings } from '../store/settings.js';
import type { Tenant } from '../store/tenant.js';

/**
 * The hash of the version that serves a request now: the deprecated one that it pins, or the active
 * one, or else the inferred draft that it was admitted under.
 */
export async function choosePolicy(
  tenant: Tenant,
  { decision, policyVersion }: Pick<EpisodeRequest, 'decision' | 'policyVersion'>,
  admittedUnder?: string | null,
): Promise<string | undefined> {
  const all = await versionsOf(tenant, { kind: 'Decision', name: decision });
  const versions = all.filter(({ shadow }) => !shadow);
  const chosen =
    versions.find(({ state, version }) => state === 'deprecated' && version === policyVersion) ??
    versions.find(({ state }) => state === 'active') ??
    versions.find((each) => each.hash === admittedUnder && isOpenDraft(each));
  return chosen?.hash;
}

/** The hash of a draft for a decision that has no policy, where the tenant infers them. */
export async function inferFor(
  tenant: Tenant,
  request: EpisodeRequest,
): Promise<string | undefined> {
  const policy =
    request.policyVersion === undefined &&
    (await readSettings(tenant)).infer &&
    inferPolicy(request);
  return policy ? provideInferred(tenant, policy) : undefined;
}

export function findVersionMismatch(request: EpisodeRequest, policy: Policy): Reason | undefined {
  const wanted = request.policyVersion;
  const message = `The request pins a policy version that does not serve. The active one is ${policy.version}.`;
  return wanted === undefined || wanted === policy.version
    ? undefined
    : { code: 'POLICY_VERSION_NOT_ACTIVE', message };
}
