import { CountersignError } from '../../contracts/errors.js';
import type { PolicyDocument } from '../../policies/documents.js';
import { loadPolicyFiles, type LoadedDocument } from '../../policies/files.js';
import { lintDocuments } from '../../policies/lint/index.js';
import { formatProblem, type PolicyProblem } from '../../policies/problem.js';
import { moment } from '../../contracts/schemas/durations.js';
import { parseOrRefuse } from '../../contracts/schemas/fields.js';
import { checkReadable } from '../files/read-file.js';

/** What the commands that read policy files share. */

export function refuse(problems: PolicyProblem[]): never {
  throw new CountersignError('POLICY_INVALID', problems.map(formatProblem).join('\n'));
}

export function noDocumentIn(paths: string[]): CountersignError {
  return new CountersignError(
    'FILE_INVALID',
    `There is no policy document in ${paths.join(', ')}.`,
  );
}

/** Throws unless every file is good. */
async function loadAll(paths: string[]): Promise<LoadedDocument[]> {
  await checkReadable(paths);
  const { documents, problems } = await loadPolicyFiles(paths);
  if (problems.length > 0) {
    refuse(problems);
  }
  if (documents.length === 0) {
    throw noDocumentIn(paths);
  }
  return documents;
}

export async function compileAll(paths: string[]): Promise<PolicyDocument[]> {
  return (await loadAll(paths)).map(({ compiled }) => compiled);
}

export function timeOf({ now }: { now?: string }): number {
  return now === undefined ? Date.now() : parseOrRefuse(moment, now, '--now');
}

/** Errors are found here too, since only the files have lines to name. */
export async function readForSending(paths: string[]): Promise<object[]> {
  const loaded = await loadAll(paths);
  const errors = lintDocuments(loaded.map(({ compiled }) => compiled)).filter(
    ({ severity }) => severity === 'error',
  );
  const problems = loaded.flatMap(({ compiled, locate }) =>
    errors.filter(({ document }) => document === compiled).map(locate),
  );
  return problems.length > 0 ? refuse(problems) : loaded.map(({ compiled }) => compiled.document);
}
