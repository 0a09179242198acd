import type { Command } from 'commander';
import type { WatchFlags } from '../audit/watch.js';
import { command, wholeNumber } from './define.js';

const DAY_SECONDS = 86_400;

const EXIT_CODES = `
Exits with 1 when the log stops extending the checkpoint or a key is declared compromised, and with
2 on a wrong call or when the server stays out of reach. With --once, 0 means that all is well.`;

export function addAuditCommands(program: Command): void {
  command(program, 'watch', 'keep a checkpoint, and check that the log goes on extending it')
    .requiredOption('--key <file>', 'the public keys to trust: a JWK, a JWK set or PEM')
    .requiredOption('--checkpoint <file>', "where to keep it, out of the operator's reach")
    .option('--interval <seconds>', 'how often to look', wholeNumber(1, DAY_SECONDS), 60)
    .option(
      '--patience <seconds>',
      'how long the server may be out of reach',
      wholeNumber(0, 7 * DAY_SECONDS),
      600,
    )
    .option('--once', 'look once, and exit')
    .addHelpText('after', EXIT_CODES)
    .action(async (flags: WatchFlags) => {
      const { watchCommand } = await import('../audit/watch.js');
      process.exitCode = await watchCommand(flags);
    });
}
