import { createHash } from 'node:crypto';
import { isPlainObject, type Json, type JsonObject } from '../contracts/json.js';
import type { EpisodeRequest } from '../contracts/schemas/request.js';
import { examineDocument } from './documents.js';
import type { Policy } from './policy.js';

const MAX_DEPTH = 4;
const MAX_FIELDS = 50;
/** A draft is kept for ever. Keys of any other form are more likely data than the names of fields. */
const FIELD_NAME = /^[a-z][\w-]{0,63}$/i;

function schemaOf(value: Json, depth: number): JsonObject {
  if (!isPlainObject(value)) {
    return value === null ? {} : { type: Array.isArray(value) ? 'array' : typeof value };
  }
  const names = Object.keys(value).sort();
  if (
    depth === MAX_DEPTH ||
    names.length > MAX_FIELDS ||
    !names.every((name) => FIELD_NAME.test(name))
  ) {
    return { type: 'object', additionalProperties: true };
  }
  const properties = names.map((name): [string, Json] => [
    name,
    schemaOf(value[name] ?? null, depth + 1),
  ]);
  return { type: 'object', required: names, properties: Object.fromEntries(properties) };
}

/**
 * A draft for requests of this shape. It holds none of their values, sends each to a person, and lets
 * the caller act. Gives nothing for a request that no policy could describe.
 */
export function inferPolicy({ decision, input, actions }: EpisodeRequest): Policy | undefined {
  const types = [...new Set(actions?.map(({ type }) => type) ?? [decision])].sort();
  const shape = {
    kind: 'Decision',
    name: decision,
    description: 'Inferred from a request.',
    executor: 'caller',
    input: schemaOf(input, 0),
    actions: Object.fromEntries(types.map((type) => [type, { blastRadius: 'small' }])),
    ...(actions === undefined && { defaultAction: decision }),
    default: 'review',
  };
  const mark = createHash('sha256').update(JSON.stringify(shape)).digest('hex').slice(0, 16);
  const { compiled } = examineDocument({ ...shape, version: `0.0.0+inferred.${mark}` });
  return compiled?.kind === 'Decision' ? compiled : undefined;
}
