import type { ASTNode } from '@marcbachmann/cel-js';

export function childrenOf(node: ASTNode): ASTNode[] {
  switch (node.op) {
    case 'value':
    case 'id':
      return [];
    case '.':
    case '.?':
      return [node.args[0]];
    case '!_':
    case '-_':
      return [node.args];
    case 'call':
      return node.args[1];
    case 'rcall':
      return [node.args[1], ...node.args[2]];
    case 'map':
      return node.args.flat();
    default:
      return node.args;
  }
}

/** Every node with its depth, parents first. It does not recurse, so any depth is safe. */
export function listNodes(root: ASTNode): { node: ASTNode; depth: number }[] {
  const listed = [{ node: root, depth: 1 }];
  for (const { node, depth } of listed) {
    listed.push(...childrenOf(node).map((child) => ({ node: child, depth: depth + 1 })));
  }
  return listed;
}

/** The source of a literal. Other nodes lose the brackets at their edges. */
export function literalText(node: ASTNode): string {
  return node.input.slice(node.start, node.end);
}
