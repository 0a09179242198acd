import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { TrialResult } from '../../policies/offline.js';
import { runCase, type Suite } from '../suite.js';
import { assertVerdict, importAndLoad, refusalOf, withChanged } from './journey.js';

const TIERS: [blastRadius: string, verdict: string, quorum?: number][] = [
  ['small', 'allow'],
  ['medium', 'review', 1],
  ['large', 'review', 2],
];

/** DeepSigma's valid pack, a copy of it that was tampered with, and its files that are no packs. */
export const deepSigmaPacks: Suite = async (data) => {
  const fileOf = (name: string): string => join(data, 'deepsigma', name);
  const file = fileOf('demo_policy_pack_v1.json');
  const written = JSON.parse(await readFile(file, 'utf8')) as Record<string, string>;
  const loaded = await importAndLoad([file]);
  const judge = (action: object): TrialResult =>
    loaded.judge({ actions: [action] }, '2026-03-02T09:00:00Z');

  const tampered = await withChanged(
    file,
    ([pack]) => pack?.addIn(['rules', 'AccountQuarantine', 'toolAllowlist'], 'shell'),
    (copy) => refusalOf([copy]),
  );
  const invalid = await refusalOf([fileOf('policy_pack_min.yaml')]);
  const envelope = await refusalOf([fileOf('account_quarantine.dte.yaml')]);
  const drift = await refusalOf([fileOf('freshness_drift.json')]);

  return [
    runCase('the hash recomputes, and the envelope is in force and stamped', () => {
      const [policy] = loaded.documents.filter((document) => document.kind === 'Decision');
      assert.equal(policy?.name, 'AccountQuarantine');
      const { deadlineMs, freshness, degradeLadder, verification, policyPack } = policy.envelope;
      assert.deepEqual([deadlineMs, freshness.defaultTtlMs], [120, 200]);
      assert.deepEqual(
        degradeLadder.map(({ step }) => step),
        ['cache_bundle', 'rules_only', 'hitl', 'abstain'],
      );
      assert.deepEqual(verification.methods, ['read_after_write']);
      assert.equal(verification.requiredAboveBlastRadius, 'tiny');
      const { policyPackHash, version: policyPackVersion } = written;
      assert.deepEqual(policyPack, { policyPackHash, policyPackVersion });
    }),
    ...TIERS.map(([blastRadius, verdict, quorum]) =>
      runCase(`a ${blastRadius} action gives ${verdict}`, () => {
        const result = judge({ type: 'ticket_create', blastRadius });
        assert.deepEqual([result.verdict, result.approval?.quorum], [verdict, quorum]);
      }),
    ),
    runCase('a tool that is not listed is denied', () =>
      assertVerdict(judge({ type: 'shell' }), 'deny', 'ACTION_NOT_ALLOWED'),
    ),
    runCase('a changed pack is refused', () => assert.match(tampered, /does not match/)),
    runCase('the invalid pack is refused for what it lacks', () =>
      assert.match(invalid, /issuedAt is missing.*\n.*rules is missing/),
    ),
    runCase('an envelope needs no import', () => assert.match(envelope, /needs no import/)),
    runCase('a drift event is not a policy', () => assert.match(drift, /this is not a/)),
  ];
};
