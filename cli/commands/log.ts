import type { Command } from 'commander';
import { findApi, segment } from '../api.js';
import { followLog, type FollowFlags } from '../audit/follow.js';
import { printIndented, type OutputFlags } from '../terminal/output.js';
import { command, wholeNumber } from './define.js';
import { printView, withView, type ViewFlags } from './proved-view.js';

const SIZE = 'of a checkpoint; the newest unless given';
const index = wholeNumber(0, Number.MAX_SAFE_INTEGER);
const size = wholeNumber(1, Number.MAX_SAFE_INTEGER);

async function printProof(kind: string, { json, ...query }: OutputFlags): Promise<void> {
  printIndented({ json }, await (await findApi()).json(`/v1/log/proofs/${kind}`, { query }));
}

export function addLogCommands(program: Command): void {
  const log = program.command('log').description('entries of any kind, and proofs about them');

  withView(command(log, 'entry <id>', 'print an entry of any kind, as a receipt')).action(
    (id: string, flags: ViewFlags) => printView(`/v1/log/entries/${segment(id)}`, flags),
  );

  command(log, 'follow', 'print a line for each entry, as it is sealed')
    .option(
      '--after <index>',
      'begin after this entry, or with -1 at the first; from now on unless given',
      (text) => (text === '-1' ? -1 : index(text)),
    )
    .option('--limit <n>', 'stop after this many', size)
    .action((flags: FollowFlags) => followLog(flags));

  const proof = log.command('proof').description('RFC 6962 proofs');
  command(proof, 'inclusion', 'prove that a checkpoint covers an entry')
    .requiredOption('--index <n>', "the entry's", index)
    .option('--size <n>', SIZE, size)
    .action((flags: OutputFlags) => printProof('inclusion', flags));
  command(proof, 'consistency', 'prove that one checkpoint extends another')
    .requiredOption('--from <size>', 'of the older checkpoint', size)
    .option('--to <size>', SIZE, size)
    .action((flags: OutputFlags) => printProof('consistency', flags));

  command(log, 'keys', 'prove how the signing key came to be that of a checkpoint')
    .option('--size <n>', SIZE, size)
    .action((flags: OutputFlags) => printProof('keys', flags));
}
