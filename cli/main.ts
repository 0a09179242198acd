#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { messageOf } from '../contracts/errors.js';
import { EXIT } from './exit-codes.js';
import { printable } from './printable.js';
import type { VerifyFlags } from './verify.js';

/** Each action imports its own code, so that no command waits for another's dependencies. */
function createProgram(): Command {
  // This file runs from dist/cli/.
  const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };
  const program = new Command('countersign')
    .description('Policy-checked actions with signed receipts.')
    .version(version)
    .exitOverride();

  program
    .command('verify')
    .description('check a receipt offline')
    .argument('<file>', 'a receipt, or an episode result that holds one')
    .requiredOption('--key <file>', 'the public keys to trust: a JWK, a JWK set or PEM')
    .option('--checkpoint <file>', 'a checkpoint saved earlier, which the log must agree with')
    .option('--json', 'print {valid, checks, withheld, notes}')
    .addHelpText('after', '\nExits with 0 if valid, 1 if not valid, and 2 on a wrong call.')
    .action(async (file: string, flags: VerifyFlags) => {
      const { verifyCommand } = await import('./verify.js');
      process.exitCode = await verifyCommand(file, flags);
    });

  return program;
}

try {
  await createProgram().parseAsync();
} catch (thrown) {
  if (thrown instanceof CommanderError) {
    // Commander has already printed the help, the version or its complaint.
    process.exitCode = thrown.exitCode === 0 ? EXIT.yes : EXIT.wrongCall;
  } else {
    console.error(`error: ${printable(messageOf(thrown))}`);
    process.exitCode = EXIT.wrongCall;
  }
}
