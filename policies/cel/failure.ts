import { EvaluationError, type ASTNode } from '@marcbachmann/cel-js';
import { childrenOf, listNodes, literalText } from './tree.js';

/** Why a rule gave no answer. It names places and types, never values. */
export interface Failure {
  cause: string;
  /** The whole path of a field that is missing. */
  field?: string;
  /** The allowance of work ran out, which a caller can bring about with a large input. */
  isCostly?: boolean;
}

/** Thrown by our own guards, with a message that is fit for a `Failure`. */
export class Refusal extends Error {
  override readonly name = 'Refusal';
}

const ACCESSES = new Set(['.', '.?', '[]', '[?]']);
const MISSING_CODES = new Set(['no_such_key', 'index_out_of_bounds', 'unknown_variable']);

/** The library's messages for these hold only types. Its other messages can quote the data. */
const TYPE_CODES = new Set([
  'no_such_overload',
  'no_matching_overload',
  'invalid_logical_operand',
  'invalid_condition_type',
  'invalid_comprehension_range',
]);

export function missingField(field: string): Failure {
  return { cause: `${field} is missing`, field };
}

export function printPath(node: ASTNode): string {
  switch (node.op) {
    case 'id':
      return node.args;
    case 'value':
      return literalText(node);
    case '.':
    case '.?':
      return `${printPath(node.args[0])}.${node.args[1]}`;
    case '[]':
    case '[?]':
      return `${printPath(node.args[0])}[${printPath(node.args[1])}]`;
    default:
      return '(…)';
  }
}

/** Maps each link of a path such as `context.order.refunded` to the whole of it. */
function mapPaths(root: ASTNode): Map<ASTNode | undefined, string> {
  const paths = new Map<ASTNode | undefined, string>();
  for (const { node } of listNodes(root)) {
    if (node.op === 'id' || ACCESSES.has(node.op)) {
      const path = paths.get(node) ?? printPath(node);
      paths.set(node, path).set(childrenOf(node)[0] ?? node, path);
    }
  }
  return paths;
}

/** Returns a function that explains whatever evaluating `root` throws. */
export function explainFailures(root: ASTNode): (thrown: unknown) => Failure {
  const paths = mapPaths(root);
  return (thrown) => {
    if (thrown instanceof Refusal) {
      return { cause: thrown.message };
    }
    if (!(thrown instanceof EvaluationError)) {
      return { cause: 'a function could not work with the value that it was given' };
    }
    const path = paths.get(thrown.node);
    if (path !== undefined && MISSING_CODES.has(thrown.code)) {
      return missingField(path);
    }
    if (!TYPE_CODES.has(thrown.code)) {
      return { cause: thrown.code.replaceAll('_', ' ') };
    }
    return { cause: `a value has the wrong type (${thrown.summary})` };
  };
}
