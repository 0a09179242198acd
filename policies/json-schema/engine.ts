import { Ajv, type FuncKeywordDefinition, type Options } from 'ajv';
import { Ajv2020 } from 'ajv/dist/2020.js';
import formats from 'ajv-formats';
import { RE2JS } from 're2js';
import { isPlainObject } from '../../contracts/json.js';
import type { Meter } from '../meter.js';

export type Dialect = 'draft-07' | '2020-12';

/** Put beside each `$ref`: with `anyOf`, a recursive schema can take exponential time. */
export const METER_KEYWORD = '$meter';

/** Ajv tells patterns apart by their `toString`. */
export function compilePattern(source: string): {
  test(text: string): boolean;
  toString(): string;
} {
  const pattern = RE2JS.compile(RE2JS.translateRegExp(source));
  return { test: (text) => pattern.test(text), toString: () => source };
}

function sortKeys(_key: string, value: unknown): unknown {
  if (!isPlainObject(value)) {
    return value;
  }
  return Object.fromEntries(Object.entries(value).sort(([one], [other]) => (one < other ? -1 : 1)));
}

function canonical(value: unknown): string {
  return JSON.stringify(value, sortKeys);
}

function compileChoices(choices: unknown[]): (value: unknown) => boolean {
  const isComposite = (value: unknown): boolean => typeof value === 'object' && value !== null;
  const scalars = new Set(choices);
  const composites = new Set(choices.filter(isComposite).map(canonical));
  return (value) =>
    isComposite(value)
      ? composites.size > 0 && composites.has(canonical(value))
      : scalars.has(value);
}

/** Ajv's versions compare pair by pair, and throw on data with a member named `valueOf` or `toString`. */
function replaceComparisons(engine: Ajv): void {
  const definitions: (FuncKeywordDefinition & { keyword: string })[] = [
    {
      keyword: 'const',
      error: { message: 'must be the value that the schema gives' },
      compile: (only: unknown) => compileChoices([only]),
    },
    {
      keyword: 'enum',
      schemaType: 'array',
      error: { message: 'must be one of the values that the schema lists' },
      compile: compileChoices,
    },
    {
      keyword: 'uniqueItems',
      type: 'array',
      error: { message: 'must not have duplicate items' },
      validate: (isWanted: boolean, items: unknown[]) =>
        !isWanted || new Set(items.map(canonical)).size === items.length,
    },
  ];
  for (const definition of definitions) {
    engine.removeKeyword(definition.keyword).addKeyword({ ...definition, errors: false });
  }
}

/** An Ajv that changes no data. Validators are called with a `Meter` as `this`. */
export function createEngine(dialect: Dialect, options: Options): Ajv {
  const engine = new (dialect === 'draft-07' ? Ajv : Ajv2020)({
    strictTypes: false,
    strictTuples: false,
    allowMatchingProperties: true,
    ownProperties: true,
    passContext: true,
    validateSchema: false,
    logger: false,
    // Without a tolerance, 19.99 is not a multiple of 0.01.
    multipleOfPrecision: 6,
    code: { regExp: Object.assign((source: string) => compilePattern(source), { code: 're2js' }) },
    ...options,
  });
  formats.default(engine, { keywords: false });

  // The stock `url` takes quadratic time.
  engine.addFormat('url', (text) => /^(https?|ftp):\/\/\S+$/i.test(text) && URL.canParse(text));
  replaceComparisons(engine);

  return engine.addKeyword({
    keyword: METER_KEYWORD,
    before: '$ref',
    schema: false,
    errors: false,
    validate(this: Meter) {
      this.spend(1);
      return true;
    },
  });
}
