import type { Facts } from '../contracts/gate.js';
import type { ActionHandler, Decision } from '../contracts/handlers.js';
import { ownMember } from '../contracts/json.js';

const DEFAULT_SETTLE_MS = 30_000;

/** What the gate is told about a decision's handlers. */
export function traitsOf(decision: Decision): NonNullable<Facts['handlers']> {
  const actions = Object.entries(decision.actions ?? {}).map(([type, handler]) => {
    const traits = { idempotent: handler.idempotent === true, rollback: !!handler.rollback };
    return [type, traits] as const;
  });
  return { actions: Object.fromEntries(actions), verifiers: Object.keys(decision.verifiers ?? {}) };
}

export function handlerFor(decision: Decision, type: string): ActionHandler | undefined {
  return ownMember(decision.actions, type) ?? ownMember(decision.actions, '*');
}

export function settleMsOf(handler: ActionHandler | undefined): number {
  return handler?.settleMs ?? DEFAULT_SETTLE_MS;
}
