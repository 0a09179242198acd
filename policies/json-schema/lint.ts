import type { Ajv, ErrorObject } from 'ajv';
import { messageOf } from '../../contracts/errors.js';
import type { JsonObject } from '../../contracts/json.js';
import { within, type Path, type Report } from '../flaw.js';
import { POLICY_LIMITS } from '../limits.js';
import { clip, quote, RE2_FIX, suggest } from '../wording.js';
import { compilePattern, METER_KEYWORD } from './engine.js';
import { asObject, childrenOf, parsePointer, type SchemaIndex } from './subschemas.js';

/** Ajv knows these, but they change where a `$ref` leads or when validation ends. */
const UNSUPPORTED = new Set([
  ...['$async', '$anchor', '$dynamicRef', '$dynamicAnchor', '$recursiveRef', '$recursiveAnchor'],
  ...['$vocabulary', 'id', METER_KEYWORD],
]);
const ROOT_ONLY = new Set(['$id', '$schema']);

/** These apply to the value itself, and not to one of its members. */
const IN_PLACE = new Set<unknown>([
  ...['allOf', 'anyOf', 'oneOf', 'not', 'if', 'then', 'else'],
  ...['dependentSchemas', 'dependencies'],
]);

export function isExtension(keyword: string): boolean {
  return keyword.startsWith('x-');
}

function checkKeywords(schema: JsonObject, isRoot: boolean, engine: Ajv, report: Report): void {
  for (const keyword of Object.keys(schema).filter((key) => !isExtension(key))) {
    const place = { path: [keyword], atKey: true };
    if (UNSUPPORTED.has(keyword) || (ROOT_ONLY.has(keyword) && !isRoot)) {
      const fix = 'Remove it. To refer to a part of the schema, use $ref: "#/$defs/name".';
      report({ ...place, cause: `${keyword} is not supported here`, fix });
    } else if (!Object.hasOwn(engine.RULES.keywords, keyword)) {
      const known = Object.keys(engine.RULES.keywords).filter((key) => !UNSUPPORTED.has(key));
      const otherwise = 'Put a field under "properties", and start a note of your own with "x-".';
      const cause = `${quote(keyword)} is not a keyword of JSON Schema`;
      report({ ...place, cause, fix: suggest(keyword, known, otherwise) });
    }
  }
}

function checkPattern(
  source: string,
  place: { path: Path; atKey?: boolean },
  report: Report,
): void {
  try {
    compilePattern(source);
  } catch (error) {
    report({ ...place, cause: clip(messageOf(error), 200), fix: RE2_FIX });
  }
}

function checkValues(schema: JsonObject, index: SchemaIndex, engine: Ajv, report: Report): void {
  const { format, pattern, patternProperties, $ref } = schema;
  if (typeof format === 'string' && !Object.hasOwn(engine.formats, format)) {
    const fix = suggest(format, Object.keys(engine.formats));
    report({ path: ['format'], cause: `the format ${quote(format)} is not known`, fix });
  }
  if (typeof pattern === 'string') {
    checkPattern(pattern, { path: ['pattern'] }, report);
  }
  for (const source of Object.keys(asObject(patternProperties) ?? {})) {
    checkPattern(source, { path: ['patternProperties', source], atKey: true }, report);
  }
  if (typeof $ref === 'string' && index.resolve($ref) === undefined) {
    const otherwise = 'Nothing is fetched: copy the schema into $defs, and use "#/$defs/name".';
    const cause = `${quote($ref)} is not a place in this schema`;
    report({
      path: ['$ref'],
      cause,
      fix: suggest($ref, index.references.slice(0, 200), otherwise),
    });
  }
}

/** Finds a `$ref` that leads back to itself without moving into the value. */
function checkCycles(index: SchemaIndex, report: Report): void {
  const states = new Map<JsonObject, 'open' | 'done'>();

  function loops(schema: JsonObject | boolean | undefined): boolean {
    if (typeof schema !== 'object' || states.has(schema)) {
      return typeof schema === 'object' && states.get(schema) === 'open';
    }
    states.set(schema, 'open');
    const inner = childrenOf(schema).filter(({ path }) => IN_PLACE.has(path[0]));
    const found = loops(index.resolve(schema.$ref)) || inner.some((child) => loops(child.schema));
    states.set(schema, 'done');
    return found;
  }

  const looping = index.objects.find(({ schema }) => '$ref' in schema && loops(schema));
  if (looping) {
    const fix = 'Let a schema refer to itself only from inside "properties" or "items".';
    report({ path: [...looping.path, '$ref'], cause: 'this $ref leads in a circle', fix });
  }
}

function checkAgainstDialect(root: JsonObject, engine: Ajv, report: Report): void {
  if (engine.validateSchema(root) === true) {
    return;
  }
  // A keyword with several valid forms gives an error for each, and the deepest says the most.
  const deepest = new Map<string, ErrorObject>();
  for (const error of (engine.errors ?? []).slice(0, POLICY_LIMITS.problemsPerFile)) {
    const place = error.instancePath;
    if (![...deepest.keys()].some((other) => `${other}/`.startsWith(`${place}/`))) {
      deepest.delete(place.slice(0, place.lastIndexOf('/')));
      deepest.set(place, error);
    }
  }
  for (const { instancePath, data, message, keyword, schema } of deepest.values()) {
    const path = parsePointer(instancePath);
    const choices = keyword === 'enum' ? (schema as string[]) : undefined;
    const demand =
      message === 'must be object,boolean' ? 'must be a schema, such as { type: string }' : message;
    const fix = choices ? suggest(String(data), choices) : `It ${demand}.`;
    report({ path, cause: `${clip(path.join('.'), 200)} is not valid JSON Schema`, fix });
  }
}

/** Finds what Ajv would ignore, or would refuse without saying where. */
export function lintSchema(index: SchemaIndex, engine: Ajv, report: Report): void {
  for (const { schema, path } of index.objects) {
    const here = within(report, ...path);
    checkKeywords(schema, path.length === 0, engine, here);
    checkValues(schema, index, engine, here);
  }
  checkCycles(index, report);
  checkAgainstDialect(index.root, engine, report);
}
