import { choicesOf, flatten, typeOf, type Schema } from '../../contracts/json-schema.js';
import { ownMember, type Json, type JsonObject } from '../../contracts/json.js';

/** The controls that an input schema calls for. What has no control of its own is typed as JSON. */

export interface Member {
  name: string;
  isRequired: boolean;
  shape: Shape;
}

export type Shape = { schema: Schema } & (
  | { kind: 'text' | 'number' | 'json' }
  | { kind: 'choice'; choices: { value: Json; title?: string }[] }
  | { kind: 'list'; item: Shape }
  | { kind: 'object'; members: Member[] }
);

/** What has been typed. A choice holds its position, and an object its members in their order. */
export type Draft = string | Draft[];

/** A schema may refer to itself. */
const MAX_DEPTH = 4;
const MAX_NESTED_CONTROLS = 1000;

const YES_OR_NO = [
  { value: true, title: 'Yes' },
  { value: false, title: 'No' },
];

/** A stored policy has its members sorted by name, so only `required` keeps the author's order. */
function inOrder({ properties = {}, required = [] }: Schema): [string, unknown][] {
  const names = new Set([...required, ...Object.keys(properties)]);
  return [...names]
    .filter((name) => Object.hasOwn(properties, name))
    .map((name) => [name, properties[name]]);
}

export function shapeOf(root: JsonObject): Shape {
  let controls = 0;
  function visit(written: unknown, depth: number): Shape {
    const schema = flatten(written, root);
    const type = typeOf(schema);
    const choices =
      choicesOf(schema, root)?.map((choice) => ({
        ...YES_OR_NO.find(({ value }) => value === choice.value),
        ...(choice.title ? choice : { value: choice.value }),
      })) ?? (type === 'boolean' ? YES_OR_NO : undefined);
    const canNest = ++controls < MAX_NESTED_CONTROLS && depth < MAX_DEPTH;
    if (choices) {
      return { schema, kind: 'choice', choices };
    }
    if (type === 'object' && schema.properties && canNest) {
      const members = inOrder(schema)
        .filter(([, member]) => member !== false)
        .map(([name, member]) => ({
          name,
          isRequired: schema.required?.includes(name) ?? false,
          shape: visit(member, depth + 1),
        }));
      return { schema, kind: 'object', members };
    }
    if (type === 'array' && schema.items && canNest) {
      return { schema, kind: 'list', item: visit(schema.items, depth + 1) };
    }
    const kinds = { string: 'text', number: 'number', integer: 'number' } as const;
    return { schema, kind: ownMember(kinds, type ?? '') ?? 'json' };
  }
  return visit(root, 0);
}

export function draftOf(shape: Shape, value: Json | undefined = shape.schema.default): Draft {
  switch (shape.kind) {
    case 'object':
      return shape.members.map(({ name, shape: member }) =>
        draftOf(member, ownMember((value ?? {}) as JsonObject, name)),
      );
    case 'list': {
      const least = Math.min(shape.schema.minItems ?? 0, 1);
      const items = Array.isArray(value) ? value : Array<undefined>(least).fill(undefined);
      return items.map((item) => draftOf(shape.item, item));
    }
    case 'choice': {
      const place = shape.choices.findIndex(
        (choice) => JSON.stringify(choice.value) === JSON.stringify(value),
      );
      return place < 0 ? '' : String(place);
    }
    case 'text':
      return typeof value === 'string' && shape.schema.format !== 'date-time' ? value : '';
    default:
      return JSON.stringify(value) ?? '';
  }
}

/** The names under which the parts that have controls of their own are known. */
export function partsOf(shape: Shape, draft: Draft): string[] {
  if (shape.kind === 'object') {
    return shape.members.map(({ name }) => name);
  }
  return shape.kind === 'list' ? Object.keys(draft) : [];
}
