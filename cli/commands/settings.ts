import { InvalidArgumentError, type Command } from 'commander';
import type { TenantSettings } from '../../contracts/lifecycle.js';
import { findApi } from '../api.js';
import { print, type OutputFlags } from '../terminal/output.js';
import { command } from './define.js';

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

export function addSettingCommands(program: Command): void {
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
