import assert from 'node:assert/strict';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { parseAllDocuments, type Document } from 'yaml';
import type { PolicyDocument } from '../../policies/documents.js';
import { loadPolicyFiles } from '../../policies/files.js';
import { importFiles } from '../../policies/import/index.js';
import { OfflineGate, parseTrial, type TrialResult } from '../../policies/offline.js';
import { formatProblem } from '../../policies/problem.js';
import { toYaml } from '../../policies/yaml.js';

export interface Loaded {
  documents: PolicyDocument[];
  /** One a line. */
  warnings: string;
  judge(request: object, now: string): TrialResult;
}

async function inFolder<Result>(work: (folder: string) => Promise<Result>): Promise<Result> {
  const folder = await mkdtemp(join(tmpdir(), 'countersign-conformance-'));
  try {
    return await work(folder);
  } finally {
    await rm(folder, { recursive: true });
  }
}

/** The whole way that a user goes: import, print, and load what was printed. */
export async function importAndLoad(files: string[]): Promise<Loaded> {
  const imported = await importFiles(files);
  assert.deepEqual(imported.problems.map(formatProblem), []);
  const loaded = await inFolder(async (folder) => {
    await writeFile(join(folder, 'imported.yaml'), imported.documents.map(toYaml).join('---\n'));
    return loadPolicyFiles([folder]);
  });
  assert.deepEqual(loaded.problems.map(formatProblem), []);

  const documents = loaded.documents.map(({ compiled }) => compiled);
  const gate = new OfflineGate(documents);
  return {
    documents,
    warnings: imported.warnings.map(formatProblem).join('\n'),
    judge: (request, now) => gate.judge(parseTrial(request), Date.parse(now)),
  };
}

/** The problems, one a line. */
export async function refusalOf(files: string[]): Promise<string> {
  const { documents, problems } = await importFiles(files);
  assert.deepEqual(documents, []);
  return problems.map(formatProblem).join('\n');
}

/** Lends out a changed copy of a file. The data itself is never written to. */
export async function withChanged<Result>(
  file: string,
  change: (documents: Document[]) => void,
  use: (copy: string) => Promise<Result>,
): Promise<Result> {
  const documents = parseAllDocuments(await readFile(file, 'utf8'));
  change(documents);
  return inFolder(async (folder) => {
    const copy = join(folder, basename(file));
    await writeFile(copy, documents.map((each) => JSON.stringify(each.toJS())).join('\n---\n'));
    return use(copy);
  });
}

export function assertVerdict(result: TrialResult, verdict: string, code: string): void {
  const codes: string[] = result.reasons.map((reason) => reason.code);
  const seen = `${result.verdict} with ${codes.join(', ')}`;
  assert.ok(result.verdict === verdict && codes.includes(code), `it gave ${seen}`);
}
