import type { Command } from 'commander';
import type { KnownBody } from '../../contracts/body.js';
import type { Receipt } from '../../contracts/schemas/receipt.js';
import { ApiRefusal, episodePath, findApi } from '../api.js';
import { EXIT } from '../exit-codes.js';
import { print, type OutputFlags } from '../terminal/output.js';
import { command } from './define.js';

async function read(file: string): Promise<object> {
  return (await import('../files/requests.js')).readObject(file);
}

async function report(id: string, file: string, flags: OutputFlags): Promise<void> {
  const body = await read(file);
  const receipt = await (await findApi()).json<Receipt>(episodePath(id, '/reports'), { body });
  const { drift = [] } = receipt.body as KnownBody;
  print(flags, receipt, () => [
    `It is recorded as ${receipt.header.id}.`,
    ...drift.map(({ severity, code, message }) => `${severity} drift, ${code}: ${message}`),
  ]);
  process.exitCode = drift.length > 0 ? EXIT.no : EXIT.yes;
}

async function redeem(
  episode: string,
  flags: OutputFlags & { action: string; key?: string },
): Promise<void> {
  const body = { episode, action: await read(flags.action), key: flags.key };
  try {
    const answer = await (await findApi()).json<{ repeated: boolean }>('/v1/redemptions', { body });
    print(flags, { redeemed: true, ...answer }, ({ repeated }) => [
      repeated
        ? 'This key has redeemed the action before. Find out whether it was taken.'
        : 'The action is redeemed, and may be taken.',
    ]);
    process.exitCode = answer.repeated ? EXIT.no : EXIT.yes;
  } catch (error) {
    if (!(error instanceof ApiRefusal) || error.status !== 409) {
      throw error;
    }
    print(flags, { redeemed: false, code: error.code, message: error.detail }, () => [
      error.message,
    ]);
    process.exitCode = EXIT.no;
  }
}

export function addReportCommands(program: Command): void {
  command(program, 'report <id>', 'record an execution, a business outcome or a write-back')
    .argument('<file>', 'the report, as JSON; "-" is standard input')
    .addHelpText('after', '\nExits with 1 if the report is recorded with drift.')
    .action(report);

  command(program, 'redeem <id>', 'spend the right to one allowed action; act only on exit 0')
    .requiredOption('--action <file>', '{type, target, params}, as JSON')
    .option('--key <key>', 'lets you ask again after a lost answer')
    .action(redeem);
}
