import { describe, expect, it } from 'vitest';
import { ask, codesOf, policyWith } from './fixtures.js';

const PLAIN = { idempotent: false, rollback: false };
const handlersWith = (traits = {}, verifiers = []) => ({
  actions: { pay: { ...PLAIN, ...traits } },
  verifiers,
});

describe('the envelope at the gate', () => {
  it.each([
    ['ACTION_NOT_ALLOWED', { allowedActionTypes: ['other'] }, { allowedActionTypes: ['pay'] }],
    ['ACTION_NOT_ALLOWED', { allowedActionTypes: [] }, {}],
    ['BLAST_RADIUS_EXCEEDED', { blastRadiusMax: 'tiny' }, { blastRadiusMax: 'small' }],
    ['IDEMPOTENCY_REQUIRED', { requireIdempotency: true }, { requireIdempotency: false }],
    ['ROLLBACK_REQUIRED', { requireRollbackAbove: 'tiny' }, { requireRollbackAbove: 'small' }],
  ])('gives %s for %j, whatever the rules say', (code, strict, lax) => {
    const under = (safeAction) =>
      ask(policyWith({ envelope: { safeAction } }), { handlers: handlersWith() });
    expect(under(strict)).toMatchObject({
      verdict: 'deny',
      reasons: [{ code, position: 0, about: 'pay' }],
    });
    expect(under(lax).verdict).toBe('allow');
  });

  const envelope = {
    safeAction: { requireIdempotency: true, requireRollbackAbove: 'none' },
    verification: { requiredAboveBlastRadius: 'none' },
  };
  const able = { idempotent: true, rollback: true };

  it("takes a worker's traits from its handlers, and trusts them offline", () => {
    const policy = policyWith({ envelope, actions: { pay: { blastRadius: 'small', ...able } } });
    expect(codesOf(ask(policy, { handlers: handlersWith() }))).toEqual([
      'IDEMPOTENCY_REQUIRED',
      'ROLLBACK_REQUIRED',
      'VERIFIER_REQUIRED',
    ]);
    expect(ask(policy, { handlers: handlersWith(able, ['any']) }).verdict).toBe('allow');
    expect(ask(policyWith({ envelope })).verdict).toBe('allow');
  });

  it("takes a caller's traits from the policy, and asks for no verifier", () => {
    const caller = (traits) =>
      ask(
        policyWith({
          executor: 'caller',
          envelope,
          actions: { pay: { blastRadius: 'small', ...traits } },
        }),
      );
    expect(codesOf(caller({}))).toEqual(['IDEMPOTENCY_REQUIRED', 'ROLLBACK_REQUIRED']);
    expect(caller(able).verdict).toBe('allow');
  });

  it('needs every verifier that is named', () => {
    const policy = policyWith({ envelope: { verification: { methods: ['a', 'b'] } } });
    expect(ask(policy, { handlers: handlersWith({}, ['a', 'c']) }).reasons).toMatchObject([
      { code: 'VERIFIER_REQUIRED', about: 'b' },
    ]);
  });

  it('holds a plan to the blast radius that it raised', () => {
    const actions = [{ type: 'pay', blastRadius: 'large' }];
    const answer = ask(policyWith(), { actions, handlers: handlersWith() });
    expect(codesOf(answer)).toEqual(['ROLLBACK_REQUIRED', 'VERIFIER_REQUIRED']);
  });

  it.each(['other', 'constructor', '__proto__'])(
    'needs a declaration and a handler for %s',
    (type) => {
      const question = { actions: [{ type }], handlers: handlersWith() };
      const open = policyWith({ actions: { '*': { blastRadius: 'tiny' } } });
      expect(codesOf(ask(policyWith(), question))).toEqual(['ACTION_NOT_DECLARED']);
      expect(codesOf(ask(open, question))).toEqual(['HANDLER_MISSING']);
      const handlers = { actions: { '*': PLAIN }, verifiers: [] };
      expect(ask(open, { ...question, handlers })).toMatchObject({
        verdict: 'allow',
        blastRadius: 'tiny',
      });
    },
  );
});
