import { createInterface } from 'node:readline/promises';

export interface ConfirmFlags {
  yes?: boolean;
}

/** Only a person at a terminal is asked, wherever the output goes. A script has said yes by running the command. */
export function willAsk({ yes }: ConfirmFlags): boolean {
  return !yes && process.stdin.isTTY === true;
}

export async function confirm(question: string, flags: ConfirmFlags): Promise<boolean> {
  if (!willAsk(flags)) {
    return true;
  }
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await terminal.question(`\n${question} [y/N] `).catch(() => '');
  terminal.close();
  return /^y(es)?$/i.test(answer.trim());
}
