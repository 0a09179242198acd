import { Environment } from '@marcbachmann/cel-js';
import { POLICY_LIMITS } from '../limits.js';
import { registerFunctions } from './functions.js';
import { registerGuards } from './guards.js';
import { registerMatches } from './matches.js';

export const VARIABLES = {
  input: 'map',
  context: 'map',
  action: 'map',
  plan: 'map',
  actor: 'map',
  principal: 'map',
  request: 'map',
  thresholds: 'map',
  confidence: 'map',
  phase: 'string',
  now: 'google.protobuf.Timestamp',
} as const;

export interface Environments {
  /** Checks an expression as its author wrote it. */
  written: Environment;
  /** Runs the rewritten expression. It alone knows the guards. */
  guarded: Environment;
  /** Every identifier in the expressions that were compiled here. */
  names: Set<string>;
}

type Numeric = number | bigint;

const ARITHMETIC: Record<string, (left: number, right: number) => number> = {
  '+': (left, right) => left + right,
  '-': (left, right) => left - right,
  '*': (left, right) => left * right,
  '/': (left, right) => left / right,
  '%': (left, right) => left % right,
};

/** Every JSON number is a double and `1` is an int, so that plain CEL refuses `amount + 1`. */
function registerMixedNumbers(environment: Environment): void {
  for (const [operator, apply] of Object.entries(ARITHMETIC)) {
    const handler = (left: Numeric, right: Numeric): number => apply(Number(left), Number(right));
    environment.registerOperator(`int ${operator} double: double`, handler);
    environment.registerOperator(`double ${operator} int: double`, handler);
  }
  environment.registerOperator('double % double', (left: number, right: number) => left % right);
  environment.registerOperator(
    'int == double',
    (left: bigint, right: number) => Number(left) === right,
  );
}

export function createEnvironments(): Environments {
  const written = new Environment({
    homogeneousAggregateLiterals: false,
    enableOptionalTypes: true,
    limits: { maxDepth: POLICY_LIMITS.expressionDepth, maxListElements: 2048 },
  });
  for (const [name, type] of Object.entries(VARIABLES)) {
    written.registerVariable(name, type);
  }
  registerMixedNumbers(written);
  registerFunctions(written);

  // Rewriting adds brackets and guards around each level.
  const guarded = written.clone({ limits: { maxDepth: 5 * POLICY_LIMITS.expressionDepth } });
  registerGuards(guarded);
  registerMatches(guarded);
  return { written, guarded, names: new Set() };
}
