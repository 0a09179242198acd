import { dirname } from 'node:path';
import { reportRepeats, type Flaw } from '../flaw.js';
import type { Trial } from '../offline.js';
import type { PolicyProblem } from '../problem.js';
import { parseShape } from '../shape.js';
import { locateAll } from '../source/check.js';
import { identify, readFolders } from '../source/read.js';
import { TESTS_NAME, type Source } from '../source/source.js';
import { testFileSchema, type Expectation } from './schema.js';

export interface Case {
  file: string;
  line: number;
  name: string;
  /** With the file's defaults filled in. */
  trial: Trial;
  expectation: Expectation;
}

interface Reading {
  cases: Case[];
  problems: PolicyProblem[];
}

function parseCases(source: Source): Reading {
  if (!source.document) {
    return { cases: [], problems: source.problems };
  }
  const flaws: Flaw[] = [];
  const report = (flaw: Flaw): void => void flaws.push(flaw);
  const { defaults, cases = [] } = parseShape(testFileSchema, source.document, report) ?? {};
  reportRepeats(
    cases.map(({ name }) => name),
    ['cases'],
    report,
  );
  return {
    cases: cases.map(({ name, request, expect }, index) => {
      const { file, line } = source.locate({ path: ['cases', index], cause: '', fix: '' });
      return { file, line, name, trial: { ...defaults, ...request }, expectation: expect };
    }),
    problems: locateAll(source, flaws),
  };
}

/** Reads the test files among `paths`, and says where the documents that they test are. */
export async function readCases(paths: string[]): Promise<Reading & { policyPaths: string[] }> {
  const { sources, folders } = await readFolders(paths, (name) => TESTS_NAME.test(name));
  const readings = [...sources.values()]
    .flat()
    .filter(({ file }) => TESTS_NAME.test(file))
    .map(parseCases);

  const identities = await Promise.all(paths.map(identify));
  const areAllTests =
    paths.every((path) => TESTS_NAME.test(path)) && !identities.some((each) => folders.has(each));
  return {
    cases: readings.flatMap(({ cases }) => cases),
    problems: readings.flatMap(({ problems }) => problems),
    policyPaths: areAllTests ? paths.map((path) => dirname(path)) : paths,
  };
}
