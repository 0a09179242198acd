import { existsSync } from 'node:fs';
import { link, mkdir, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { z } from 'zod';
import { CountersignError, messageOf } from '../../contracts/errors.js';
import { parseOrRefuse } from '../../contracts/schemas/fields.js';
import { loadPolicyFiles, type LoadedPolicies } from '../../policies/files.js';
import { formatProblem } from '../../policies/problem.js';
import { lockOf, type Tool, type ToolLock } from '../../server/mcp/tools.js';
import { readObject } from '../files/requests.js';
import { say } from '../terminal/output.js';

/** Whole or not at all, and never over a file that another gateway or a person has made. */
export async function writeIfAbsent(file: string, text: () => string, what: string): Promise<void> {
  if (existsSync(file)) {
    return;
  }
  const draft = `${file}.${process.pid}.new`;
  try {
    await mkdir(dirname(file), { recursive: true, mode: 0o700 });
    await writeFile(draft, text());
    await link(draft, file);
    say(`Countersign wrote ${what} to ${file}`);
  } catch (error) {
    if (!existsSync(file)) {
      throw new CountersignError(
        'FILE_INVALID',
        `${file} cannot be written, and must hold ${what}: ${messageOf(error)}`,
      );
    }
  } finally {
    await rm(draft, { force: true });
  }
}

/** Gives the name of the file's one decision. A gateway starts on no file that has a mistake. */
export async function readPolicy(file: string): Promise<LoadedPolicies & { decision: string }> {
  const loaded = await loadPolicyFiles([file]);
  if (loaded.problems.length > 0) {
    throw new CountersignError('POLICY_INVALID', loaded.problems.map(formatProblem).join('\n'));
  }
  const decisions = loaded.documents.flatMap(({ compiled }) =>
    compiled.kind === 'Decision' ? [compiled] : [],
  );
  const [decision, other] = new Set(decisions.map(({ name }) => name));
  if (
    decision === undefined ||
    other !== undefined ||
    decisions.some(({ executor }) => executor !== 'worker')
  ) {
    throw new CountersignError(
      'POLICY_INVALID',
      `${file} must hold exactly one decision, and not with "executor: caller": the gateway makes each call itself.`,
    );
  }
  return { ...loaded, decision };
}

export function lockFileOf(policyFile: string): string {
  return `${policyFile.replace(/[/\\]+$/, '')}.lock`;
}

async function readLock(file: string): Promise<ToolLock> {
  return parseOrRefuse(
    z.record(z.string(), z.string()),
    await readObject(file),
    file,
    'FILE_INVALID',
  );
}

/** The tools that a server has on the first day are taken as known. */
export async function provideLock(file: string, tools: Tool[]): Promise<ToolLock> {
  await writeIfAbsent(
    file,
    () => `${JSON.stringify(lockOf(tools), undefined, 2)}\n`,
    'the list of known tools',
  );
  return readLock(file);
}
