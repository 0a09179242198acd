import { expect, test } from 'vitest';
import { FAULT_KINDS } from '../../chaos/faults/schedule.js';
import { chaos, SLOW } from './command.js';

test('60 episodes keep every promise under one fault of each kind', SLOW, async () => {
  const { code, stdout, stderr } = await chaos('--episodes 60 --seed 14 --json').ended;
  expect(stdout, stderr).not.toBe('');
  const report = JSON.parse(stdout);
  expect(report).toMatchObject({
    problems: [],
    episodes: 60,
    duplicateEffects: 0,
    unreceiptedEffects: 0,
    unauthorisedEffects: 0,
    falseVerified: 0,
    unsealed: 0,
    logValid: true,
    faultsByKind: Object.fromEntries(FAULT_KINDS.map((kind) => [kind, 1])),
    callerErrors: [],
  });
  // Zeros would be easy if nothing acted.
  expect(report.outcomes.verified).toBeGreaterThan(10);
  expect(code).toBe(0);
});
