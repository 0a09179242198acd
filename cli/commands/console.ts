import type { Command } from 'commander';
import { findApproverApi } from '../api.js';
import type { DevPrincipal } from '../dev/api-file.js';
import { print, type OutputFlags } from '../terminal/output.js';
import { asOption, command } from './define.js';

export function addConsoleCommand(program: Command): void {
  command(program, 'console', 'print a link that signs a browser in to the console, once')
    .addOption(asOption())
    .action(async (flags: OutputFlags & { as?: DevPrincipal }) => {
      const link = await (await findApproverApi(flags.as)).signInLink();
      print(flags, link, ({ url }) => [url]);
    });
}
