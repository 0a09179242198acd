import type { Command } from 'commander';
import type { Delivery, ReceiverState } from '../../contracts/schemas/replies/deliveries.js';
import { findApi, segment } from '../api.js';
import { EXIT } from '../exit-codes.js';
import { confirm } from '../terminal/confirm.js';
import { print, type OutputFlags } from '../terminal/output.js';
import { shortTime, table, type Columns } from '../terminal/table.js';
import { command, wholeNumber } from './define.js';
import { printPage, withPaging } from './paging.js';

const RECEIVER_COLUMNS: Columns<ReceiverState> = {
  name: ({ name }) => name,
  waiting: ({ waiting }) => waiting,
  failing: ({ failing }) => failing,
  oldest: ({ oldestAt }) => shortTime(oldestAt),
  error: ({ lastError }) => lastError,
};

const DELIVERY_COLUMNS: Columns<Delivery> = {
  number: ({ number }) => number,
  receiver: ({ receiver }) => receiver,
  type: ({ event }) => event.type as string,
  subject: ({ event }) => event.subject as string,
  attempts: ({ attempts }) => attempts,
  due: ({ dueAt }) => shortTime(dueAt),
  error: ({ lastError }) => lastError,
};

export function addReceiverCommands(program: Command): void {
  const receivers = program.command('receivers').description('who is told of events');

  command(receivers, 'list', 'list the receivers, each with its backlog').action(
    async (flags: OutputFlags) => {
      const listed = await (await findApi()).json<{ items: ReceiverState[] }>('/v1/receivers');
      print(flags, listed, ({ items }) =>
        table(items, RECEIVER_COLUMNS, 'No worker has enrolled one.'),
      );
    },
  );

  command(receivers, 'retry <name>', "make a receiver's events due now")
    .option('--number <n>', "only those of this delivery's subject", wholeNumber(1, 2 ** 53 - 1))
    .action(async (name: string, { json, ...body }: OutputFlags) => {
      const reply = await (
        await findApi()
      ).json<{ retried: number }>(`/v1/receivers/${segment(name)}/retry`, { body });
      print({ json }, reply, ({ retried }) => [`Events that are due now: ${retried}.`]);
    });

  command(receivers, 'remove <name>', 'forget a receiver, with all that waits for it')
    .option('--yes', 'do not ask; only a terminal is asked anyway')
    .action(async (name: string, flags: OutputFlags & { yes?: boolean }) => {
      if (!(await confirm(`Drop every event that waits for ${name}?`, flags))) {
        process.exitCode = EXIT.no;
        return;
      }
      const reply = await (
        await findApi()
      ).json<{ dropped: number }>(`/v1/receivers/${segment(name)}/remove`, { body: {} });
      print(flags, reply, ({ dropped }) => [
        `It is removed. Events that were dropped: ${dropped}.`,
      ]);
    });

  withPaging(command(program, 'deliveries', 'list the events that have not been delivered'))
    .option('--receiver <name>')
    .option('--failing', 'only those that were tried in vain')
    .action((flags: OutputFlags) =>
      printPage('/v1/deliveries', flags, DELIVERY_COLUMNS, 'Nothing waits.'),
    );
}
