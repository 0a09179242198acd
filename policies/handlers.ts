import { BLAST_RADII, isAbove } from '../contracts/scales.js';
import { ANY_TYPE, forType, type DeclaredAction, type Handlers } from './actions.js';
import type { Policy } from './policy.js';

function needsRollback({ envelope }: Policy, { rollback, blastRadius }: DeclaredAction): boolean {
  const { requireRollbackAbove, blastRadiusMax } = envelope.safeAction;
  const canRun = !isAbove(BLAST_RADII, blastRadius, blastRadiusMax);
  return rollback || (canRun && isAbove(BLAST_RADII, blastRadius, requireRollbackAbove));
}

/** A declared `*` stands for the handlers that no other declaration covers, and needs one. */
function typesCovered(policy: Policy, declaredType: string, handlers: Handlers): string[] {
  if (declaredType !== ANY_TYPE) {
    return [declaredType];
  }
  const others = Object.keys(handlers.actions).filter(
    (type) => type === ANY_TYPE || !Object.hasOwn(policy.actions, type),
  );
  return others.length > 0 ? others : [ANY_TYPE];
}

/** One sentence for each thing that the policy counts on and the worker's code does not supply. */
export function findMissingHandlers(policy: Policy, handlers: Handlers): string[] {
  if (policy.executor === 'caller') {
    return [];
  }
  const missing = policy.envelope.verification.methods
    .filter((method) => !handlers.verifiers.includes(method))
    .map((method) => `names the verifier "${method}", which has no handler`);

  for (const [declaredType, declared] of Object.entries(policy.actions)) {
    for (const type of typesCovered(policy, declaredType, handlers)) {
      const handler = forType(handlers.actions, type);
      if (!handler) {
        missing.push(`declares the action "${type}", which has no handler`);
        continue;
      }
      if (needsRollback(policy, declared) && !handler.rollback) {
        missing.push(`needs a rollback for the action "${type}", whose handler has none`);
      }
      if (declared.idempotent && !handler.idempotent) {
        missing.push(`marks the action "${type}" as idempotent, but its handler is not`);
      }
    }
  }
  return missing.map((predicate) => `The policy "${policy.name}" ${predicate}.`);
}
