import type { ASTNode } from '@marcbachmann/cel-js';
import type { Json } from '../../contracts/json.js';
import { childrenOf, listNodes } from '../cel/tree.js';
import { accessOf, literalOf, type Literal } from '../lint/syntax.js';
import { sampleMatch } from './pattern.js';

/** For each field that an expression reads, the values that are likely to change what it gives. */

const READ = /^(input|context|action\.params|actor)\.|^action\.target$/;
const ARITHMETIC = ['<', '<=', '>', '>=', '+', '-', '*', '/', '%', '-_'];
const ON_LISTS = ['size', 'all', 'exists', 'exists_one', 'filter', 'map'];
const SOME_NUMBERS = [10, 0, 100, 1000, 100_000];

/** Nothing, unless the node is a variable with only named members after it. */
function plainPath(node: ASTNode): string | undefined {
  const access = accessOf(node);
  if (access === undefined) {
    return node.op === 'id' ? node.args : undefined;
  }
  const owner = /^\w+$/.test(access.name ?? '') ? plainPath(access.owner) : undefined;
  return owner && `${owner}.${access.name}`;
}

function literalsIn(node: ASTNode): Literal[] {
  return listNodes(node)
    .map((each) => literalOf(each.node))
    .filter((each) => each !== undefined);
}

function around(literal: Literal): Json[] {
  if (typeof literal === 'number') {
    const isShare = literal > 0 && literal < 1;
    return isShare
      ? [literal / 2, literal, (1 + literal) / 2]
      : [literal / 2, literal, literal * 2 || 1];
  }
  return typeof literal === 'string' ? [literal, 'other'] : [false, true];
}

function valuesFor(node: ASTNode, parent: ASTNode | undefined, root: ASTNode): Json[] {
  if (parent === undefined || ['&&', '||', '!_', '?:'].includes(parent.op)) {
    return [false, true];
  }
  const near = literalsIn(parent);
  const method = parent.op === 'call' || parent.op === 'rcall' ? parent.args[0] : '';
  if (ON_LISTS.includes(method) || (parent.op === 'in' && parent.args[1] === node)) {
    return [[], near.length > 0 ? near : ['example']];
  }
  if (method === 'matches') {
    return ['other', ...near.map((pattern) => sampleMatch(String(pattern)))];
  }
  if (ARITHMETIC.includes(parent.op) && !near.some((each) => typeof each === 'string')) {
    const numbers = near.length > 0 ? near : literalsIn(root);
    return [...SOME_NUMBERS, ...numbers.filter((each) => typeof each === 'number').flatMap(around)];
  }
  return method === 'has'
    ? []
    : [...near.flatMap(around), ...(near.length > 0 ? [] : ['example', 'other'])];
}

/** `alone` serves an expression that is nothing but a field. */
export function findCandidates(root: ASTNode, alone?: Json[]): [path: string, values: Json[]][] {
  const nodes = listNodes(root).map(({ node }) => node);
  const parents = new Map(nodes.flatMap((node) => childrenOf(node).map((child) => [child, node])));
  return nodes.flatMap((node): [string, Json[]][] => {
    const parent = parents.get(node);
    const path = plainPath(node);
    const isWhole = path !== undefined && READ.test(path) && !(parent && plainPath(parent));
    return isWhole ? [[path, (parent ? undefined : alone) ?? valuesFor(node, parent, root)]] : [];
  });
}

/** A text for each pattern that an expression searches for, wherever it searches. */
export function findMatches(root: ASTNode): string[] {
  return listNodes(root)
    .flatMap(({ node }) =>
      node.op === 'rcall' && node.args[0] === 'matches' ? node.args[2].map(literalOf) : [],
    )
    .filter((pattern) => typeof pattern === 'string')
    .map(sampleMatch);
}
