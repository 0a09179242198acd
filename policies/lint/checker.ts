import type { ASTNode } from '@marcbachmann/cel-js';
import { LOOPS } from '../cel/rewrite.js';
import { childrenOf } from '../cel/tree.js';
import { clip, suggest } from '../wording.js';
import { checkCall, type Signatures } from './calls.js';
import { checkMembership, checkOperator } from './operators.js';
import {
  ANYTHING,
  canBe,
  isOnly,
  itemOf,
  kindOf,
  listOf,
  MAP,
  memberOf,
  TEXT,
  TRUTH,
  unionOf,
  type Shape,
} from './shape.js';
import { accessOf, findDoubts, literalOf, pathOf, type Access, type Doubts } from './syntax.js';
import { demand, describe, type Complain, type Typed } from './typed.js';
import type { Variables } from './variables.js';

/** Works out the shape of each part of one expression, and complains of those that cannot work. */
export class Checker {
  readonly #signatures: Signatures;
  readonly #complain: Complain;
  readonly #doubts: Doubts;

  constructor(root: ASTNode, signatures: Signatures, complain: Complain) {
    this.#signatures = signatures;
    this.#complain = complain;
    this.#doubts = findDoubts(root);
  }

  check(node: ASTNode, variables: Variables): Typed {
    const shape = this.#shapeOf(node, variables);
    const isDoubted = (node.op === 'id' || accessOf(node)) && this.#doubts.type.has(pathOf(node));
    return { node, shape: isDoubted ? ANYTHING : shape };
  }

  #shapeOf(node: ASTNode, variables: Variables): Shape {
    const check = (child: ASTNode): Typed => this.check(child, variables);
    const literal = literalOf(node);
    if (literal !== undefined) {
      return { kinds: [kindOf(literal)], values: [literal] };
    }
    if (node.op === 'rcall' && (LOOPS.has(node.args[0]) || node.args[0] === 'bind')) {
      return this.#checkBinding(...node.args, variables);
    }
    if (node.op === 'in') {
      const [sought, collection] = node.args;
      const items = collection.op === 'list' ? collection.args.map(check) : undefined;
      const whole = items ? { node: collection, shape: ANYTHING } : check(collection);
      checkMembership(check(sought), whole, items, this.#complain);
      return TRUTH;
    }
    return node.op === 'id'
      ? (variables.get(node.args) ?? ANYTHING)
      : this.#combine(node, childrenOf(node).map(check));
  }

  #combine(node: ASTNode, operands: Typed[]): Shape {
    const shapes = operands.map(({ shape }) => shape);
    const [first, second] = operands;
    const access = accessOf(node);
    if (first === undefined) {
      return ANYTHING;
    }
    if (access) {
      return this.#checkAccess(node, access, first);
    }
    switch (node.op) {
      case 'call':
        return checkCall(this.#signatures, node.args[0], operands, this.#complain);
      case 'rcall':
        return checkCall(this.#signatures, `.${node.args[0]}`, operands, this.#complain);
      case 'list':
        return listOf(unionOf(shapes));
      case 'map':
        return MAP;
      case '!_':
        demand(first, ['bool'], this.#complain);
        return TRUTH;
      case '-_':
        demand(first, ['number', 'duration'], this.#complain);
        return { kinds: first.shape.kinds };
      case '?:':
        demand(first, ['bool'], this.#complain);
        return unionOf(shapes.slice(1));
      default:
        return second ? checkOperator(node.op, first, second, this.#complain) : ANYTHING;
    }
  }

  #checkAccess(node: ASTNode, { name }: Access, owner: Typed): Shape {
    if (name === undefined) {
      return isOnly(owner.shape, 'list') ? itemOf(owner.shape) : ANYTHING;
    }
    const member = memberOf(owner.shape, name);
    if (member === undefined) {
      const { names = [] } = owner.shape;
      const choices = `Use one of: ${clip(names.join(', '), 200)}.`;
      const isMap = canBe(owner.shape, 'map');
      const subject = isMap ? clip(pathOf(owner.node), 80) : describe(owner);
      this.#complain(
        this.#doubts.presence.has(pathOf(node)) ? 'FIELD_NEVER_PRESENT' : 'UNKNOWN_FIELD',
        Math.max(node.start, node.input.lastIndexOf(name, node.end - name.length)),
        `${subject} has no field "${clip(name, 80)}"`,
        suggest(name, names, names.length > 0 ? choices : 'Remove it, or correct the schema.'),
      );
    }
    return member ?? ANYTHING;
  }

  /** A loop or `cel.bind`, whose first operand names a variable. */
  #checkBinding(name: string, receiver: ASTNode, operands: ASTNode[], outer: Variables): Shape {
    const [variable, ...rest] = operands;
    const source = this.check((name === 'bind' ? rest.shift() : undefined) ?? receiver, outer);
    const bound = name === 'bind' ? source.shape : this.#elementOf(source);
    const inner = new Map(outer).set(variable?.op === 'id' ? variable.args : '', bound);
    const body = rest.map((operand) => this.check(operand, inner));
    const result = name === 'bind' || name === 'map' ? body.pop()?.shape : undefined;
    body.forEach((test) => demand(test, ['bool'], this.#complain));
    if (name === 'bind') {
      return result ?? ANYTHING;
    }
    return name === 'map' || name === 'filter' ? listOf(result ?? bound) : TRUTH;
  }

  #elementOf(range: Typed): Shape {
    demand(range, ['list', 'map'], this.#complain);
    if (isOnly(range.shape, 'list')) {
      return itemOf(range.shape);
    }
    // Only data is sure to have text for its keys.
    return isOnly(range.shape, 'map') && range.shape.member ? TEXT : ANYTHING;
  }
}
