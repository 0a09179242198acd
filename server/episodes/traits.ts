import type { KnownBody } from '../../contracts/body.js';
import { ownMember } from '../../contracts/json.js';
import type { Reversibility } from '../../contracts/scales.js';
import type { Traits } from '../../contracts/schemas/replies/episodes.js';
import { assessAction, forType } from '../../policies/actions.js';
import type { Policy } from '../../policies/policy.js';

interface Stated {
  reversibility?: Reversibility;
}

/** What the policy and the handlers say of an episode's plan and facts, for a person who weighs them. */
export function traitsOf(policy: Policy, { plan, context = {}, facts }: KnownBody): Traits {
  const { defaultTtlMs, featureTtls } = policy.envelope.freshness;
  const written = policy.document as Stated & { actions?: Record<string, Stated> };
  const actions = (plan?.actions ?? []).map((action) => {
    const declared = forType(policy.actions, action.type);
    const handler = facts?.handlers ? forType(facts.handlers.actions, action.type) : declared;
    return {
      blastRadius: assessAction(policy.actions, action).blastRadius,
      // The gate assumes `reversible`, which a person must not take for a promise.
      reversibility:
        forType(written.actions ?? {}, action.type)?.reversibility ?? written.reversibility,
      rollback: handler?.rollback ?? false,
    };
  });
  const ttls = Object.keys(context).map(
    (name) => [name, ownMember(featureTtls, name) ?? defaultTtlMs] as const,
  );
  return { executor: policy.executor, actions, ttlsMs: Object.fromEntries(ttls) };
}
