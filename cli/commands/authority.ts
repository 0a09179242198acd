import { InvalidArgumentError, type Command } from 'commander';
import { CountersignError } from '../../contracts/errors.js';
import type { StandingChange, TenantSettings, Version } from '../../contracts/lifecycle.js';
import { findApi } from '../api.js';
import { VERSION_COLUMNS } from '../policy/versions.js';
import { print, type OutputFlags } from '../terminal/output.js';
import { table } from '../terminal/table.js';
import { command } from './define.js';

function addStanding(parent: Command, change: StandingChange, description: string): Command {
  return command(parent, `${change} <name>`, description)
    .requiredOption('--reason <text>', 'for the log')
    .action(async (name: string, { json, ...body }: OutputFlags) => {
      // A URL would read dots alone as steps between folders.
      if (!/^\w/.test(name)) {
        throw new CountersignError('POLICY_NOT_FOUND', `Nothing is stored as "${name}".`);
      }
      const path = `/v1/${parent.name()}/${encodeURIComponent(name)}/${change}`;
      const version = await (await findApi()).json<Version>(path, { body });
      print({ json }, version, () => table([version], VERSION_COLUMNS, ''));
    });
}

function onOrOff(text: string): boolean {
  if (text !== 'on' && text !== 'off') {
    throw new InvalidArgumentError('It must be on or off.');
  }
  return text === 'on';
}

function describeSettings({ phase, ...switches }: TenantSettings): string[] {
  const flagOf = (name: string): string => name.replace(/[A-Z]/, '-$&').toLowerCase();
  const rows = Object.entries(switches).map(([name, isOn]) => [flagOf(name), isOn ? 'on' : 'off']);
  return [['phase', phase], ...rows].map(([name = '', value]) => `${name.padEnd(19)}${value}`);
}

async function settings(
  flags: OutputFlags,
  change?: { path: string; body: object },
): Promise<void> {
  const api = await findApi();
  print(
    flags,
    await api.json<TenantSettings>(change?.path ?? '/v1/settings', change),
    describeSettings,
  );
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

  command(program, 'phase', 'show the phase that rules read, or set it for all workers')
    .argument('[name]', 'such as normal, peak or incident')
    .option('--reason <text>', 'for the log')
    .action((phase: string | undefined, { json, ...rest }: OutputFlags) =>
      settings(
        { json },
        phase === undefined ? undefined : { path: '/v1/phase', body: { phase, ...rest } },
      ),
    );

  command(program, 'settings', "show or change the tenant's settings")
    .option('--require-review <on|off>', 'policy files arrive as drafts', onOrOff)
    .option('--infer <on|off>', 'a request for an unknown decision makes a draft', onOrOff)
    .option(
      '--compare-outcomes <on|off>',
      'share rates with other tenants, and see theirs',
      onOrOff,
    )
    .option('--archive-histories <on|off>', 'keep workflow histories in Postgres', onOrOff)
    .option('--reason <text>', 'for the log')
    .action(({ json, ...body }: OutputFlags) =>
      settings({ json }, Object.keys(body).length > 0 ? { path: '/v1/settings', body } : undefined),
    );
}
