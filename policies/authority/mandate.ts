import { CLAIM_STATES } from '../../contracts/lifecycle.js';
import type { WrittenMandate } from '../../contracts/schemas/authority.js';
import { DAY_MS } from '../../contracts/schemas/durations.js';
import { createEnvironments } from '../cel/environment.js';
import { compileExpression, type Expression } from '../cel/expression.js';
import type { Written } from '../documents.js';
import { within, type Report } from '../flaw.js';
import { compileGlobs } from '../glob.js';
import type { Holding } from '../library.js';
import { checkWindow, isValidAt } from './validity.js';

type Test = (text: string) => boolean;

export interface Mandate extends Written, Omit<WrittenMandate, 'triggers'> {
  /** One with no `when` is an input field of that name, which must be true. */
  triggers: { id: string; when?: Expression }[];
  isFor: (actorId: string | undefined) => boolean;
  isAllowed: Test;
  isExcluded: Test;
  /** Absent where it has no boundary. */
  isInside?: Test;
}

function compileBoundary({
  include = ['*'],
  exclude = [],
}: NonNullable<WrittenMandate['boundary']>): Test {
  const [isIncluded, isExcluded] = [compileGlobs(include), compileGlobs(exclude)];
  return (target) => isIncluded(target) && !isExcluded(target);
}

export function compileMandate(written: WrittenMandate & Written, report: Report): Mandate {
  const { agents, triggers = [], inputLimits = [], readiness = {}, claim = {} } = written;
  checkWindow(written.validFrom, written.validUntil, ['validUntil'], report);
  checkWindow(readiness.validFrom, readiness.validUntil, ['readiness', 'validUntil'], report);
  checkWindow(claim.validFrom, claim.validUntil, ['claim', 'validUntil'], report);
  inputLimits.forEach(({ max, oneOf }, index) => {
    if ((max === undefined) === (oneOf === undefined)) {
      report({
        path: ['inputLimits', index],
        cause: 'a limit needs max or oneOf, and not both',
        fix: 'Give one.',
      });
    }
  });
  const isAgent = agents === undefined ? undefined : compileGlobs([agents].flat());
  return {
    ...written,
    triggers: triggers.map((trigger, index) => {
      const here = within(report, 'triggers', index, 'when');
      return typeof trigger === 'string'
        ? { id: trigger }
        : {
            id: trigger.id,
            when: compileExpression(trigger.when, 'truth', createEnvironments(), here),
          };
    }),
    isFor: (actorId) => !isAgent || (actorId !== undefined && isAgent(actorId)),
    isAllowed: compileGlobs(written.allowedActions),
    isExcluded: compileGlobs(written.excludedActions ?? []),
    isInside: written.boundary && compileBoundary(written.boundary),
  };
}

/** What a mandate lacks before it can permit anything, whatever the time. */
export function findGaps({
  excludedActions = [],
  escalation = [],
  delegation,
  owner,
}: Mandate): string[] {
  return [
    excludedActions.length === 0 ? 'it names no excluded action' : [],
    escalation.length === 0 ? 'it has no escalation path' : [],
    delegation !== 'assistive' && owner === undefined ? 'it has no owner' : [],
  ].flat();
}

export interface ClaimStanding {
  state: (typeof CLAIM_STATES)[number];
  readiness: 'PERMITTED' | 'NOT_PERMITTED';
  /** Why it is `BLOCKED`. */
  causes: string[];
  /** When the first of its windows and its evidence ends. `Infinity` if none does. */
  until: number;
}

export function permits({ state }: ClaimStanding): boolean {
  return state === 'ACTIVE' || state === 'EXPIRING';
}

/** It follows from the mandate's parts. No stated result is believed. */
export function standingOf(
  { compiled: mandate, standing }: Holding<Mandate>,
  now: number,
): ClaimStanding {
  const { readiness = {}, claim = {}, riskClass } = mandate;
  const { evidence = [] } = readiness;
  const endOf = (parts: { validUntil?: number }[]): number =>
    Math.min(...parts.map(({ validUntil = Infinity }) => validUntil));
  const states = [standing, mandate.state];

  const unready = [
    ...findGaps(mandate),
    ...(states.includes('suspended') ? ['it is suspended'] : []),
    ...(isValidAt(readiness, now) ? [] : ['its readiness check does not cover this time']),
    ...evidence
      .filter((each) => !isValidAt(each, now))
      .map(({ id }) => `the evidence ${id} has expired`),
  ];
  const isEarly = [mandate, claim].some(({ validFrom = -Infinity }) => now < validFrom);
  const causes = [...unready, ...(isEarly ? ['it is not valid yet'] : [])];
  const until = endOf([mandate, claim, readiness, ...evidence]);

  const applies = {
    REVOKED: states.includes('revoked'),
    EXPIRED: now >= endOf([mandate, claim]),
    BLOCKED: causes.length > 0,
    EXPIRING: until - now <= (riskClass === 'C' ? 7 : 14) * DAY_MS,
    ACTIVE: true,
  };
  const state = CLAIM_STATES.find((each) => applies[each]) ?? 'BLOCKED';
  const isReady = unready.length === 0 && !applies.REVOKED && isValidAt(mandate, now);
  return { state, readiness: isReady ? 'PERMITTED' : 'NOT_PERMITTED', causes, until };
}
