import assert from 'node:assert/strict';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import pg from 'pg';
import { parse } from 'yaml';
import { startTestStack, type TestWorker } from '../cli/testing.js';
import type { EpisodeResult } from '../contracts/episode.js';
import type { Config, Decision } from '../contracts/handlers.js';
import { quarantineDecision } from '../examples/quarantine/decision.js';
import { Directory } from '../examples/quarantine/directory.js';
import { loadPolicyFiles } from '../policies/files.js';
import { verifyReceipt } from '../receipts/index.js';
import { runCase, type CaseResult, type Suite } from './suite.js';

/** A busy machine can miss 120 ms, and then the ladder rightly takes over, so a case tries again. */
const MAX_TRIES = 100;

interface Trial extends TestWorker<Config> {
  directory: Directory;
}

interface Seen {
  result: EpisodeResult;
  isLocked: boolean;
}

/** The quarantine example's own policy, with the outside file in place of its envelope. */
async function writePolicy(folder: string, envelope: string): Promise<string> {
  const example = parse(await readFile('examples/quarantine/quarantine.yaml', 'utf8')) as object;
  const file = join(folder, 'quarantine.json');
  await writeFile(file, JSON.stringify({ ...example, envelope }));
  return file;
}

/** The example's handlers, with a planner that hangs when the request's metadata asks it to. */
function handlers(directory: Directory): Decision {
  const decision: Decision = quarantineDecision(directory);
  return {
    ...decision,
    plan: (call) =>
      call.request.metadata?.hang || !decision.plan
        ? new Promise(() => undefined)
        : decision.plan(call),
  };
}

async function runUntil(
  trial: Trial,
  failures: number,
  hang: boolean,
  outcome: string,
): Promise<Seen[]> {
  const seen: Seen[] = [];
  while (seen.length < MAX_TRIES && seen.at(-1)?.result.outcome !== outcome) {
    const accountId = await trial.directory.enrol(failures);
    const request = {
      decision: 'quarantine',
      key: accountId,
      input: { accountId },
      metadata: { hang },
    };
    const episode = await trial.client.start(request);
    if ((await episode.settled()).state === 'waiting') {
      await episode.cancel();
    }
    const result = await episode.result();
    seen.push({ result, isLocked: (await trial.directory.quarantinedBy(accountId)) !== undefined });
  }
  return seen;
}

async function driveExample(trial: Trial): Promise<CaseResult[]> {
  const attacked = await runUntil(trial, 25, false, 'verified');
  const quiet = await runUntil(trial, 0, false, 'denied');
  const hung = await runUntil(trial, 25, true, 'verified');
  const keys = await trial.admin.keys();
  const bodyOf = (seen: Seen[]): Record<string, unknown> => seen.at(-1)?.result.receipt.body ?? {};

  return [
    runCase('an attacked account is quarantined and verified by both of its methods', () => {
      assert.equal(bodyOf(attacked).outcome, 'verified');
      const checks = ['read_after_write', 'health_check'].map((verifier) => ({
        verifier,
        outcome: 'pass',
      }));
      assert.deepEqual(bodyOf(attacked).verification, checks);
    }),
    runCase('a quiet account is left alone', () => assert.equal(bodyOf(quiet).outcome, 'denied')),
    runCase('a planner that hangs is cut off at 25 ms, and rules_only plans', () => {
      const { outcome, ladder, reasons } = bodyOf(hung);
      assert.equal(outcome, 'verified');
      assert.deepEqual(ladder, [{ step: 'rules_only', stage: 'plan', cause: 'STAGE_OVERRAN' }]);
      assert.match(JSON.stringify(reasons), /overran its 25 ms/);
    }),
    runCase('the policy pack is stamped onto the receipt', () => {
      assert.match(JSON.stringify(bodyOf(attacked).policy), /pph_demo_9f3c.*pp-2026\.02/);
    }),
    runCase('each receipt verifies, and agrees with the table', () => {
      for (const { result, isLocked } of [...attacked, ...quiet, ...hung]) {
        assert.ok(verifyReceipt(result.receipt, { keys }).valid);
        assert.equal(isLocked, result.outcome === 'verified');
      }
    }),
  ];
}

async function onStack(policy: string): Promise<CaseResult[]> {
  const stack = await startTestStack();
  const pool = new pg.Pool({ connectionString: stack.database });
  try {
    const directory = new Directory(pool);
    await directory.createTables();
    const served = await stack.serve({ policies: policy, decisions: [handlers(directory)] });
    return await driveExample({ ...served, directory });
  } finally {
    await pool.end();
    await stack.stop();
  }
}

/** DeepSigma's envelope file, unchanged, drives the quarantine example on real servers. */
export const envelope: Suite = async (data) => {
  const file = resolve(data, 'deepsigma/account_quarantine.dte.yaml');
  const written = parse(await readFile(file, 'utf8')) as Record<string, unknown>;
  const { decisionType, version, description, ...fields } = written;
  const folder = await mkdtemp(join(tmpdir(), 'countersign-conformance-'));
  try {
    const policy = await writePolicy(folder, file);
    const { documents, problems } = await loadPolicyFiles([policy]);
    const loads = runCase('every field of the file is in force', () => {
      assert.deepEqual(problems, []);
      const loaded = documents[0]?.compiled;
      assert.deepEqual(loaded?.kind === 'Decision' && loaded.envelope, fields);
    });
    return [loads, ...(await onStack(policy))];
  } finally {
    await rm(folder, { recursive: true });
  }
};
