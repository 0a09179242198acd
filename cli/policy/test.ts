import { runCases, type CaseResult, type DocumentCoverage } from '../../policies/cases/index.js';
import { formatProblem } from '../../policies/problem.js';
import { counted } from '../../receipts/checks/finding.js';
import { EXIT } from '../exit-codes.js';
import { checkReadable } from '../files/read-file.js';
import { print, type OutputFlags } from '../terminal/output.js';
import { timeOf } from './offline.js';

export interface TestFlags extends OutputFlags {
  now?: string;
  requireCoverage?: boolean;
}

function describeFailure({ file, line, name, failures }: CaseResult): string[] {
  return failures.length === 0
    ? []
    : [`${file}:${line}: FAILED: ${name}`, ...failures.map((failure) => `  ${failure}`)];
}

function describeCoverage({ document, rules, uncovered }: DocumentCoverage): string {
  const rest = uncovered.length > 0 ? `; never fired: ${uncovered.join(', ')}` : '';
  return `${document}: ${rules - uncovered.length} of ${counted(rules, 'rule')} fired${rest}`;
}

/** `countersign policy test` */
export async function testCommand(paths: string[], flags: TestFlags): Promise<void> {
  await checkReadable(paths);
  const report = await runCases(paths, timeOf(flags));
  const { problems, cases, coverage } = report;
  const failed = cases.filter(({ failures }) => failures.length > 0).length;
  const hasGaps = flags.requireCoverage && coverage.some(({ uncovered }) => uncovered.length > 0);
  const ok = failed === 0 && problems.length === 0 && !hasGaps;
  print(flags, { ok, passed: cases.length - failed, failed, ...report }, () => [
    ...problems.map(formatProblem),
    ...cases.flatMap(describeFailure),
    ...coverage.map(describeCoverage),
    `${cases.length - failed} of ${counted(cases.length, 'case')} passed.`,
  ]);
  process.exitCode = ok ? EXIT.yes : EXIT.no;
}
