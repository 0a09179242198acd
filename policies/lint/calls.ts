import { createEnvironments } from '../cel/environment.js';
import { ANYTHING, canBe, TEXT, unionOf, type Kind, type Shape } from './shape.js';
import { CONVERT_FIX, demand, describe, type Complain, type Typed } from './typed.js';
import { WORDS } from './variables.js';

const KINDS: Record<string, Kind> = {
  ...{ string: 'string', bool: 'bool', bytes: 'bytes', list: 'list', map: 'map' },
  ...{ int: 'number', uint: 'number', double: 'number' },
  'google.protobuf.Timestamp': 'timestamp',
  'google.protobuf.Duration': 'duration',
};

interface Overload {
  /** The receiver of a method comes first. One that is absent takes anything. */
  operands: (Kind | undefined)[];
  result: Shape;
}

/** The overloads of each function, by its name. A method's begins with a dot. */
export type Signatures = ReadonlyMap<string, Overload[]>;

function kindOfType(type: string): Kind | undefined {
  return KINDS[type.replace(/<.*/, '')];
}

/** Read from the environment, so that the lint knows whatever function the gate does. */
export function listSignatures(): Signatures {
  const signatures = new Map<string, Overload[]>();
  for (const definition of createEnvironments().written.getDefinitions().functions) {
    const { name, receiverType, params, returnType } = definition;
    const key = receiverType ? `.${name}` : name;
    const types = [receiverType ?? [], params.map(({ type }) => type)].flat();
    const kind = kindOfType(returnType);
    const overload = { operands: types.map(kindOfType), result: kind ? { kinds: [kind] } : {} };
    signatures.set(key, [...(signatures.get(key) ?? []), overload]);
  }
  return signatures;
}

function checkOverloads(
  overloads: Overload[],
  name: string,
  operands: Typed[],
  complain: Complain,
): Shape {
  const candidates = overloads.filter((each) => each.operands.length === operands.length);
  const fitting = candidates.filter((each) =>
    operands.every(({ shape }, index) => {
      const kind = each.operands[index];
      return kind === undefined || canBe(shape, kind);
    }),
  );
  const [first] = operands;
  if (first && candidates.length > 0 && fitting.length === 0) {
    const cause = `${name.replace('.', '')}() cannot be applied to ${operands.map(describe).join(' and ')}`;
    const isSearch = name === '.contains' && canBe(first.shape, 'list', 'map');
    const fix = isSearch ? 'Write "value in collection".' : CONVERT_FIX;
    complain('TYPE_MISMATCH', first.node.start, cause, fix);
  }
  return unionOf(fitting.map(({ result }) => result));
}

/** Checks a call that binds no variable, and gives the shape of its result. */
export function checkCall(
  signatures: Signatures,
  name: string,
  operands: Typed[],
  complain: Complain,
): Shape {
  const [, zone] = name.startsWith('.get') ? operands : [];
  if (zone) {
    const cause = `${name.slice(1)}() with a time zone is unreliable around changes of daylight saving time`;
    const fix = 'Use "during" or "outside" with a zone.';
    complain('ZONED_TIME_CALL', zone.node.start, cause, fix);
  }
  switch (name) {
    case 'words':
      operands.forEach((operand) => demand(operand, ['string'], complain));
      return WORDS;
    case 'allText':
      return TEXT;
    case 'type':
      return ANYTHING;
    // An optional value has the shape of what it may hold.
    case '.value':
    case '.or':
    case '.orValue':
      return unionOf(operands.map(({ shape }) => shape));
    default:
      return checkOverloads(signatures.get(name) ?? [], name, operands, complain);
  }
}
