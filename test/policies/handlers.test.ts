import { describe, expect, it } from 'vitest';
import { findMissingHandlers } from '../../policies/handlers.js';
import { policyWith } from './fixtures.js';

const PLAIN = { idempotent: false, rollback: false };
const missing = (fields, actions = { pay: PLAIN }) =>
  findMissingHandlers(policyWith(fields), { actions, verifiers: ['present'] });

describe('findMissingHandlers', () => {
  it.each([
    [{ envelope: { verification: { methods: ['present', 'ledger'] } } }, 'verifier "ledger"'],
    [{ actions: { ship: { blastRadius: 'tiny' } } }, 'action "ship"'],
    [
      { actions: { pay: { blastRadius: 'tiny', rollback: true } } },
      'rollback for the action "pay"',
    ],
    [{ actions: { pay: { blastRadius: 'large' } } }, 'rollback for the action "pay"'],
    [{ actions: { '*': { blastRadius: 'large' } } }, 'rollback for the action "pay"'],
    [{ actions: { pay: { blastRadius: 'tiny', idempotent: true } } }, '"pay" as idempotent'],
    [{ actions: { pay: { blastRadius: 'tiny' }, '*': { blastRadius: 'tiny' } } }, 'action "*"'],
  ])('names what %j lacks, unless the caller acts', (fields, words) => {
    expect(missing(fields)).toEqual([expect.stringContaining(words)]);
    expect(missing({ ...fields, executor: 'caller' })).toEqual([]);
  });

  it('asks no rollback of an action that can never run', () => {
    const envelope = { safeAction: { blastRadiusMax: 'medium' } };
    expect(missing({ envelope, actions: { pay: { blastRadius: 'large' } } })).toEqual([]);
  });

  it('lets a * handler serve a declared action', () => {
    expect(missing({}, { '*': PLAIN })).toEqual([]);
  });
});
