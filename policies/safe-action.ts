import type { Envelope } from '../contracts/envelope.js';
import type { ActionTraits } from '../contracts/gate.js';
import type { GateCode, GateReason } from '../contracts/reasons.js';
import { BLAST_RADII, isAbove } from '../contracts/scales.js';
import { forType, type AssessedAction, type Handlers } from './actions.js';
import { describeViolation } from './json-schema/violation.js';
import type { Policy } from './policy.js';

/** `predicate` completes a sentence about the action. It is about its type, unless given otherwise. */
type Refuse = (code: GateCode, predicate: string, about?: string) => void;

function checkTraits(
  { safeAction }: Envelope,
  { blastRadius }: AssessedAction,
  traits: ActionTraits,
  refuse: Refuse,
): void {
  if (safeAction.requireIdempotency && !traits.idempotent) {
    refuse('IDEMPOTENCY_REQUIRED', 'is not idempotent, which the envelope requires');
  }
  if (isAbove(BLAST_RADII, blastRadius, safeAction.requireRollbackAbove) && !traits.rollback) {
    refuse('ROLLBACK_REQUIRED', `has no rollback, which blast radius ${blastRadius} requires`);
  }
}

function checkVerifiers(
  { verification }: Envelope,
  { blastRadius }: AssessedAction,
  verifiers: string[],
  refuse: Refuse,
): void {
  const missing = verification.methods.filter((method) => !verifiers.includes(method));
  for (const method of missing) {
    refuse('VERIFIER_REQUIRED', `needs the verifier "${method}", which has no handler`, method);
  }
  const needsOne = isAbove(BLAST_RADII, blastRadius, verification.requiredAboveBlastRadius);
  if (needsOne && verifiers.length === 0 && missing.length === 0) {
    refuse('VERIFIER_REQUIRED', `has no verifier, which blast radius ${blastRadius} requires`);
  }
}

function checkAction(
  policy: Policy,
  action: AssessedAction,
  handlers: Handlers | undefined,
  refuse: Refuse,
): void {
  const { envelope } = policy;
  const { allowedActionTypes, blastRadiusMax } = envelope.safeAction;

  const declared = forType(policy.actions, action.type);
  if (!declared) {
    refuse('ACTION_NOT_DECLARED', 'is not declared in the policy');
    return;
  }
  if (policy.isProhibited?.(action.type)) {
    refuse('ACTION_PROHIBITED', 'is prohibited');
  }
  for (const violation of declared.checkParams?.(action.params).slice(0, 10) ?? []) {
    refuse('PARAMS_INVALID', `breaks its schema: ${describeViolation('params', violation)}`);
  }
  if (allowedActionTypes && !allowedActionTypes.includes(action.type)) {
    refuse('ACTION_NOT_ALLOWED', "is not among the envelope's allowedActionTypes");
  }
  if (isAbove(BLAST_RADII, action.blastRadius, blastRadiusMax)) {
    const predicate = `has blast radius ${action.blastRadius}, above the maximum, ${blastRadiusMax}`;
    refuse('BLAST_RADIUS_EXCEEDED', predicate);
  }

  if (policy.executor === 'caller') {
    checkTraits(envelope, action, declared, refuse);
  } else if (handlers) {
    const handler = forType(handlers.actions, action.type);
    if (handler) {
      checkTraits(envelope, action, handler, refuse);
    } else {
      refuse('HANDLER_MISSING', 'has no handler');
    }
    checkVerifiers(envelope, action, handlers.verifiers, refuse);
  }
}

/** The reasons to deny a plan whatever the rules say. Absent handlers are taken to suffice. */
export function findUnsafeActions(
  policy: Policy,
  actions: AssessedAction[],
  handlers: Handlers | undefined,
): GateReason[] {
  const reasons: GateReason[] = [];
  for (const [position, action] of actions.entries()) {
    checkAction(policy, action, handlers, (code, predicate, about = action.type) => {
      const message = `The action ${JSON.stringify(action.type)} ${predicate}.`;
      reasons.push({ code, message, position, about });
    });
  }
  return reasons;
}
