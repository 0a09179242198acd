import { describe, expect, it } from 'vitest';
import { compilePolicy } from '../../policies/documents.js';
import { policyWith } from './fixtures.js';

describe('compilePolicy', () => {
  it('fills in defaults beside the document, and not in it', () => {
    const document = policyWith({ input: { $id: 'a', 'x-note': 1, properties: {} } }).document;
    const before = structuredClone(document);
    expect(compilePolicy(document)).toMatchObject({
      executor: 'worker',
      onVerifyFailure: 'rollback',
      maxQueueMs: 30_000,
      allowedForMs: 300_000,
    });
    expect(document).toStrictEqual(before);
    expect(document.input).toStrictEqual({ $id: 'a', 'x-note': 1, properties: {} });
  });

  it.each([
    ['500ms', 500],
    ['30s', 30_000],
    ['1h30m', 5_400_000],
    ['1m5ms', 60_005],
    ['365d', 31_536_000_000],
  ])('reads the duration %s', (allowedFor, allowedForMs) => {
    expect(policyWith({ allowedFor }).allowedForMs).toBe(allowedForMs);
  });

  it.each([
    [{ version: 1 }, 'version cannot be 1'],
    [{ envelope: 'a.dte.yaml' }, 'envelope cannot be'],
    [{ actions: {} }, 'no action is declared'],
    [{ actions: { '': { blastRadius: 'tiny' } } }, 'name of 1 to 200'],
    [{ actions: { pay: { blastRadius: 'tiny', output: { typ: 1 } } } }, 'actions.pay.output.typ'],
    [{ description: new Date(0) }, 'not plain'],
  ])('refuses %j', (fields, words) => {
    expect(() => policyWith(fields)).toThrow(
      expect.objectContaining({ code: 'POLICY_INVALID', message: expect.stringContaining(words) }),
    );
  });
});
