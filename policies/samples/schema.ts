import { choicesOf, flatten, typeOf, type Schema } from '../../contracts/json-schema.js';
import type { Json, JsonObject } from '../../contracts/json.js';
import { sampleMatch } from './pattern.js';

/** Plausible values for a schema. An author's `examples` come first, and are the way to better ones. */

const FORMATS: Record<string, string> = {
  date: '2026-01-31',
  time: '09:00:00Z',
  'date-time': '2026-01-31T09:00:00Z',
  duration: 'PT1H',
  email: 'someone@example.com',
  hostname: 'example.com',
  uri: 'https://example.com/',
  url: 'https://example.com/',
  uuid: '00000000-0000-4000-8000-000000000000',
  ipv4: '192.0.2.1',
  ipv6: '2001:db8::1',
};

/** One that the schema states counts as one for each 20 characters. */
const MAX_VALUES = 2000;
const MAX_DEPTH = 10;
const MAX_REPEATS = 200;

export const SAMPLE_EPISODE = `ep_${'0'.repeat(32)}`;

function sampleText({ format = '', pattern, minLength = 0, maxLength }: Schema): string {
  const text = FORMATS[format] ?? (pattern === undefined ? 'example' : sampleMatch(pattern));
  return text.padEnd(Math.min(minLength, MAX_REPEATS), text.at(-1) ?? 'x').slice(0, maxLength);
}

function sampleNumber(schema: Schema, isWhole: boolean): number {
  const { minimum = -Infinity, exclusiveMinimum = -Infinity, multipleOf } = schema;
  const { maximum = Infinity, exclusiveMaximum = Infinity } = schema;
  const [least, most] = [Math.max(minimum, exclusiveMinimum), Math.min(maximum, exclusiveMaximum)];
  const step = multipleOf ?? (isWhole ? 1 : undefined);
  const fits = (value: number): boolean =>
    value >= minimum && value > exclusiveMinimum && value <= maximum && value < exclusiveMaximum;
  const guesses = [10, 1, least, least + (step ?? 1), most, most - (step ?? 1), (least + most) / 2];
  return (
    guesses
      .map((guess) => (step ? Number((Math.ceil(guess / step) * step).toPrecision(12)) : guess))
      .find((guess) => Number.isFinite(guess) && fits(guess)) ?? 0
  );
}

/** With only the fields that are required, unless `everyField` is set. */
export function sampleOf(root: JsonObject, everyField = false): Json {
  let room = MAX_VALUES;

  function sample(given: unknown, depth: number): Json {
    const whole = flatten(given, root);
    const [stated] = [
      ...(whole.examples ?? []),
      whole.default,
      choicesOf(whole, root)?.[0]?.value,
    ].filter((each) => each !== undefined);
    room -= room < 0 || stated === undefined ? 1 : Math.ceil(JSON.stringify(stated).length / 20);
    if (stated !== undefined || depth > MAX_DEPTH || room < 0) {
      return room < 0 ? null : (stated ?? null);
    }
    const { oneOf, anyOf, ...rest } = whole;
    const schema = flatten({ ...rest, allOf: (oneOf ?? anyOf)?.slice(0, 1) }, root);
    switch (depth === 0 ? 'object' : typeOf(schema)) {
      case 'object': {
        const { properties = {}, required = [] } = schema;
        const names = new Set([
          ...(everyField && depth < 3 ? Object.keys(properties) : []),
          ...required,
        ]);
        return Object.fromEntries(
          [...names].map((name) => [name, sample(properties[name], depth + 1)]),
        );
      }
      case 'array': {
        const length = Math.min(
          schema.minItems ?? Number(depth < 3),
          schema.maxItems ?? MAX_REPEATS,
          MAX_REPEATS,
        );
        return Array.from({ length }, () => sample(schema.items, depth + 1));
      }
      case 'number':
      case 'integer':
        return sampleNumber(schema, typeOf(schema) === 'integer');
      case 'boolean':
        return false;
      default:
        return schema.type === 'null' ? null : sampleText(schema);
    }
  }
  return sample(root, 0);
}

export function sampleEvidence({ name, type }: { name: string; type: string }): JsonObject {
  if (type === 'document') {
    return { name, sha256: '0'.repeat(64) };
  }
  return type === 'receipt' ? { name, receipt: SAMPLE_EPISODE } : { name, data: 'example' };
}
