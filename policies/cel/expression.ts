import { ParseError, TypeError as CelTypeError, type ASTNode } from '@marcbachmann/cel-js';
import type { Environment } from '@marcbachmann/cel-js';
import { RE2JS } from 're2js';
import { messageOf } from '../../contracts/errors.js';
import type { Flaw, Report } from '../flaw.js';
import { POLICY_LIMITS } from '../limits.js';
import { clip, RE2_FIX, suggest } from '../wording.js';
import { VARIABLES, type Environments } from './environment.js';
import { explainFailures, type Failure } from './failure.js';
import { rewrite } from './rewrite.js';
import { listNodes } from './tree.js';

/** CEL, compiled. `Scope` runs it. */
export interface Expression {
  /** As it was written. */
  tree: ASTNode;
  /** Every identifier in the expression, which includes the variables that it reads. */
  names: ReadonlySet<string>;
  evaluate(variables: Record<string, unknown>): unknown;
  explain(thrown: unknown): Failure;
}

const SYNTAX_FIX = 'Correct the CEL there: compare with ==, join with && or ||, and quote text.';
const DEPTH_FIX = 'Split it into several rules, or use "in" with a list.';

function flawAt(offset: number, what: string, fix: string): Flaw {
  const cause = `${clip(what, 200)}, at character ${offset + 1} of the expression`;
  return { path: [], offset, cause, fix };
}

function adviseOn(error: ParseError | CelTypeError, environment: Environment): string {
  const node = error.node as ASTNode | undefined;
  if (error.code === 'limit_exceeded') {
    return DEPTH_FIX;
  }
  if (error.code === 'unknown_variable' && node?.op === 'id') {
    const names = Object.keys(VARIABLES);
    const otherwise = `Start from one of ${names.join(', ')}, or put text in quotes.`;
    return suggest(node.args, names, otherwise);
  }
  if (node?.op === 'call' || node?.op === 'rcall') {
    const [name] = node.args;
    const known = environment.getDefinitions().functions.map((each) => each.name);
    return known.includes(name)
      ? `Check the operands of ${name}, and whether it is written x.${name}(…) or ${name}(x).`
      : suggest(name, known, 'Use one of the standard functions of CEL.');
  }
  return error instanceof ParseError
    ? SYNTAX_FIX
    : 'Make the types agree, converting with int(), double(), string() or timestamp().';
}

function findPatternFlaw(node: ASTNode): Flaw | undefined {
  const pattern = node.op === 'rcall' && node.args[0] === 'matches' ? node.args[2][0] : undefined;
  if (pattern?.op !== 'value' || typeof pattern.args !== 'string') {
    return undefined;
  }
  try {
    RE2JS.compile(pattern.args);
    return undefined;
  } catch (error) {
    return flawAt(pattern.start, messageOf(error), RE2_FIX);
  }
}

const GIVES = {
  truth: { types: ['bool'], noun: 'true or false', fix: 'Compare the value with something.' },
  number: {
    types: ['int', 'uint', 'double'],
    noun: 'a number',
    fix: 'Name a field that holds one.',
  },
  anything: undefined,
};

function findFlaw(root: ASTNode, type = 'dyn', gives: keyof typeof GIVES): Flaw | undefined {
  const wanted = GIVES[gives];
  if (wanted && type !== 'dyn' && !wanted.types.includes(type)) {
    return {
      path: [],
      cause: `the expression gives ${type}, and not ${wanted.noun}`,
      fix: wanted.fix,
    };
  }
  const nodes = listNodes(root);
  if (nodes.some(({ depth }) => depth > POLICY_LIMITS.expressionDepth)) {
    const cause = `the expression is deeper than ${POLICY_LIMITS.expressionDepth} levels`;
    return { path: [], cause, fix: DEPTH_FIX };
  }
  return nodes.map(({ node }) => findPatternFlaw(node)).find((flaw) => flaw !== undefined);
}

function parseChecked(
  source: string,
  environment: Environment,
): ReturnType<Environment['parse']> & { type?: string } {
  const parsed = environment.parse(source);
  const { error, type } = parsed.check();
  if (error) {
    throw error;
  }
  return Object.assign(parsed, { type });
}

export function compileExpression(
  source: string,
  gives: keyof typeof GIVES,
  { written, guarded, names: allNames }: Environments,
  report: Report,
): Expression | undefined {
  try {
    const { ast, type } = parseChecked(source, written);
    const flaw = findFlaw(ast, type, gives);
    if (flaw) {
      report(flaw);
      return undefined;
    }
    const evaluate = parseChecked(rewrite(ast), guarded);
    const names = listNodes(ast).flatMap(({ node }) => (node.op === 'id' ? [node.args] : []));
    names.forEach((name) => allNames.add(name));
    return { tree: ast, names: new Set(names), evaluate, explain: explainFailures(evaluate.ast) };
  } catch (error) {
    if (error instanceof ParseError || error instanceof CelTypeError) {
      const offset = Math.min(error.range?.start ?? 0, source.length);
      report(flawAt(offset, error.summary, adviseOn(error, written)));
    } else {
      report({
        path: [],
        cause: `the expression cannot be read: ${messageOf(error)}`,
        fix: DEPTH_FIX,
      });
    }
    return undefined;
  }
}
