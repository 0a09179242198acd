// The facts of an OpenAPI document.
import { REQUIRED } from './breaks.js';

const MAX_DEPTH = 8;
const BOUNDS = ['minimum', 'maximum', 'minLength', 'maxLength', 'minItems', 'maxItems', 'pattern'];

/**
 * @param {any} document
 * @param {string} place
 * @param {any} given
 * @param {{ isInput: boolean, depth: number }} how
 * @returns {string[]}
 */
function schemaFacts(document, place, given, { isInput, depth }) {
  const schema = given.$ref ? document.components.schemas[given.$ref.split('/').at(-1)] : given;
  /** @type {(at: string, part: any) => string[]} */
  const within = (at, part) =>
    typeof part === 'object' && depth < MAX_DEPTH
      ? schemaFacts(document, at, part, { isInput, depth: depth + 1 })
      : [];
  /** @type {string[]} */
  const required = schema.required ?? [];
  const values = schema.enum ?? (schema.const === undefined ? [] : [schema.const]);
  const bounds = isInput ? BOUNDS.filter((bound) => bound in schema) : [];
  return [
    place,
    ...[schema.type ?? [], values.map(JSON.stringify)].flat(2).map((type) => `${place}: ${type}`),
    ...bounds.map(
      (bound) =>
        `${place} ${bound}=${encodeURIComponent(schema[bound]).replaceAll('.', '%2E')}${REQUIRED}`,
    ),
    ...required.map((name) => `${place}.${name}${isInput ? REQUIRED : ' is always there'}`),
    ...Object.entries(schema.properties ?? {}).flatMap(([name, part]) =>
      within(`${place}.${name}`, part),
    ),
    ...within(`${place}.*`, schema.items ?? schema.additionalProperties),
    ...(schema.anyOf ?? schema.oneOf ?? []).flatMap((/** @type {any} */ part) =>
      within(place, part),
    ),
  ];
}

/**
 * @param {any} document
 * @param {string} route
 * @param {any} operation
 */
function operationFacts(document, route, { operationId, parameters, requestBody, responses }) {
  /** @type {(place: string, content: any, isInput: boolean) => string[]} */
  const contents = (place, content, isInput) =>
    Object.entries(content ?? {}).flatMap(([type, { schema }]) => [
      `${place}: ${type}`,
      ...schemaFacts(document, place, schema, { isInput, depth: 0 }),
    ]);
  return [
    `${route}: ${operationId}`,
    ...parameters.flatMap((/** @type {any} */ { name, required, schema, in: where }) => [
      ...schemaFacts(document, `${route} ${where}:${name}`, schema, { isInput: true, depth: 0 }),
      ...(required ? [`${route} ${where}:${name}${REQUIRED}`] : []),
    ]),
    ...(requestBody?.required ? [`${route} body${REQUIRED}`] : []),
    ...contents(`${route} body`, requestBody?.content, true),
    ...Object.entries(responses).flatMap(([status, { content }]) => [
      `${route} ${status}`,
      ...contents(`${route} ${status}`, content, false),
    ]),
  ];
}

/**
 * @param {any} document
 * @returns {string[]}
 */
export function routeFacts(document) {
  return Object.entries(document.paths).flatMap(([path, operations]) =>
    Object.entries(operations).flatMap(([method, operation]) =>
      operationFacts(document, `${method.toUpperCase()} ${path}`, operation),
    ),
  );
}
