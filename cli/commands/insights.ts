import type { Command } from 'commander';
import type { Receipt } from '../../contracts/schemas/receipt.js';
import type {
  Calibration,
  OutcomesReport,
  ShadowReport,
  DistributionShift,
} from '../../contracts/schemas/replies/outcomes.js';
import { findApi, segment, type ApiCall } from '../api.js';
import { EXIT } from '../exit-codes.js';
import { print, type OutputFlags } from '../terminal/output.js';
import { command, timeFlag, withPeriod } from './define.js';

const describers = (): Promise<typeof import('../insights/describe.js')> =>
  import('../insights/describe.js');

async function ask<Reply>(decision: string, part: string, call?: ApiCall): Promise<Reply> {
  return (await findApi()).json<Reply>(`/v1/insights/${segment(decision)}/${part}`, call);
}

async function outcomes(
  decision: string,
  { json, seal, ...query }: OutputFlags & { seal?: boolean },
): Promise<void> {
  const { describeOutcomes } = await describers();
  if (!seal) {
    print({ json }, await ask<OutcomesReport>(decision, 'outcomes', { query }), describeOutcomes);
    return;
  }
  print({ json }, await ask<Receipt>(decision, 'outcomes', { body: query }), ({ header, body }) => [
    ...describeOutcomes(body.outcomes as unknown as OutcomesReport),
    '',
    `It is sealed as ${header.id}.`,
  ]);
}

export function addInsightCommands(program: Command): void {
  withPeriod(
    command(program, 'outcomes <decision>', 'effectiveness, confidence and anomalies, by version'),
  )
    .option('--version <version>', 'only this one')
    .option('--seal', 'make the report an entry, and print its receipt')
    .action(outcomes);

  withPeriod(
    command(program, 'shadow <decision>', 'how shadow versions disagree with the enforced ones'),
  )
    .option('--version <version>', 'only this shadow')
    .action(async (decision: string, { json, ...query }: OutputFlags) =>
      print(
        { json },
        await ask<ShadowReport>(decision, 'shadow', { query }),
        (await describers()).describeShadow,
      ),
    );

  command(program, 'distributions <decision>', 'hold inputs and features against their baselines')
    .addHelpText('after', '\nExits with 1 if the decision is halted.')
    .action(async (decision: string, flags: OutputFlags) => {
      const reply = await ask<{ items: DistributionShift[] }>(decision, 'distributions');
      print(flags, reply, (await describers()).describeShifts);
      process.exitCode = reply.items.some(({ state }) => state === 'halted') ? EXIT.no : EXIT.yes;
    });

  command(
    program,
    'calibrate <decision>',
    'store a draft with values from the record, and backtest it',
  )
    .option('--since <time>', 'such as 2026-12-01 or 7d; 30d unless set', timeFlag('ago'))
    .option('--version <version>', "the draft's")
    .option('--dry-run', 'only show what would be proposed')
    .action(async (decision: string, flags: OutputFlags & { dryRun?: boolean; since?: string }) => {
      const { json, dryRun, ...body } = flags;
      const call = dryRun ? { query: { since: body.since } } : { body };
      print(
        { json },
        await ask<Calibration>(decision, 'calibration', call),
        (await describers()).describeCalibration,
      );
    });
}
