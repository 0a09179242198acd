import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { runGate } from '../../policies/gate/gate.js';
import { compilePolicy } from '../../policies/documents.js';

export const SEEDED = { seed: 20_260_301, numRuns: 200 };

export function policyWith(fields = {}) {
  return compilePolicy({
    kind: 'Decision',
    name: 'refund',
    version: '1',
    actions: { pay: { blastRadius: 'small' } },
    rules: [{ id: 'routine', then: 'allow' }],
    ...fields,
  });
}

export function ask(policy, { actions = [{ type: 'pay' }], handlers, ...question }: any = {}) {
  const facts = { now: '2026-03-02T09:30:00.000Z', handlers };
  return runGate(policy, { input: {}, context: {}, plan: { actions }, facts, ...question });
}

export function codesOf({ reasons }) {
  return reasons.map(({ code }) => code);
}

/** A folder that is removed when the test ends. */
export async function folderWith(files: Record<string, string | Uint8Array>) {
  const folder = await mkdtemp(join(tmpdir(), 'countersign-policies-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) {
    await mkdir(dirname(join(folder, name)), { recursive: true });
    await writeFile(join(folder, name), content);
  }
  return folder;
}
