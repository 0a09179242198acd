import type { ASTNode } from '@marcbachmann/cel-js';
import type { GuardName } from './guards.js';
import { LINEAR_MATCHES } from './matches.js';
import { listNodes, literalText } from './tree.js';

export const LOOPS = new Set(['all', 'exists', 'exists_one', 'map', 'filter']);
const ARITHMETIC = new Set(['+', '-', '*', '/', '%']);

/** These read no more than the surface of their operands. */
const CHEAP_CALLS = new Set(['has', 'type', 'dyn', 'bind', 'or', 'orValue', 'hasValue', 'value']);

const OPERAND_GUARDS = new Map<string, GuardName>([
  ['size', 'counted'],
  ['duration', 'durationText'],
  ['timestamp', 'timestampText'],
]);

function guard(name: GuardName, node: ASTNode, inLoop: boolean): string {
  return `${name}(${rewrite(node, inLoop)})`;
}

function rewriteOperand(callee: string, operand: ASTNode, inLoop: boolean): string {
  return CHEAP_CALLS.has(callee)
    ? rewrite(operand, inLoop)
    : guard(OPERAND_GUARDS.get(callee) ?? 'whole', operand, inLoop);
}

function rewriteLoop(name: string, range: ASTNode, operands: ASTNode[], inLoop: boolean): string {
  const stepsPerItem = operands.flatMap(listNodes).length;
  const forgives = name === 'all' || name === 'exists';
  const body = operands.map((operand, index) =>
    forgives && index > 0 ? guard('forgiven', operand, true) : rewrite(operand, true),
  );
  return `looped(${rewrite(range, inLoop)}, ${stepsPerItem}).${name}(${body.join(', ')})`;
}

function rewriteMethod(
  name: string,
  receiver: ASTNode,
  operands: ASTNode[],
  inLoop: boolean,
): string {
  if (LOOPS.has(name)) {
    return rewriteLoop(name, receiver, operands, inLoop);
  }
  if (name === 'matches') {
    const both = [receiver, ...operands].map((operand) => rewrite(operand, inLoop));
    return `${LINEAR_MATCHES}(${both.join(', ')})`;
  }
  // The only operand of `getHours` and its kin is a time zone.
  const rest = operands.map((operand) =>
    name.startsWith('get')
      ? guard('timeZone', operand, inLoop)
      : rewriteOperand(name, operand, inLoop),
  );
  return `${rewriteOperand(name, receiver, inLoop)}.${name}(${rest.join(', ')})`;
}

function rewriteBinary(
  operator: string,
  [left, right]: [ASTNode, ASTNode],
  inLoop: boolean,
): string {
  const plain = (node: ASTNode): string => rewrite(node, inLoop);
  const whole = (node: ASTNode): string => guard('whole', node, inLoop);

  if (operator === '||' || operator === '&&') {
    return `(${inLoop ? guard('forgiven', left, true) : plain(left)} ${operator} ${plain(right)})`;
  }
  if (operator === 'in') {
    return `(${plain(left)} in ${guard('searched', right, inLoop)})`;
  }
  if (ARITHMETIC.has(operator)) {
    const operand = operator === '+' ? whole : plain;
    return `finite(${operand(left)} ${operator} ${operand(right)})`;
  }
  // A comparison reads no further than its shorter side.
  const operand = left.op === 'value' || right.op === 'value' ? plain : whole;
  return `(${operand(left)} ${operator} ${operand(right)})`;
}

/**
 * Prints a checked expression with guards around whatever costs more as the data grows, since
 * cel-js has no cost limit of its own. Its `serialize` would round numbers, so literals are copied.
 */
export function rewrite(node: ASTNode, inLoop = false): string {
  const plain = (child: ASTNode): string => rewrite(child, inLoop);
  switch (node.op) {
    case 'value':
      return `(${literalText(node)})`;
    case 'id':
      return node.args;
    case '.':
    case '.?':
      return `${plain(node.args[0])}${node.op}${node.args[1]}`;
    case '[]':
    case '[?]':
      return `${plain(node.args[0])}${node.op.slice(0, -1)}${plain(node.args[1])}]`;
    case '!_':
    case '-_':
      return `(${node.op.charAt(0)}${plain(node.args)})`;
    case '?:':
      return `(${plain(node.args[0])} ? ${plain(node.args[1])} : ${plain(node.args[2])})`;
    case 'list':
      return `[${node.args.map(plain).join(', ')}]`;
    case 'map':
      return `bare({${node.args.map((entry) => entry.map(plain).join(': ')).join(', ')}})`;
    case 'call': {
      const [name, operands] = node.args;
      const call = `${name}(${operands.map((each) => rewriteOperand(name, each, inLoop)).join(', ')})`;
      return name === 'double' ? `finite(${call})` : call;
    }
    case 'rcall':
      return rewriteMethod(...node.args, inLoop);
    default:
      return rewriteBinary(node.op, node.args, inLoop);
  }
}
