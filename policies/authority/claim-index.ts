import { CHORES } from '../../contracts/lifecycle.js';
import type { Agent, Grant, Profile } from '../documents.js';
import type { Holding, Library } from '../library.js';
import { permits, standingOf, type ClaimStanding, type Mandate } from './mandate.js';
import { isInForce } from './validity.js';

/** What one mandate permits, or would. Times are ISO 8601. */
export interface ClaimRow
  extends
    Omit<ClaimStanding, 'until'>,
    Pick<
      Mandate,
      | 'version'
      | 'decision'
      | 'delegation'
      | 'owner'
      | 'riskClass'
      | 'allowedActions'
      | 'excludedActions'
      | 'boundary'
    > {
  claim: string;
  mandate: string;
  agents?: string[];
  scope?: string;
  limitations?: string[];
  until?: string;
}

export interface GrantRow extends Pick<Grant, 'version' | 'agent' | 'profile'> {
  grant: string;
  decision?: string;
  state: 'active' | 'suspended' | 'revoked' | 'lapsed' | 'not_yet_valid';
  until?: string;
}

export interface Chore {
  code: (typeof CHORES)[number];
  /** The name of the mandate or the grant. */
  name: string;
  message: string;
  owner?: string;
  due: string;
}

export interface ClaimIndex {
  at: string;
  permitted: ClaimRow[];
  /** Blocked, expired and revoked. */
  notPermitted: ClaimRow[];
  grants: GrantRow[];
  /** The most pressing first. */
  needsAction: Chore[];
}

interface Claim {
  mandate: Mandate;
  standing: ClaimStanding;
}

function iso(time = Infinity): string | undefined {
  return Number.isFinite(time) ? new Date(time).toISOString() : undefined;
}

function rowOf({ mandate, standing }: Claim): ClaimRow {
  const { name, version, decision, delegation, owner, riskClass, claim = {}, agents } = mandate;
  const { allowedActions, excludedActions, boundary } = mandate;
  return {
    ...{ claim: claim.id ?? name, mandate: name, version, ...standing, until: iso(standing.until) },
    ...{
      decision,
      agents: agents === undefined ? agents : [agents].flat(),
      delegation,
      owner,
      riskClass,
    },
    ...{
      allowedActions,
      excludedActions,
      boundary,
      scope: claim.scope,
      limitations: claim.limitations,
    },
  };
}

function choresOf({ mandate, standing }: Claim, now: number): Chore[] {
  const { name, reviewDue = Infinity, escalation } = mandate;
  const { state, until, causes } = standing;
  const chore = (code: Chore['code'], due: number, message: string): Chore[] => [
    {
      code,
      name,
      message,
      owner: mandate.owner ?? escalation?.[0]?.role,
      due: new Date(due).toISOString(),
    },
  ];
  const hasEnded = state === 'EXPIRED' || state === 'REVOKED';
  return [
    ...(state === 'EXPIRING'
      ? chore('CLAIM_EXPIRING', until, 'Renew it, or it permits nothing from then on.')
      : []),
    ...(state === 'BLOCKED'
      ? chore(
          'CLAIM_BLOCKED',
          Math.min(until, now),
          `It permits nothing: ${causes.join(', and ')}.`,
        )
      : []),
    ...(reviewDue <= now && !hasEnded
      ? chore('REVIEW_OVERDUE', reviewDue, 'Review it, and release a version with a new reviewDue.')
      : []),
  ];
}

function stateOf(holding: Holding<Grant>, now: number): GrantRow['state'] {
  const { state = 'active', validFrom = -Infinity } = holding.compiled;
  const taken = (['revoked', 'suspended'] as const).find(
    (each) => each === state || each === holding.standing,
  );
  const outOfForce = now < validFrom ? 'not_yet_valid' : 'lapsed';
  return taken ?? (isInForce(holding, now) ? 'active' : outOfForce);
}

/** What is permitted at `now`, and what needs someone. It is derived by the same code as the gate's findings. */
export function buildClaimIndex(library: Library, now: number): ClaimIndex {
  const at = new Date(now).toISOString();
  const claims = library
    .find<Mandate>('Mandate', now)
    .map((holding): Claim => ({ mandate: holding.compiled, standing: standingOf(holding, now) }));
  const inForce = claims.filter(({ standing }) => permits(standing));
  const grants = library.find<Grant>('Grant', now).map((holding): GrantRow => {
    const {
      name: grant,
      version,
      agent,
      profile,
      validUntil = Infinity,
      effectiveUntil = Infinity,
    } = holding.compiled;
    const decision = library.find<Profile>(`Profile ${profile}`, now)[0]?.compiled.decision;
    return {
      grant,
      version,
      agent,
      profile,
      decision,
      state: stateOf(holding, now),
      until: iso(Math.min(validUntil, effectiveUntil)),
    };
  });

  const isCovered = ({ agent, decision }: GrantRow): boolean =>
    inForce.some(({ mandate }) => mandate.decision === decision && mandate.isFor(agent));
  const bare = grants
    .filter((grant) => grant.state === 'active' && !isCovered(grant))
    .map(({ grant: name, agent }): Chore => {
      const owner = library.find<Agent>(`Agent ${agent}`, now)[0]?.compiled.owner;
      const message = `No mandate in force covers it. Release one for "${agent}", or revoke the grant.`;
      return { code: 'GRANT_WITHOUT_CLAIM', name, message, owner, due: at };
    });
  const chores = [...claims.flatMap((claim) => choresOf(claim, now)), ...bare];
  return {
    at,
    permitted: inForce.map(rowOf),
    notPermitted: claims.filter(({ standing }) => !permits(standing)).map(rowOf),
    grants,
    needsAction: chores.toSorted((one, other) => one.due.localeCompare(other.due)),
  };
}
