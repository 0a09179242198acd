import { isPlainObject } from '../../contracts/json.js';
import type { Receipt } from '../../contracts/schemas/receipt.js';
import type { Intent } from '../../contracts/schemas/report.js';
import { canonicalJson } from '../canonical.js';
import { quote } from '../json-text.js';
import { fail, pass, type Finding } from './finding.js';

/** What a target is about to do on the strength of a receipt. */
export interface ExpectedPermit {
  action: Intent;
  /** Where several decisions can allow this type of action, the one that must have. */
  decision?: string;
  /** The present, unless set. */
  now?: Date | number;
}

function identityOf({ type, target = '', params = {} }: Partial<Intent>): string {
  return canonicalJson([type ?? null, target, params]);
}

/** The positions in a plan of exactly this action. */
export function positionsOf(plan: unknown, action: Intent): number[] {
  const actions: unknown[] = isPlainObject(plan) && Array.isArray(plan.actions) ? plan.actions : [];
  const wanted = identityOf(action);
  return actions.flatMap((each, position) =>
    isPlainObject(each) && identityOf(each) === wanted ? [position] : [],
  );
}

/** Whether the later entries of an episode show that each copy of an action is redeemed or executed. */
export function isSpent({ body }: Receipt, later: Receipt[], action: Intent): boolean {
  const marks = later.filter(({ header }) => ['redemption', 'execution'].includes(header.kind));
  return positionsOf(body.plan, action).every((position) =>
    marks.some(({ body, withheld }) => body.position === position || 'position' in withheld),
  );
}

export function checkPermit({ header, body }: Receipt, expected: ExpectedPermit): Finding {
  const { outcome, expiresAt, plan, decision } = body;
  if (header.kind !== 'episode' || outcome !== 'allowed') {
    const shown = typeof outcome === 'string' ? `: its outcome is ${quote(outcome)}` : '';
    return fail(`It is not the receipt of an episode that allows an action${shown}.`);
  }
  if (plan === undefined || typeof expiresAt !== 'string') {
    return fail('It does not show its plan and its expiry.');
  }
  if (expected.decision !== undefined && decision !== expected.decision) {
    return fail(`It does not show that it is of the decision ${quote(expected.decision)}.`);
  }
  const [position] = positionsOf(plan, expected.action);
  if (position === undefined) {
    return fail('Its plan has no action with this type, this target and these params.');
  }
  return Number(expected.now ?? Date.now()) <= Date.parse(expiresAt)
    ? pass(`It allows this action, at position ${position} of its plan, until ${expiresAt}.`)
    : fail(`It expired at ${expiresAt}.`);
}
