import type { ASTNode, Environment } from '@marcbachmann/cel-js';
import type { Meter } from '../meter.js';
import type { Scanner } from '../words/scanner.js';

/** Not an identifier, so that no expression can read or shadow it. */
export const METER_VARIABLE = '#meter';
export const SCANNER_VARIABLE = '#scanner';

/** The parts of cel-js's macro interface that we use. The library ships no types for it. */
export interface Evaluator {
  run(node: ASTNode, variables: Variables): unknown;
}
export interface Variables {
  getValue(name: typeof METER_VARIABLE): Meter;
  getValue(name: typeof SCANNER_VARIABLE): Scanner;
}
interface Checker {
  check(node: ASTNode, variables: unknown): unknown;
  getType(name: string): unknown;
}

export type Evaluate = (evaluator: Evaluator, variables: Variables) => unknown;

/** `expand` runs once, when parsing. A macro has the type of its first operand unless given one. */
export function registerMacro(
  environment: Environment,
  { name, operands, type }: { name: string; operands: 1 | 2; type?: string },
  expand: (first: ASTNode, second: ASTNode) => Evaluate,
): void {
  const signature = `${name}(${operands === 1 ? 'ast' : 'ast, ast'}): dyn`;
  environment.registerFunction(signature, ({ args }: { args: [ASTNode, ASTNode] }) => {
    const evaluate = expand(...args);
    return {
      async: false,
      typeCheck(checker: Checker, _macro: unknown, variables: unknown): unknown {
        const [firstType] = args.map((operand) => checker.check(operand, variables));
        return type === undefined ? firstType : checker.getType(type);
      },
      evaluate: (evaluator: Evaluator, _macro: unknown, variables: Variables) =>
        evaluate(evaluator, variables),
    };
  });
}
