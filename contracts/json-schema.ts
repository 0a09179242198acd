import { isPlainObject, ownMember, type Json, type JsonObject } from './json.js';

/** Reading an author's JSON Schema for its shape, to make a form or an example of it. It validates nothing. */

export interface Schema {
  type?: string | string[];
  title?: string;
  description?: string;
  default?: Json;
  examples?: Json[];
  const?: Json;
  enum?: Json[];
  format?: string;
  pattern?: string;
  minLength?: number;
  maxLength?: number;
  minimum?: number;
  maximum?: number;
  exclusiveMinimum?: number;
  exclusiveMaximum?: number;
  multipleOf?: number;
  properties?: Record<string, unknown>;
  required?: string[];
  items?: unknown;
  minItems?: number;
  maxItems?: number;
  $ref?: string;
  allOf?: unknown[];
  oneOf?: unknown[];
  anyOf?: unknown[];
}

const MAX_MERGED = 50;

function follow(root: JsonObject, reference: string): unknown {
  return reference
    .split('/')
    .slice(1)
    .map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'))
    .reduce<unknown>((at, step) => ownMember(at as JsonObject | undefined, step), root);
}

/** A schema with its local `$ref` and its `allOf` merged in. */
export function flatten(schema: unknown, root: JsonObject): Schema {
  const parts = [schema];
  let flat: Schema = {};
  for (let place = 0; place < Math.min(parts.length, MAX_MERGED); place++) {
    const part = parts[place];
    const {
      $ref,
      allOf = [],
      properties,
      required = [],
      ...own
    }: Schema = isPlainObject(part) ? part : {};
    parts.push(...($ref ? [follow(root, $ref)] : []), ...allOf);
    flat = {
      ...own,
      ...flat,
      ...(properties && { properties: { ...properties, ...flat.properties } }),
      required: [...(flat.required ?? []), ...required],
    };
  }
  return flat;
}

/** The first type other than null. Nothing, where the schema leaves it open. */
export function typeOf({ type, properties }: Schema): string | undefined {
  return [type ?? []].flat().find((each) => each !== 'null') ?? (properties && 'object');
}

/** The values that it allows, where it lists them. */
export function choicesOf(
  schema: Schema,
  root: JsonObject,
): { value: Json; title?: string }[] | undefined {
  const listed = schema.const === undefined ? schema.enum : [schema.const];
  const branches = (schema.oneOf ?? schema.anyOf)?.map((branch) => flatten(branch, root));
  return (
    listed?.map((value) => ({ value })) ??
    (branches?.every((branch) => branch.const !== undefined)
      ? branches.map(({ const: value = null, title }) => ({ value, title }))
      : undefined)
  );
}
