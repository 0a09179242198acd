import { asSchema, jsonSchema, type FlexibleSchema, type Schema } from 'ai';
import { CountersignError } from '../../contracts/errors.js';
import type { Json, JsonObject } from '../../contracts/json.js';
import { SchemaCompiler, type SchemaCheck } from '../../policies/json-schema/compiler.js';
import { describeViolation } from '../../policies/json-schema/violation.js';

export type EnforcedSchema<Value = unknown> = Schema<Value> &
  Required<Pick<Schema<Value>, 'validate'>>;

function compile(written: JsonObject, name: string): SchemaCheck {
  const causes: string[] = [];
  const check = new SchemaCompiler().compile(written, 'closed', ({ cause }) => causes.push(cause));
  if (check === undefined) {
    const message = `The schema of ${name} is not valid: ${causes.join('; ')}.`;
    throw new CountersignError('CONFIG_INVALID', message);
  }
  return check;
}

/** The AI SDK lets any value pass a `jsonSchema()` that was given no `validate` function. */
export function enforced<Value>(given: FlexibleSchema<Value>, name: string): EnforcedSchema<Value> {
  const schema = asSchema(given);
  if (schema.validate !== undefined) {
    return schema as EnforcedSchema<Value>;
  }
  let check: SchemaCheck | undefined;
  return jsonSchema<Value>(() => schema.jsonSchema, {
    async validate(value) {
      check ??= compile((await schema.jsonSchema) as JsonObject, name);
      const [violation] = check(value as Json);
      return violation
        ? { success: false, error: new Error(describeViolation(name, violation)) }
        : { success: true, value: value as Value };
    },
  }) as EnforcedSchema<Value>;
}
