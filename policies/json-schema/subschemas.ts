import { isPlainObject, type Json, type JsonObject } from '../../contracts/json.js';
import type { Path } from '../flaw.js';

/** Keywords whose value is a schema or a list of schemas. */
const DIRECT = new Set([
  ...['allOf', 'anyOf', 'oneOf', 'not', 'if', 'then', 'else'],
  ...['additionalProperties', 'unevaluatedProperties', 'propertyNames', 'contentSchema'],
  ...['items', 'prefixItems', 'additionalItems', 'unevaluatedItems', 'contains'],
]);

/** Keywords whose value maps names to schemas. */
const NAMED = new Set([
  ...['properties', 'patternProperties', 'dependentSchemas', 'dependencies'],
  ...['$defs', 'definitions'],
]);

export interface Subschema {
  schema: JsonObject | boolean;
  path: Path;
}

export function asObject(value: Json | undefined): JsonObject | undefined {
  return isPlainObject(value) ? value : undefined;
}

export function asList(value: Json | undefined): Json[] {
  return Array.isArray(value) ? value : [];
}

function slotsOf(keyword: string, value: Json): [Path, Json][] {
  if (NAMED.has(keyword)) {
    return Object.entries(asObject(value) ?? {}).map(([name, inner]) => [[keyword, name], inner]);
  }
  if (!DIRECT.has(keyword)) {
    return [];
  }
  return Array.isArray(value)
    ? value.map((inner, index) => [[keyword, index], inner])
    : [[[keyword], value]];
}

/** The schemas directly inside `schema`, with their paths from it. */
export function childrenOf(schema: JsonObject): Subschema[] {
  return Object.entries(schema)
    .flatMap(([keyword, value]) => slotsOf(keyword, value))
    .flatMap(([path, inner]) => {
      const child = typeof inner === 'boolean' ? inner : asObject(inner);
      return child === undefined ? [] : [{ schema: child, path }];
    });
}

/** The `$ref` that points at `path`. */
export function referenceTo(path: Path): string {
  const escape = (step: string): string => step.replaceAll('~', '~0').replaceAll('/', '~1');
  return ['#', ...path.map((step) => encodeURIComponent(escape(String(step))))].join('/');
}

export function parsePointer(pointer: string): string[] {
  return pointer
    .split('/')
    .slice(1)
    .map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'));
}

/** A schema and every schema inside it. */
export class SchemaIndex {
  readonly root: JsonObject;
  /** Booleans are left out, having no keywords. */
  readonly objects: { schema: JsonObject; path: Path }[] = [];
  readonly #byReference = new Map<string, JsonObject | boolean>();

  constructor(root: JsonObject) {
    this.root = root;
    this.#add({ schema: root, path: [] });
  }

  get references(): string[] {
    return [...this.#byReference.keys()];
  }

  /** Follows a `$ref` to a place in the same schema. Any other gives nothing. */
  resolve(reference: Json | undefined): JsonObject | boolean | undefined {
    if (typeof reference !== 'string' || !/^#(\/|$)/.test(reference)) {
      return undefined;
    }
    try {
      return (
        this.#byReference.get(reference) ??
        this.#byReference.get(referenceTo(parsePointer(decodeURIComponent(reference))))
      );
    } catch {
      return undefined;
    }
  }

  #add({ schema, path }: Subschema): void {
    this.#byReference.set(referenceTo(path), schema);
    if (typeof schema !== 'boolean') {
      this.objects.push({ schema, path });
      for (const child of childrenOf(schema)) {
        this.#add({ schema: child.schema, path: [...path, ...child.path] });
      }
    }
  }
}
