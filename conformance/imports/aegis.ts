import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parse } from 'yaml';
import { runCase, type CaseResult, type Suite } from '../suite.js';
import { importAndLoad, refusalOf } from './journey.js';

/** What agent-aegis itself answered. `rule` is null where its default applied. */
interface Answer {
  policy: string;
  now: string;
  request: object;
  verdict: string;
  risk: string;
  rule: string | null;
}

interface OwnTest {
  action: { type: string };
  expected_decision: keyof typeof VERDICTS;
  expected_risk_level: string;
}

const VERDICTS = { auto: 'allow', approve: 'review', block: 'deny' };

async function checkAnswers(folder: string): Promise<CaseResult[]> {
  const lines = (await readFile(join(folder, 'expected.jsonl'), 'utf8')).trimEnd().split('\n');
  const answers = lines.map((line, index) => ({ ...(JSON.parse(line) as Answer), index }));
  const results: CaseResult[] = [];
  for (const file of new Set(answers.map(({ policy }) => policy))) {
    const loaded = await importAndLoad([join(folder, file)]);
    for (const answer of answers.filter(({ policy }) => policy === file)) {
      const { index, request, now, verdict, risk, rule } = answer;
      const result = runCase(`${file}, line ${index + 1} of expected.jsonl`, () => {
        const seen = loaded.judge(request, now);
        const rules = rule === null ? [] : [rule];
        assert.deepEqual([seen.verdict, seen.risk, seen.rules], [verdict, risk, rules]);
      });
      results.push(result);
    }
  }
  return results;
}

async function checkOwnTests(folder: string): Promise<CaseResult[]> {
  const file = join(folder, 'tests.yaml');
  const { tests } = parse(await readFile(file, 'utf8')) as { tests: OwnTest[] };
  const loaded = await importAndLoad([join(folder, 'policy-v1.yaml')]);
  const refusal = await refusalOf([file]);
  return [
    runCase('tests.yaml is not taken for a policy', () => assert.match(refusal, /suite of/)),
    ...tests.map(({ action, expected_decision, expected_risk_level }) =>
      runCase(`tests.yaml, ${action.type}`, () => {
        const { verdict, risk } = loaded.judge({ actions: [action] }, '2026-03-02T09:00:00Z');
        assert.deepEqual([verdict, risk], [VERDICTS[expected_decision], expected_risk_level]);
      }),
    ),
  ];
}

/** Imported policies give the verdict, the risk and the rule that agent-aegis gives. */
export const aegis: Suite = async (data) => {
  const folder = join(data, 'agent-aegis');
  return [...(await checkAnswers(folder)), ...(await checkOwnTests(folder))];
};
