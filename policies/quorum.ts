import type { ApprovalTerms } from '../contracts/gate.js';

/** The arithmetic of a round: who is asked when, and when enough of them have agreed. */

export const BYPASS_SIGNATURES = 2;

/** When each level of the escalation ends, from the opening of the round. */
export function levelEndsMs(terms: ApprovalTerms): number[] {
  let endMs = 0;
  return terms.escalation.map((level) => (endMs += level.withinMs));
}

export function levelsEnded(terms: ApprovalTerms, elapsedMs: number): number {
  return levelEndsMs(terms).filter((endMs) => endMs <= elapsedMs).length;
}

export function askedRoles(terms: ApprovalTerms, elapsedMs: number): string[] {
  const reached = terms.escalation
    .slice(0, levelsEnded(terms, elapsedMs) + 1)
    .map((level) => level.role);
  return [...new Set([...reached, ...terms.roles])];
}

/**
 * Whether each role can be given a voter of its own. Someone who holds two roles fills only one,
 * so this is a bipartite matching, found by augmenting paths.
 */
function fillsEveryRole(roles: string[], voters: string[][]): boolean {
  const roleOf = new Map<number, string>();

  function seat(role: string, tried: Set<number>): boolean {
    return voters.some((held, voter) => {
      if (!held.includes(role) || tried.has(voter)) {
        return false;
      }
      tried.add(voter);
      const displaced = roleOf.get(voter);
      if (displaced !== undefined && !seat(displaced, tried)) {
        return false;
      }
      roleOf.set(voter, role);
      return true;
    });
  }

  return roles.every((role) => seat(role, new Set()));
}

/** `voters` holds the roles of each distinct approver. */
export function isQuorate(
  terms: Pick<ApprovalTerms, 'quorum' | 'roles'>,
  voters: string[][],
): boolean {
  return voters.length >= terms.quorum && fillsEveryRole(terms.roles, voters);
}
