import type { ActionTraits, Facts } from '../contracts/gate.js';
import { ownMember } from '../contracts/json.js';
import { highest, BLAST_RADII, type BlastRadius, type Reversibility } from '../contracts/scales.js';
import type { Action } from '../contracts/schemas/plan.js';
import type { WrittenPolicy } from '../contracts/schemas/policy.js';
import { within, type Report } from './flaw.js';
import type { SchemaCheck, SchemaCompiler } from './json-schema/compiler.js';

export type Handlers = NonNullable<Facts['handlers']>;

export const ANY_TYPE = '*';

export interface DeclaredAction extends ActionTraits {
  blastRadius: BlastRadius;
  reversibility: Reversibility;
  checkParams?: SchemaCheck;
  checkOutput?: SchemaCheck;
}

/** An action of a plan as the gate sees it. */
export interface AssessedAction extends Action {
  params: NonNullable<Action['params']>;
  blastRadius: BlastRadius;
}

/** Looks up an action type among declarations or handlers. */
export function forType<Entry>(byType: Record<string, Entry>, type: string): Entry | undefined {
  return ownMember(byType, type) ?? ownMember(byType, ANY_TYPE);
}

export function compileActions(
  policy: WrittenPolicy,
  schemas: SchemaCompiler,
  report: Report,
): Record<string, DeclaredAction> {
  const actions: Record<string, DeclaredAction> = {};
  for (const [type, action] of Object.entries(policy.actions)) {
    const { blastRadius, idempotent = false, rollback = false, params, output } = action;
    const reversibility = action.reversibility ?? policy.reversibility ?? 'reversible';
    const checkParams = params && schemas.compile(params, 'closed', within(report, type, 'params'));
    const checkOutput = output && schemas.compile(output, 'open', within(report, type, 'output'));
    actions[type] = { blastRadius, idempotent, rollback, reversibility, checkParams, checkOutput };
  }
  if (Object.keys(actions).length === 0) {
    const fix = 'Declare each type of action with its blastRadius. "*" stands for any type.';
    report({ path: [], cause: 'no action is declared, so every plan would be denied', fix });
  }
  return actions;
}

/** A plan can raise its blast radius and never lower it. An undeclared action counts as large. */
export function assessAction(
  declared: Record<string, DeclaredAction>,
  action: Action,
): AssessedAction {
  const least = forType(declared, action.type)?.blastRadius ?? 'large';
  return {
    type: action.type,
    target: action.target,
    params: action.params ?? {},
    blastRadius: highest(BLAST_RADII, least, action.blastRadius ?? least),
  };
}
