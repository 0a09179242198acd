import { join } from 'node:path';
import { expect } from 'vitest';
import { stringify } from 'yaml';
import { loadPolicyFiles } from '../../../policies/files.js';
import { importFiles } from '../../../policies/import/index.js';
import { OfflineGate, parseTrial } from '../../../policies/offline.js';
import { formatProblem } from '../../../policies/problem.js';
import { toYaml } from '../../../policies/yaml.js';
import { folderWith } from '../fixtures.js';

/** A Wednesday. */
export const NOW = '2027-05-12T10:00:00Z';

/** A file is its text, its bytes, or a list of documents. Findings come back one a line. */
export async function importing(files: Record<string, string | Uint8Array | object[]>) {
  const contents = Object.entries(files).map(([name, content]) => [
    name,
    Array.isArray(content) ? content.map((each) => stringify(each)).join('---\n') : content,
  ]);
  const folder = await folderWith(Object.fromEntries(contents));
  const result = await importFiles(Object.keys(files).map((name) => join(folder, name)));
  const print = (findings) => findings.map(formatProblem).join('\n').replaceAll(`${folder}/`, '');
  return {
    documents: result.documents as any[],
    warnings: print(result.warnings),
    problems: print(result.problems),
  };
}

/** Imports, prints, and loads what was printed. */
export async function serving(files: Parameters<typeof importing>[0]) {
  const imported = await importing(files);
  expect(imported.problems).toBe('');
  const folder = await folderWith({ 'all.yaml': imported.documents.map(toYaml).join('---\n') });
  const { documents, problems } = await loadPolicyFiles([folder]);
  expect(problems).toEqual([]);
  const gate = new OfflineGate(documents.map(({ compiled }) => compiled));
  const judge = (request, now = NOW) => gate.judge(parseTrial(request), Date.parse(now));
  const outcome = (request, now = NOW) => {
    const { verdict, reasons } = judge(request, now);
    return `${verdict} ${reasons[0]?.code}`;
  };
  return { ...imported, judge, outcome };
}
