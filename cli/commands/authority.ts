import type { Command } from 'commander';
import type { StandingChange, DocumentVersion } from '../../contracts/lifecycle.js';
import { findApi, segment } from '../api.js';
import { VERSION_COLUMNS } from '../policy/versions.js';
import { print, type OutputFlags } from '../terminal/output.js';
import { table } from '../terminal/table.js';
import { command } from './define.js';

function addStanding(parent: Command, change: StandingChange, description: string): Command {
  return command(parent, `${change} <name>`, description)
    .requiredOption('--reason <text>', 'for the log')
    .action(async (name: string, { json, ...body }: OutputFlags) => {
      const path = `/v1/${parent.name()}/${segment(name)}/${change}`;
      const version = await (await findApi()).json<DocumentVersion>(path, { body });
      print({ json }, version, () => table([version], VERSION_COLUMNS, ''));
    });
}

export function addAuthorityCommands(program: Command): void {
  command(program, 'claims', 'show what is permitted, what needs action, and the history')
    .argument('[path...]', 'files to read offline, in place of what is stored')
    .option('--now <time>', 'with files: the time to judge by')
    .action(async (paths: string[], flags: OutputFlags) =>
      (await import('../policy/claims.js')).claimsCommand(paths, flags),
    );

  for (const noun of ['grant', 'mandate']) {
    const parent = program
      .command(`${noun}s`)
      .description(`suspend, revoke or reinstate a ${noun}`);
    addStanding(parent, 'suspend', 'take it away until it is reinstated');
    addStanding(parent, 'revoke', 'take it away for good').option(
      '--replaced-by <name>',
      `the ${noun} that takes its place`,
    );
    addStanding(parent, 'reinstate', 'end a suspension');
  }
}
