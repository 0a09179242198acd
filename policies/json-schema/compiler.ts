import type { Ajv, ValidateFunction } from 'ajv';
import { assert, messageOf } from '../../contracts/errors.js';
import type { Json, JsonObject } from '../../contracts/json.js';
import type { Path, Report } from '../flaw.js';
import { POLICY_LIMITS } from '../limits.js';
import { Meter } from '../meter.js';
import { clip } from '../wording.js';
import { createEngine, METER_KEYWORD, type Dialect } from './engine.js';
import { isExtension, lintSchema } from './lint.js';
import { referenceTo, SchemaIndex } from './subschemas.js';
import { UndeclaredFields, type BranchTest } from './undeclared.js';
import { describeViolation, tidy, toViolations, type Violation } from './violation.js';

/** Never throws. A valid value gives an empty list. */
export type SchemaCheck = (value: Json) => Violation[];

/** Whether fields that the schema does not declare are refused. */
type Closure = 'closed' | 'open';

const DIALECTS = new Map<string, Dialect>([
  ['json-schema.org/draft-07/schema', 'draft-07'],
  ['json-schema.org/draft/2020-12/schema', '2020-12'],
]);

const UNCHECKABLE: Violation = {
  field: '',
  predicate: 'is too intricate to be checked against the schema',
  isMissing: false,
};

/** Without `$schema`, only a list under `items` marks the older dialect. */
function findDialect({ root, objects }: SchemaIndex): Dialect | undefined {
  if (root.$schema === undefined) {
    return objects.some(({ schema }) => Array.isArray(schema.items)) ? 'draft-07' : '2020-12';
  }
  const address = typeof root.$schema === 'string' ? root.$schema : '';
  return DIALECTS.get(address.replace(/^https?:\/\/|#$/g, ''));
}

/** Changes a private copy of a schema into what Ajv is given. */
function instrument({ objects }: SchemaIndex): void {
  for (const { schema } of objects) {
    for (const keyword of Object.keys(schema).filter(isExtension)) {
      Reflect.deleteProperty(schema, keyword);
    }
    if ('$ref' in schema) {
      schema[METER_KEYWORD] = true;
    }
  }
}

function compileBranches(index: SchemaIndex, engine: Ajv, key: string): BranchTest {
  const validators = new Map<Json, ValidateFunction | undefined>();
  for (const { schema, path } of index.objects) {
    if (path.at(-1) === 'if' || path.at(-2) === 'anyOf' || path.at(-2) === 'oneOf') {
      validators.set(schema, engine.getSchema(key + referenceTo(path)));
    }
  }
  return (branch, value, meter) => validators.get(branch)?.call(meter, value) ?? branch === true;
}

/** Lists every fault of an invalid value. Most policies never need it, so it is compiled late. */
function compileLister(root: JsonObject, dialect: Dialect): SchemaCheck {
  let validate: ValidateFunction | undefined;
  return (value) => {
    try {
      validate ??= createEngine(dialect, { allErrors: true, meta: false }).compile(root);
      validate.call(new Meter(POLICY_LIMITS.schemaReferencesWhenListing), value);
      return toViolations(validate.errors ?? []);
    } catch {
      return [];
    }
  };
}

function compileCheck(index: SchemaIndex, dialect: Dialect, closure: Closure): SchemaCheck {
  const key = 'policy';
  const engine = createEngine(dialect, { meta: false }).addSchema(index.root, key);
  const validate = engine.getSchema(key);
  assert(validate, 'a schema that was added can be found');
  const listFaults = compileLister(index.root, dialect);
  const undeclared =
    closure === 'closed'
      ? new UndeclaredFields(index, compileBranches(index, engine, key))
      : undefined;

  function findFaults(value: Json, first: Violation[]): Violation[] {
    const all = listFaults(value);
    // Without the full list, nobody can say that missing fields are all that is wrong.
    return all.length > 0 ? all : first.map((each) => ({ ...each, isMissing: false }));
  }

  return (value) => {
    try {
      const meter = new Meter(POLICY_LIMITS.schemaReferences);
      const isValid = validate.call(meter, value) === true;
      const faults = isValid ? [] : findFaults(value, toViolations(validate.errors ?? []));
      const violations = faults.concat(undeclared?.find(value, meter) ?? []);
      return violations.length > 1 ? tidy(violations) : violations;
    } catch {
      return [UNCHECKABLE];
    }
  };
}

interface Example {
  /** Of the schema that it is an example of. */
  path: Path;
  place: Path;
  value: Json;
}

function listExamples({ objects }: SchemaIndex): Example[] {
  return objects.flatMap(({ schema: { examples }, path }) =>
    (Array.isArray(examples) ? examples : []).map((value, index) => {
      return { path, place: [...path, 'examples', index], value };
    }),
  );
}

function checkExamples(
  examples: Example[],
  { root }: SchemaIndex,
  dialect: Dialect,
  whole: SchemaCheck,
  report: Report,
): void {
  let engine: Ajv | undefined;
  function checkPart(path: Path, value: Json): Violation[] {
    engine ??= createEngine(dialect, { meta: false }).addSchema(root, 'examples');
    const validate = engine.getSchema(`examples${referenceTo(path)}`);
    const isValid = validate?.call(new Meter(POLICY_LIMITS.schemaReferences), value);
    return isValid ? [] : toViolations(validate?.errors ?? []);
  }
  for (const { path, place, value } of examples) {
    const [violation] = path.length === 0 ? whole(value) : checkPart(path, value);
    if (violation) {
      const cause = `the example does not satisfy its schema: ${describeViolation('it', violation)}`;
      report({ path: place, cause, fix: 'Correct the example, or the schema.' });
    }
  }
}

/** Compiles the schemas of one policy, which share the costly check against their dialect. */
export class SchemaCompiler {
  readonly #linters = new Map<Dialect, Ajv>();

  compile(written: JsonObject, closure: Closure, report: Report): SchemaCheck | undefined {
    // Copied through text, so that parts which a YAML alias shares become separate.
    const index = new SchemaIndex(JSON.parse(JSON.stringify(written)) as JsonObject);
    const dialect = findDialect(index);
    if (!dialect) {
      const fix = 'Use draft-07 or 2020-12, or leave $schema out.';
      report({ path: ['$schema'], cause: 'this dialect of JSON Schema is not supported', fix });
      return undefined;
    }
    delete index.root.$schema;
    delete index.root.$id;

    try {
      if (!this.#lint(index, dialect, report)) {
        return undefined;
      }
      instrument(index);
      const examples = listExamples(index);
      const check = compileCheck(index, dialect, closure);
      checkExamples(examples, index, dialect, check, report);
      return check;
    } catch (error) {
      const cause = `the schema cannot be used: ${clip(messageOf(error), 200)}`;
      report({ path: [], cause, fix: 'Correct or simplify that part of the schema.' });
      return undefined;
    }
  }

  #lint(index: SchemaIndex, dialect: Dialect, report: Report): boolean {
    const linter =
      this.#linters.get(dialect) ?? createEngine(dialect, { allErrors: true, verbose: true });
    this.#linters.set(dialect, linter);
    let isSound = true;
    lintSchema(index, linter, (flaw) => {
      isSound = false;
      report(flaw);
    });
    return isSound;
  }
}
