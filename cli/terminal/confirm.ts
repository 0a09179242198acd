import { createInterface } from 'node:readline/promises';
import { wantsJson, type OutputFlags } from './output.js';

/** Only a person at a terminal is asked. A script has said yes by running the command. */
export async function confirm(
  question: string,
  flags: OutputFlags & { yes?: boolean },
): Promise<boolean> {
  if (flags.yes || wantsJson(flags) || !process.stdin.isTTY) {
    return true;
  }
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await terminal.question(`\n${question} [y/N] `).catch(() => '');
  terminal.close();
  return /^y(es)?$/i.test(answer.trim());
}
