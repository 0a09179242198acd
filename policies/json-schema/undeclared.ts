import { ownMember, type Json, type JsonObject } from '../../contracts/json.js';
import type { Meter } from '../meter.js';
import { compilePattern } from './engine.js';
import { asList, asObject, type SchemaIndex } from './subschemas.js';
import { undeclaredField, type Violation } from './violation.js';

type Schemas = (Json | undefined)[];

/** Whether a value satisfies one branch of a schema: an `if`, or a member of `anyOf` or `oneOf`. */
export type BranchTest = (branch: Json, value: Json, meter: Meter) => boolean;

function itemSchema(schema: JsonObject, position: number): Json | undefined {
  const tuple = asList(schema.prefixItems ?? schema.items);
  const rest = Array.isArray(schema.items) ? schema.additionalItems : schema.items;
  return tuple[position] ?? rest ?? schema.unevaluatedItems;
}

/**
 * Finds the fields that a schema does not declare. Adding `additionalProperties: false` throughout
 * would not do: the parts of an `allOf` or a `$ref` would refuse each other's fields, and `if` and
 * `not` would change their meaning. So this walks the value with all the schemas that apply to it.
 */
export class UndeclaredFields {
  readonly #index: SchemaIndex;
  readonly #holds: BranchTest;
  readonly #patterns = new Map<string, ReturnType<typeof compilePattern>>();

  constructor(index: SchemaIndex, holds: BranchTest) {
    this.#index = index;
    this.#holds = holds;
    for (const { schema } of index.objects) {
      for (const source of Object.keys(asObject(schema.patternProperties) ?? {})) {
        this.#patterns.set(source, compilePattern(source));
      }
    }
  }

  find(root: Json, meter: Meter): Violation[] {
    const found: Violation[] = [];
    const path: string[] = [];

    const enter = (step: string | number, member: Json | undefined, schemas: Schemas): void => {
      path.push(String(step));
      visit(member, schemas);
      path.pop();
    };

    const visit = (value: Json | undefined, schemas: Schemas): void => {
      if (typeof value !== 'object' || value === null || schemas.length === 0) {
        return;
      }
      const applying = this.#expand(schemas, value, meter);
      if (Array.isArray(value)) {
        for (const [position, item] of value.entries()) {
          const inner = applying.map((schema) => itemSchema(schema, position));
          enter(position, item, inner);
        }
        return;
      }
      const isClosed = applying.some((schema) => schema.properties ?? schema.patternProperties);
      for (const name of Object.keys(value)) {
        const inner = this.#memberSchemas(applying, name);
        if (inner.length > 0) {
          enter(name, value[name], inner);
        } else if (isClosed && value[name] !== undefined) {
          found.push(undeclaredField([...path, name]));
        }
      }
    };

    visit(root, [this.#index.root]);
    return found;
  }

  /** The given schemas, and all that they bring to bear on this same value. */
  #expand(schemas: Schemas, value: Json, meter: Meter): JsonObject[] {
    const applying = new Set<JsonObject>();
    const pending = [...schemas];
    for (const candidate of pending) {
      const schema = asObject(candidate);
      if (schema && !applying.has(schema)) {
        applying.add(schema);
        pending.push(this.#index.resolve(schema.$ref), ...asList(schema.allOf));
        pending.push(...this.#branchesTaken(schema, value, meter));
      }
    }
    return [...applying];
  }

  #branchesTaken(schema: JsonObject, value: Json, meter: Meter): Schemas {
    const taken: Schemas = [];
    for (const branches of [schema.anyOf, schema.oneOf]) {
      if (Array.isArray(branches)) {
        const holding = branches.filter((branch) => this.#holds(branch, value, meter));
        // Where none holds the value is invalid anyway, and its fields get the benefit of the doubt.
        taken.push(...(holding.length > 0 ? holding : branches));
      }
    }
    if (schema.if !== undefined) {
      taken.push(this.#holds(schema.if, value, meter) ? schema.then : schema.else);
    }
    for (const dependent of [schema.dependentSchemas, schema.dependencies]) {
      for (const [name, inner] of dependent ? Object.entries(dependent) : []) {
        if (ownMember(asObject(value), name) !== undefined) {
          taken.push(inner as Json);
        }
      }
    }
    return taken;
  }

  /** Empty when no schema has anything to say about the member. */
  #memberSchemas(applying: JsonObject[], name: string): Schemas {
    const schemas: Schemas = [];
    for (const schema of applying) {
      const own = [ownMember(asObject(schema.properties), name)];
      for (const [source, inner] of Object.entries(asObject(schema.patternProperties) ?? {})) {
        own.push(this.#patterns.get(source)?.test(name) ? inner : undefined);
      }
      const declared = own.filter((inner) => inner !== undefined);
      if (declared.length > 0) {
        schemas.push(...declared);
      } else if (schema.additionalProperties !== undefined) {
        schemas.push(schema.additionalProperties);
      }
    }
    if (schemas.length > 0) {
      return schemas;
    }
    // To require a field is to declare it.
    return applying
      .map(
        (schema) =>
          schema.unevaluatedProperties ?? (asList(schema.required).includes(name) || undefined),
      )
      .filter((inner) => inner !== undefined);
  }
}
