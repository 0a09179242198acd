import { importFiles } from '../../policies/import/index.js';
import { formatProblem } from '../../policies/problem.js';
import { toYaml } from '../../policies/yaml.js';
import { checkReadable } from '../files/read-file.js';
import { say, type OutputFlags } from '../terminal/output.js';
import { refuse } from './offline.js';

/** `countersign policy import`. Its output is a policy file, so it is YAML even in a pipe. */
export async function importCommand(files: string[], flags: OutputFlags): Promise<void> {
  await checkReadable(files);
  const { documents, warnings, problems } = await importFiles(files);
  if (problems.length > 0) {
    refuse(problems);
  }
  warnings.forEach((warning) => say(`warning: ${formatProblem(warning)}`));
  process.stdout.write(
    flags.json
      ? `${JSON.stringify({ documents, warnings })}\n`
      : documents.map(toYaml).join('---\n'),
  );
}
