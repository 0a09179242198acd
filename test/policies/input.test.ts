import { describe, expect, it } from 'vitest';
import { checkInput } from '../../policies/input.js';
import { policyWith } from './fixtures.js';

const check = (schema, input) => checkInput(policyWith({ input: schema }), input);

const order = {
  required: ['id', 'amount'],
  properties: {
    id: { type: 'string', pattern: '^o-\\d+$' },
    note: { type: 'string', pattern: '^(a+)+$', default: 'a' },
    amount: { type: 'number', multipleOf: 0.01 },
    buyer: {
      required: ['email'],
      properties: { email: { format: 'email' }, site: { format: 'url' } },
    },
    tags: { uniqueItems: true },
    size: { enum: [1, { a: 1, b: 2 }] },
  },
};
const valid = { id: 'o-1', amount: 19.99 };

describe('checkInput', () => {
  it('accepts any object where there is no schema', () => {
    expect(checkInput(policyWith(), { anything: [1] })).toBeUndefined();
  });

  it('accepts valid input, and leaves it as it was', () => {
    const input = {
      ...valid,
      note: 'aa',
      size: { b: 2, a: 1 },
      tags: [{ valueOf: 1 }, { valueOf: 2 }, 1, '1'],
    };
    const before = JSON.stringify(input);
    expect(check(order, input)).toBeUndefined();
    expect(JSON.stringify(input)).toBe(before);
  });

  it('asks for each missing field', () => {
    expect(check(order, { buyer: {} })).toEqual({
      verdict: 'clarify',
      reasons: ['amount', 'buyer.email', 'id'].map((about) => ({
        code: 'INPUT_MISSING',
        message: `input.${about} is required.`,
        about,
      })),
    });
  });

  it.each([
    [{ required: ['constructor'] }, {}],
    [{ anyOf: [{ required: ['a'] }, { required: ['b'] }] }, {}],
    [{ if: { required: ['a'] }, then: { required: ['b'] } }, { a: 1 }],
    [{ dependentRequired: { a: ['b'] } }, { a: 1 }],
  ])('asks for what %j requires', (schema, input) => {
    expect(check(schema, input)?.verdict).toBe('clarify');
  });

  it.each([
    ['amount', { amount: '5' }],
    ['amount', { amount: 0.015 }],
    ['id', { id: 'secret' }],
    ['note', { note: `${'a'.repeat(50_000)}secret` }],
    ['buyer.email', { buyer: { email: 'secret' } }],
    ['buyer.site', { buyer: { email: 'a@b.example', site: 'secret' } }],
    [
      'tags',
      {
        tags: [
          { a: 'secret', b: 2 },
          { b: 2, a: 'secret' },
        ],
      },
    ],
    ['size', { size: { valueOf: 'secret' } }],
    ['size', { size: '1' }],
    ['extra', { extra: 'secret' }],
  ])('denies a bad %s without quoting it', (about, change) => {
    const refusal = check(order, { ...valid, ...change });
    expect(refusal).toMatchObject({
      verdict: 'deny',
      reasons: [{ code: 'INPUT_INVALID', about }],
    });
    expect(JSON.stringify(refusal)).not.toContain('secret');
  });

  it('denies input that is both incomplete and wrong', () => {
    expect(check(order, { amount: 'x' })?.verdict).toBe('deny');
    expect(check(order, { extra: 1 })?.verdict).toBe('deny');
    const either = { required: ['c'], oneOf: [{ required: ['a'] }, { required: ['b'] }] };
    expect(check(either, { a: 1, b: 1 })?.verdict).toBe('deny');
  });

  it('bounds the reasons and their length', () => {
    const names = Array.from({ length: 300 }, (_, at) => `${at}${'😀'.repeat(200)}`);
    const { reasons } = check(
      { properties: {} },
      Object.fromEntries(names.map((name) => [name, 1])),
    )!;
    expect(reasons).toHaveLength(101);
    expect(reasons[100].code).toBe('MORE_REASONS');
    expect(reasons.every(({ message }) => message.length <= 500 && message.isWellFormed())).toBe(
      true,
    );
  });

  it('gives up on a recursive schema that would take exponential time', () => {
    const branch = (name) => ({
      allOf: [{ properties: { next: { $ref: '#' } } }, { required: [name] }],
    });
    const input = Array.from({ length: 30 }).reduce((next) => ({ next, b: 1 }), { b: 1 });
    expect(check({ oneOf: [branch('a'), branch('b')] }, input)).toMatchObject({
      verdict: 'deny',
      reasons: [{ message: expect.stringContaining('too intricate') }],
    });
  });
});
