import { describe, expect, it } from 'vitest';
import { policyWith } from './fixtures.js';

describe('an envelope', () => {
  it('has a default for every part', () => {
    expect(policyWith().envelope).toStrictEqual({
      deadlineMs: 30_000,
      stageBudgetsMs: { context: 5000, plan: 10_000, act: 10_000, verify: 5000 },
      freshness: { defaultTtlMs: 60_000, featureTtls: {}, allowStaleIfSafe: false },
      limits: { maxHops: 5, maxFanout: 8, maxToolCalls: 200, maxChainDepth: 8 },
      degradeLadder: [{ step: 'rules_only' }, { step: 'abstain' }],
      verification: { requiredAboveBlastRadius: 'small', methods: [], verifyTimeoutMs: 5000 },
      safeAction: {
        requireIdempotency: false,
        requireRollbackAbove: 'medium',
        blastRadiusMax: 'large',
      },
    });
  });

  it.each([
    [{ deadlineMs: 120 }, 120, [20, 40, 40, 20]],
    [{ deadlineMs: 100 }, 100, [16, 33, 33, 16]],
    [{ deadlineMs: 4 }, 4, [1, 1, 1, 1]],
    [{ deadlineMs: 1000, stageBudgetsMs: { act: 600 } }, 1000, [100, 200, 600, 100]],
    [{ stageBudgetsMs: { act: 600 } }, 20_600, [5000, 10_000, 600, 5000]],
  ])('derives its times from %j', (envelope, deadlineMs, [context, plan, act, verify]) => {
    expect(policyWith({ envelope }).envelope).toMatchObject({
      deadlineMs,
      stageBudgetsMs: { context, plan, act, verify },
      verification: { verifyTimeoutMs: verify },
    });
  });

  it('takes steps as words or maps, with bypass anywhere', () => {
    const degradeLadder = ['bypass', { step: 'rules_only', maxExtraMs: 9 }];
    expect(policyWith({ envelope: { degradeLadder } }).envelope.degradeLadder).toStrictEqual([
      { step: 'bypass' },
      { step: 'rules_only', maxExtraMs: 9 },
    ]);
  });
});
