import type { Json } from '../../contracts/json.js';

export const NOUNS = {
  string: 'text',
  number: 'a number',
  bool: 'true or false',
  null: 'null',
  list: 'a list',
  map: 'a map',
  bytes: 'bytes',
  timestamp: 'a timestamp',
  duration: 'a duration',
} as const;
export type Kind = keyof typeof NOUNS;

/** All that a value could be. Whatever is left out is not known, and could be anything. */
export interface Shape {
  kinds?: readonly Kind[];
  values?: readonly Json[];
  /** The values are those of a declared field, and not merely the expression's own literals. */
  isEnum?: boolean;
  /** The values ascend. */
  isScale?: boolean;
  /** Gives nothing for a member that cannot exist. */
  member?: (name: string) => Shape | undefined;
  /** The members to suggest. */
  names?: readonly string[];
  item?: () => Shape;
}

export const ANYTHING: Shape = {};
export const TEXT: Shape = { kinds: ['string'] };
export const NUMBER: Shape = { kinds: ['number'] };
export const TRUTH: Shape = { kinds: ['bool'] };
export const MAP: Shape = { kinds: ['map'] };

export function kindOf(value: Json): Kind {
  if (value === null) {
    return 'null';
  }
  if (typeof value === 'object') {
    return Array.isArray(value) ? 'list' : 'map';
  }
  return typeof value === 'boolean' ? 'bool' : (typeof value as 'string' | 'number');
}

export function canBe({ kinds }: Shape, ...wanted: readonly Kind[]): boolean {
  return kinds === undefined || kinds.some((kind) => wanted.includes(kind));
}

export function isOnly({ kinds }: Shape, wanted: Kind): boolean {
  return kinds?.every((kind) => kind === wanted || kind === 'null') === true;
}

export function nounOf({ kinds }: Shape): string {
  return kinds?.map((kind) => NOUNS[kind]).join(' or ') ?? 'a value';
}

export function memberOf(shape: Shape, name: string): Shape | undefined {
  if (!canBe(shape, 'map')) {
    return undefined;
  }
  return shape.member ? shape.member(name) : ANYTHING;
}

export function itemOf(shape: Shape): Shape {
  return shape.item?.() ?? ANYTHING;
}

export function oneOf(values: readonly string[]): Shape {
  return { ...TEXT, values, isEnum: true };
}

export function listOf(item: Shape): Shape {
  return { kinds: ['list'], item: () => item };
}

export function recordOf(members: Record<string, Shape>): Shape {
  const byName = new Map(Object.entries(members));
  return { ...MAP, names: [...byName.keys()], member: (name) => byName.get(name) };
}

function merge<Item>(lists: (readonly Item[] | undefined)[]): Item[] | undefined {
  return lists.includes(undefined) ? undefined : [...new Set(lists.flatMap((list) => list ?? []))];
}

/** A value of any one of the shapes. */
export function unionOf(shapes: Shape[]): Shape {
  if (shapes.length <= 1) {
    return shapes[0] ?? ANYTHING;
  }
  return {
    kinds: merge(shapes.map(({ kinds }) => kinds)),
    values: merge(shapes.map(({ values }) => values)),
    isEnum: shapes.some(({ isEnum }) => isEnum),
    names: merge(shapes.map(({ names = [] }) => names)),
    member(name) {
      const members = shapes.flatMap((shape) => memberOf(shape, name) ?? []);
      return members.length > 0 ? unionOf(members) : undefined;
    },
    item: () => unionOf(shapes.filter((shape) => canBe(shape, 'list')).map(itemOf)),
  };
}
