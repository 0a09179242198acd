import { Option, type Command } from 'commander';
import { EXPLAINED_MOVES, VERSION_STATES, type Move } from '../../contracts/lifecycle.js';
import type { EvalFlags } from '../policy/eval.js';
import type { ChangeFlags, MoveFlags } from '../policy/release.js';
import type { TestFlags } from '../policy/test.js';
import { VERSION_COLUMNS } from '../policy/versions.js';
import type { OutputFlags } from '../terminal/output.js';
import { command, timeFlag } from './define.js';
import { printPage, withPaging } from './paging.js';
import { addBacktestCommand } from './replays.js';

const PATHS = 'policy files, or folders of them';
const REF = 'such as refund, refund@1.2.0 or RuleSet/limits@3';
const NOW = 'the time that rules see, as ISO 8601';
const YES = 'do not ask; only a terminal is asked anyway';

function addAuthoring(policy: Command): void {
  command(policy, 'check', 'find errors and warnings, with file and line')
    .argument('<path...>', PATHS)
    .option('--strict', 'exit 1 on a warning too')
    .action(async (paths: string[], flags: OutputFlags) =>
      (await import('../policy/check.js')).checkCommand(paths, flags),
    );

  command(policy, 'eval', 'run requests through the gate, and print a verdict for each')
    .argument('<path...>', PATHS)
    .requiredOption('--requests <file>', 'JSON Lines; - is standard input')
    .option('--now <time>', NOW)
    .action(async (paths: string[], flags: EvalFlags) =>
      (await import('../policy/eval.js')).evalCommand(paths, flags),
    );

  command(policy, 'test', 'run the cases in *.test.yaml files, and show which rules fired')
    .argument('<path...>', 'test files, or folders of policies and tests')
    .option('--now <time>', NOW)
    .option('--require-coverage', 'exit 1 if any rule never fired')
    .action(async (paths: string[], flags: TestFlags) =>
      (await import('../policy/test.js')).testCommand(paths, flags),
    );

  command(
    policy,
    'scenarios <ref>',
    'make up a request for each verdict of a stored decision',
  ).action(async (ref: string, flags: OutputFlags) =>
    (await import('../policy/explore.js')).scenariosCommand(ref, flags),
  );

  command(policy, 'try <ref>', 'ask the gate under a stored version, a draft too')
    .requiredOption('--request <file>', 'JSON, as one line of `eval` has it; - is standard input')
    .action(async (ref: string, flags: OutputFlags & { request: string }) =>
      (await import('../policy/explore.js')).tryCommand(ref, flags),
    );

  policy
    .command('import')
    .description('print DeepSigma, agent-aegis, MIDAS or GTAF files as native YAML')
    .argument('<file...>')
    .option('--json', 'print the documents and warnings as JSON')
    .action(async (files: string[], flags: OutputFlags) =>
      (await import('../policy/import.js')).importCommand(files, flags),
    );

  policy
    .command('schema')
    .description('print the JSON Schema for editors')
    .option('--tests', 'that of test files')
    .option('--json', 'accepted for scripts: it is always JSON')
    .action(async ({ tests }: { tests?: boolean }) => {
      const { editorSchema } = await import('../../policies/editor-schema.js');
      console.log(JSON.stringify(editorSchema(tests ? 'tests' : 'policy'), undefined, 2));
    });
}

function addMove(policy: Command, step: Move, description: string): Command {
  const needsReason = EXPLAINED_MOVES.includes(step);
  return command(policy, step, description)
    .argument(needsReason ? '<version...>' : '[version...]', REF)
    .addOption(new Option('--reason <text>', 'for the log').makeOptionMandatory(needsReason))
    .action(async (refs: string[], flags: MoveFlags) =>
      (await import('../policy/release.js')).moveCommand(step, refs, flags),
    );
}

function addReleasing(policy: Command): void {
  command(policy, 'diff', 'show what applying files would change')
    .argument('<path...>', PATHS)
    .action(async (paths: string[], flags: OutputFlags) =>
      (await import('../policy/release.js')).diffCommand(paths, flags),
    );

  command(policy, 'apply', 'show the diff, then store files and submit them for review')
    .argument('<path...>', PATHS)
    .option('--draft', 'store them, and do not submit them')
    .option('--reason <text>', 'for the log')
    .option('--yes', YES)
    .action(async (paths: string[], flags: ChangeFlags) =>
      (await import('../policy/release.js')).applyCommand(paths, flags),
    );

  addMove(policy, 'submit', 'send drafts to review').option('--all', 'every draft');
  addMove(policy, 'approve', "show the diff and a backtest, then release someone else's versions")
    .option('--all', 'all that are in review')
    .option('--yes', YES);
  addMove(policy, 'reject', 'refuse versions for good');
  addMove(policy, 'return', 'send versions back to draft, for revision');
  addMove(policy, 'discard', 'clean up drafts')
    .option('--inferred', 'all that were inferred from requests')
    .option(
      '--before <time>',
      'with --inferred: only those made earlier, such as 30d',
      timeFlag('ago'),
    );
  addMove(policy, 'retire', 'end versions that serve');
}

function addReading(policy: Command): void {
  withPaging(command(policy, 'list', 'list and search the stored versions'))
    .argument('[words...]', 'that must occur in the name, description or catalogue')
    .option('--kind <kind>', 'such as Decision or Grant')
    .option('--name <name>')
    .option('--state <list>', `of ${VERSION_STATES.join(', ')}`)
    .option('--source <source>', 'applied, file or inferred')
    .option('--owner <owner>')
    .option('--domain <domain>')
    .option('--tag <tag>')
    .option('--framework <framework>')
    .option('--taxonomy <term>')
    .action((words: string[], flags: OutputFlags) => {
      const query = { ...flags, search: words.join(' ') || undefined };
      return printPage('/v1/policies', query, VERSION_COLUMNS);
    });

  command(policy, 'show', 'print a version and its steps')
    .argument('<version>', REF)
    .option('--diff', 'show what it changes')
    .option('--yaml', 'print only the document, to edit')
    .action(async (ref: string, flags: OutputFlags) =>
      (await import('../policy/release.js')).showCommand(ref, flags),
    );

  policy
    .command('export')
    .description('print a release as a signed bundle, which "verify" checks offline')
    .argument('<version>', REF)
    .option('--json', 'accepted for scripts: it is always JSON')
    .action(async (ref: string) => (await import('../policy/release.js')).exportCommand(ref));
}

export function addPolicyCommands(program: Command): void {
  const policy = program.command('policy').description('write, test and release policies');
  addAuthoring(policy.commandsGroup('Offline:'));
  addBacktestCommand(policy.commandsGroup('Releasing:'));
  addReleasing(policy);
  addReading(policy.commandsGroup('Reading:'));
}
