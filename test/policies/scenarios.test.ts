import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { loadPolicyFiles } from '../../policies/files.js';
import { Library } from '../../policies/library.js';
import { runTrial } from '../../policies/offline.js';
import { findScenarios } from '../../policies/samples/scenarios.js';
import { sampleOf } from '../../policies/samples/schema.js';

const PACKS = readdirSync('policies/packs').map((name) => `policies/packs/${name}/policies`);
const NOW = Date.parse('2026-12-22T11:00:00Z');

test.each([...PACKS, 'examples/refund/refund.yaml'])(
  '%s has a scenario that is allowed, one for review and one that a rule denies',
  async (path) => {
    const documents = (await loadPolicyFiles([path])).documents.map(({ compiled }) => compiled);
    const [policy, library] = [
      documents.find(({ kind }) => kind === 'Decision'),
      Library.of(documents),
    ];
    const scenarios = await findScenarios(policy, {
      library,
      phase: 'normal',
      now: NOW,
      goOn: async () => true,
    });
    const answers = scenarios.map(({ request }) => runTrial(policy, request, NOW, library));
    expect(answers.slice(0, 3).map(({ verdict }) => verdict)).toEqual(['allow', 'review', 'deny']);
    expect(answers[2].reasons[0].code).not.toMatch(/INVALID|ERROR/);
  },
);

test('a small schema cannot make a huge sample', () => {
  const many = (items) => ({ type: 'array', minItems: 200, items });
  const schema = { required: ['a'], properties: { a: many(many({ const: 'x'.repeat(1000) })) } };
  expect(JSON.stringify(sampleOf(schema)).length).toBeLessThan(100_000);
});
