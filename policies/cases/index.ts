import { CountersignError } from '../../contracts/errors.js';
import { checkRequestBounds } from '../../contracts/request-bounds.js';
import { loadPolicyFiles } from '../files.js';
import { OfflineGate } from '../offline.js';
import type { PolicyProblem } from '../problem.js';
import { findFailures } from './compare.js';
import { Coverage, type DocumentCoverage } from './coverage.js';
import { readCases, type Case } from './read.js';

export type { DocumentCoverage } from './coverage.js';
export { testFileSchema } from './schema.js';

export interface CaseResult extends Pick<Case, 'file' | 'line' | 'name'> {
  /** Empty when the case passes. */
  failures: string[];
}

export interface CaseReport {
  /** Broken policies and test files, or that no case was found. */
  problems: PolicyProblem[];
  cases: CaseResult[];
  coverage: DocumentCoverage[];
}

function runCase(
  { trial, expectation }: Case,
  gate: OfflineGate,
  coverage: Coverage,
  now: number,
): string[] {
  try {
    checkRequestBounds(trial);
    const result = gate.judge(trial, now);
    coverage.record(gate.decisionOf(trial), trial.now ?? now, result);
    return findFailures(expectation, result);
  } catch (error) {
    if (error instanceof CountersignError) {
      return [error.message];
    }
    throw error;
  }
}

function noCaseIn([file = '.']: string[]): PolicyProblem {
  const fix = 'Write cases in a file named like "refund.test.yaml", and name it or its folder.';
  return { file, line: 1, cause: 'no test case was found', fix };
}

/**
 * Runs the cases of the test files among `paths` on the documents among them. If only test files
 * are named, the documents are those of their folders. `now` is for cases that state no time.
 */
export async function runCases(paths: string[], now: number): Promise<CaseReport> {
  const tests = await readCases(paths);
  const policies = await loadPolicyFiles(tests.policyPaths);
  const documents = policies.documents.map(({ compiled }) => compiled);
  const gate = new OfflineGate(documents);
  const coverage = new Coverage(documents);

  const cases = tests.cases.map((each) => {
    const { file, line, name } = each;
    return { file, line, name, failures: runCase(each, gate, coverage, now) };
  });
  const problems = [...policies.problems, ...tests.problems];
  if (cases.length === 0 && tests.problems.length === 0) {
    problems.push(noCaseIn(paths));
  }
  return { problems, cases, coverage: coverage.report };
}
