import { ownMember, type Json, type JsonObject } from '../../contracts/json.js';
import { asList, asObject, childrenOf, SchemaIndex } from '../json-schema/subschemas.js';
import { kindOf, MAP, type Kind, type Shape } from './shape.js';

type Schemas = (Json | undefined)[];

const KINDS: Record<string, Kind> = {
  string: 'string',
  number: 'number',
  integer: 'number',
  boolean: 'bool',
  null: 'null',
  array: 'list',
  object: 'map',
};

const ALWAYS = ['allOf'];
const SOMETIMES = [...ALWAYS, 'anyOf', 'oneOf', 'then', 'else', 'dependentSchemas', 'dependencies'];
const OF_ANY_MEMBER = ['patternProperties', 'additionalProperties', 'unevaluatedProperties'];
const OF_ANY_ITEM = ['items', 'prefixItems', 'additionalItems', 'unevaluatedItems'];

function childrenAt(schema: JsonObject, keywords: string[]): Json[] {
  return childrenOf(schema)
    .filter(({ path }) => keywords.includes(String(path[0])))
    .map((child) => child.schema);
}

/** The schemas, with those that `$ref` and the keywords bring to bear on the same value. */
function expand(index: SchemaIndex, schemas: Schemas, keywords: string[]): JsonObject[] {
  const found = new Set<JsonObject>();
  const pending = [...schemas];
  for (const candidate of pending) {
    const schema = asObject(candidate);
    if (schema && !found.has(schema)) {
      found.add(schema);
      pending.push(index.resolve(schema.$ref), ...childrenAt(schema, keywords));
    }
  }
  return [...found];
}

function valuesIn(schema: JsonObject): Json[] | undefined {
  if (schema.const !== undefined) {
    return [schema.const];
  }
  return Array.isArray(schema.enum) ? schema.enum : undefined;
}

function kindsIn(schema: JsonObject): Kind[] | undefined {
  if (schema.type === undefined) {
    return undefined;
  }
  const types = [schema.type, schema.nullable ? 'null' : []].flat() as string[];
  return [...new Set(types.flatMap((type) => KINDS[type] ?? []))];
}

function propertyOf(schema: JsonObject, name: string): Json | undefined {
  return ownMember(asObject(schema.properties), name);
}

/**
 * `sure` are the schemas that the value must satisfy, and only they can rule anything out. `maybe`
 * adds those that it could have to, any of which can declare a field.
 */
function shapeOf(index: SchemaIndex, sure: Schemas, maybe: Schemas): Shape {
  const certain = expand(index, sure, ALWAYS);
  const possible = expand(index, maybe, SOMETIMES);
  const values = certain.map(valuesIn).find(Boolean);
  const isClosed = certain.some(
    (schema) => schema.properties !== undefined || schema.additionalProperties === false,
  );
  const names = possible.flatMap((schema) => [
    ...Object.keys(asObject(schema.properties) ?? {}),
    ...(asList(schema.required) as string[]),
  ]);
  const ofAnyMember = possible.flatMap((schema) => childrenAt(schema, OF_ANY_MEMBER));
  const members = new Map<string, Shape>();

  function describeMember(name: string): Shape {
    const own = certain.map(
      (schema) =>
        propertyOf(schema, name) ??
        (schema.patternProperties ? undefined : schema.additionalProperties),
    );
    const others = possible.map((schema) => propertyOf(schema, name));
    return shapeOf(index, own, [...others, ...ofAnyMember]);
  }

  return {
    kinds: certain.map(kindsIn).find(Boolean) ?? (values && [...new Set(values.map(kindOf))]),
    values,
    isEnum: values !== undefined,
    names: [...new Set(names)],
    member(name) {
      if (isClosed && !names.includes(name) && ofAnyMember.every((schema) => schema === false)) {
        return undefined;
      }
      members.set(name, members.get(name) ?? describeMember(name));
      return members.get(name);
    },
    item: () =>
      shapeOf(
        index,
        certain.map((schema) => (schema.prefixItems ? undefined : schema.items)),
        possible.flatMap((schema) => childrenAt(schema, OF_ANY_ITEM)),
      ),
  };
}

/** The map that an `input` or a `params` schema accepts, given that undeclared fields are refused. */
export function shapeOfSchema(written: Json | undefined): Shape {
  const root = asObject(written);
  return root ? { ...shapeOf(new SchemaIndex(root), [root], [root]), ...MAP } : MAP;
}
