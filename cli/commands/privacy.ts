import type { Command } from 'commander';
import type { Erasure, Hold } from '../../contracts/schemas/privacy.js';
import { counted } from '../../receipts/checks/finding.js';
import { findApi, segment } from '../api.js';
import { EXIT } from '../exit-codes.js';
import { confirm } from '../terminal/confirm.js';
import { print, say, type OutputFlags } from '../terminal/output.js';
import { shortTime, table, type Columns } from '../terminal/table.js';
import { command } from './define.js';
import type { Page } from './paging.js';

const REASON = 'it stays in the log, so do not name the person';

const HOLD_COLUMNS: Columns<Hold> = {
  hold: (hold) => hold.id,
  placed: (hold) => shortTime(hold.placedAt),
  on: (hold) => hold.subject ?? hold.episode ?? hold.decision ?? '(everything)',
  by: (hold) => hold.by,
  reason: (hold) => hold.reason,
};

function extentOf({ episodes, entries }: Erasure): string {
  return `the personal data of ${counted(episodes, 'episode')}, in ${entries} of the log's entries`;
}

async function erase(flags: OutputFlags & { dryRun?: boolean; yes?: boolean }): Promise<void> {
  const { json, yes, dryRun, ...request } = flags;
  const api = await findApi();
  const send = (more = {}): Promise<Erasure> =>
    api.json('/v1/erasures', { body: { ...request, ...more } });
  const found = await send({ dryRun: true });
  if (dryRun) {
    return print(flags, found, () => [`It would erase ${extentOf(found)}.`]);
  }
  if (
    found.entries > 0 &&
    !(await confirm(`Erase ${extentOf(found)}? It cannot be undone.`, flags))
  ) {
    process.exitCode = EXIT.no;
    return;
  }
  const erasure = await send();
  print(flags, erasure, () => [
    erasure.entries > 0
      ? `Erased ${extentOf(erasure)}. The record of it: ${erasure.erasures.join(', ')}.`
      : 'No entry holds data of this subject.',
  ]);
}

async function changeHold(path: string, { json, ...body }: OutputFlags): Promise<void> {
  const hold = await (await findApi()).json<Hold>(`/v1/holds${path}`, { body });
  print({ json }, hold, () => table([hold], HOLD_COLUMNS, ''));
}

async function placeHold(flags: OutputFlags & { subject?: string }): Promise<void> {
  await changeHold('', flags);
  const query = { subject: flags.subject, limit: 1 };
  const found =
    flags.subject && (await (await findApi()).json<Page<unknown>>('/v1/episodes', { query }));
  if (found && found.items.length === 0) {
    say('warning: no episode has this subject yet. Check its spelling, which must be exact.');
  }
}

export function addPrivacyCommands(program: Command): void {
  command(program, 'erase', "remove a person's data; every proof stays valid")
    .requiredOption('--subject <id>', 'as requests name them')
    .option('--reason <text>', REASON)
    .option('--dry-run', 'only count what would go')
    .option('--yes', 'do not ask')
    .action(erase);

  const holds = program.command('holds').description('legal holds, which stop erasure');
  command(holds, 'place', 'keep a subject, an episode, a decision or everything from erasure')
    .option('--subject <id>')
    .option('--episode <id>')
    .option('--decision <name>')
    .option('--everything')
    .requiredOption('--reason <text>', REASON)
    .action(placeHold);

  command(holds, 'list', 'list the holds that stand').action(async (flags: OutputFlags) => {
    const listed = await (await findApi()).json<{ items: Hold[] }>('/v1/holds');
    print(flags, listed, ({ items }) => table(items, HOLD_COLUMNS, 'There are none.'));
  });

  command(holds, 'release <id>', 'end a hold')
    .option('--reason <text>', REASON)
    .action((id: string, flags: OutputFlags) => changeHold(`/${segment(id)}/release`, flags));
}
