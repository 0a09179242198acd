import { expect, it } from 'vitest';
import { checkInput } from '../../../policies/input.js';
import { policyWith } from '../fixtures.js';

const fields = (...names) => ({ properties: Object.fromEntries(names.map((name) => [name, {}])) });
const holding = (schema) => ({ properties: { in: schema } });
const kind = (name, field) => ({
  properties: { kind: { const: name }, [field]: { type: 'number' } },
});
const DRAFT_07 = 'http://json-schema.org/draft-07/schema#';

it.each([
  ['nested objects', holding(fields('a')), { in: { a: 1, x: 1 } }, ['in.x']],
  ['an object with no properties', holding({ type: 'object' }), { in: { x: 1 } }, []],
  [
    'inherited names',
    fields('a'),
    JSON.parse('{"__proto__":1,"toString":1}'),
    ['__proto__', 'toString'],
  ],
  ['items', holding({ items: fields('a') }), { in: [{ a: 1 }, { x: 1 }] }, ['in.1.x']],
  ['a tuple', holding({ prefixItems: [fields('a')] }), { in: [{ x: 1 }, { x: 1 }] }, ['in.0.x']],
  [
    'an old tuple',
    holding({ items: [{}], additionalItems: fields() }),
    { in: [{ x: 1 }, { x: 1 }] },
    ['in.1.x'],
  ],
  ['an open object', { ...fields('a'), additionalProperties: true }, { x: 1 }, []],
  ['a closed object', { ...fields('a'), additionalProperties: false }, { x: 1 }, ['x']],
  ['a map', { additionalProperties: fields('a') }, { any: { a: 1, x: 1 } }, ['any.x']],
  ['unevaluatedProperties', { allOf: [fields('a')], unevaluatedProperties: true }, { x: 1 }, []],
  ['patterns', { patternProperties: { '^a': fields('b') } }, { a1: { x: 1 }, x: 1 }, ['a1.x', 'x']],
  ['required', { ...fields('a'), required: ['b'] }, { b: 1, x: 1 }, ['x']],
  ['allOf', { allOf: [fields('a'), fields('b')] }, { a: 1, b: 1, x: 1 }, ['x']],
  [
    'a member in two parts',
    { allOf: [holding(fields('a')), holding(fields('b'))] },
    { in: { a: 1, b: 1, x: 1 } },
    ['in.x'],
  ],
  [
    '$ref',
    { $ref: '#/$defs/a b', ...fields('b'), $defs: { 'a b': fields('a') } },
    { a: 1, b: 1, x: 1 },
    ['x'],
  ],
  [
    'draft-07',
    { $schema: DRAFT_07, $ref: '#/definitions/a', definitions: { a: fields('a') } },
    { a: 1, x: 1 },
    ['x'],
  ],
  ['recursion', holding({ $ref: '#' }), { in: { in: { x: 1 } } }, ['in.in.x']],
  [
    'the branch not taken',
    { oneOf: [kind('a', 'a'), kind('b', 'b')] },
    { kind: 'a', a: 1, b: 'unchecked' },
    ['b'],
  ],
  [
    'branches by $ref',
    { anyOf: [{ $ref: '#/$defs/a' }, kind('b', 'b')], $defs: { a: kind('a', 'a') } },
    { kind: 'a', a: 1, b: 1 },
    ['b'],
  ],
  [
    'if',
    { ...fields('kind'), if: kind('a', 'z'), then: fields('a'), else: fields('b') },
    { kind: 'a', a: 1, b: 1 },
    ['b'],
  ],
  ['not', { not: { ...fields('a'), required: ['a'] } }, { x: 1 }, []],
  [
    'dependentSchemas',
    { ...fields('a'), dependentSchemas: { a: fields('b'), z: fields('c') } },
    { a: 1, b: 1, c: 1 },
    ['c'],
  ],
])('finds undeclared fields through %s', (_, schema, input, undeclared) => {
  const reasons = checkInput(policyWith({ input: schema }), input)?.reasons ?? [];
  expect(reasons.map(({ about }) => about)).toEqual(undeclared);
});
