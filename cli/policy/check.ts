import { ENVELOPE_NAME, loadPolicyFiles } from '../../policies/files.js';
import { lintDocuments } from '../../policies/lint/index.js';
import { formatProblem, type PolicyProblem } from '../../policies/problem.js';
import { counted } from '../../receipts/checks/finding.js';
import { EXIT } from '../exit-codes.js';
import { checkReadable } from '../files/read-file.js';
import { print, type OutputFlags } from '../terminal/output.js';
import { noDocumentIn } from './offline.js';

type Finding = PolicyProblem & { code: string };

function inFileOrder(findings: Finding[]): Finding[] {
  return findings.toSorted(
    (one, other) => one.file.localeCompare(other.file) || one.line - other.line,
  );
}

function lineOf(severity: string, finding: Finding): string {
  return `${formatProblem({ ...finding, cause: `${severity}: ${finding.cause}` })} [${finding.code}]`;
}

/** `countersign policy check` */
export async function checkCommand(
  paths: string[],
  flags: OutputFlags & { strict?: boolean },
): Promise<void> {
  await checkReadable(paths);
  const { documents, problems, read } = await loadPolicyFiles(paths);
  if (
    documents.length === 0 &&
    problems.length === 0 &&
    !read.some((file) => ENVELOPE_NAME.test(file))
  ) {
    throw noDocumentIn(paths);
  }
  const located = new Map(documents.map(({ compiled, locate }) => [compiled, locate]));
  const lints = lintDocuments([...located.keys()]);
  const found = (wanted: string): Finding[] =>
    lints.flatMap((lint) => {
      const locate = lint.severity === wanted && located.get(lint.document);
      return locate ? [{ ...locate(lint), code: lint.code }] : [];
    });
  const errors = inFileOrder([
    ...problems.map((problem) => ({ ...problem, code: 'POLICY_INVALID' })),
    ...found('error'),
  ]);
  const warnings = inFileOrder(found('warning'));
  const valid = errors.length === 0;

  const checked = documents.map(({ file, compiled: { kind, name, version } }) => ({
    file,
    kind,
    name,
    version,
  }));
  print(flags, { valid, documents: checked, errors, warnings }, () => [
    ...errors.map((each) => lineOf('error', each)),
    ...warnings.map((each) => lineOf('warning', each)),
    `${counted(checked.length, 'document')} read, ${counted(errors.length, 'error')}, ${counted(warnings.length, 'warning')}.`,
  ]);
  process.exitCode = valid && !(flags.strict && warnings.length > 0) ? EXIT.yes : EXIT.no;
}
