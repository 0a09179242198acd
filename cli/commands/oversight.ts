import { Option, type Command } from 'commander';
import { CountersignError } from '../../contracts/errors.js';
import { DEGRADE_STEPS, type DegradeStep } from '../../contracts/scales.js';
import type { Status } from '../../server/episodes/status.js';
import type { StandingDegrade } from '../../store/standing-degrades.js';
import type { Reach } from '../../worker/standing.js';
import { episodePath, findApi } from '../api.js';
import { EXIT } from '../exit-codes.js';
import { describeEpisode } from '../terminal/episode.js';
import { print, type OutputFlags } from '../terminal/output.js';
import { shortTime, table, type Columns } from '../terminal/table.js';
import { command } from './define.js';

interface StandingFlags extends OutputFlags {
  decision?: string;
  step?: DegradeStep;
  reason?: string;
  lift?: boolean;
  list?: boolean;
}

type Degrades = { items: (StandingDegrade & { setAt: string })[] };

function wrongCall(message: string): CountersignError {
  return new CountersignError('REQUEST_INVALID', message);
}

function describeDegrades({ items }: Degrades): string[] {
  const columns: Columns<Degrades['items'][number]> = {
    decision: ({ decision }) => decision ?? '(all)',
    step: ({ step }) => (step === 'abstain' ? 'abstain (freeze)' : step),
    since: ({ setAt }) => shortTime(setAt),
    by: ({ by }) => by,
    reason: ({ reason }) => reason,
  };
  return table(items, columns, 'No freeze or standing degrade is in force.');
}

/** In an emergency a missing reason must not stand in the way, so there is one to fall back on. */
async function standing(flags: StandingFlags): Promise<void> {
  const {
    decision,
    step,
    lift,
    reason = `${lift ? 'Lifted' : 'Set'} from the command line`,
  } = flags;
  const api = await findApi();
  const body = { decision, step, reason };
  if (flags.list || lift) {
    const remaining = api.json<Degrades>(
      lift ? '/v1/degrades/lift' : '/v1/degrades',
      lift ? { body } : {},
    );
    return print(flags, await remaining, describeDegrades);
  }
  if (step === undefined) {
    throw wrongCall('Name an episode, or give --step for a standing degrade.');
  }
  const lifting = [
    step === 'abstain' ? 'freeze' : `degrade --step ${step}`,
    ...(decision ? [`--decision ${decision}`] : []),
  ];
  const scope = decision ? `"${decision}"` : 'Every decision';
  print(flags, await api.json<Reach>('/v1/degrades', { body }), ({ signalled, incomplete }) => [
    `${scope} is ${step === 'abstain' ? 'frozen' : `held at ${step}`}. Running episodes told: ${signalled}.`,
    ...(incomplete
      ? ['Temporal failed before all were told. The others meet it before they act.']
      : []),
    `To end it: countersign ${lifting.join(' ')} --lift`,
  ]);
}

async function degrade(id: string | undefined, flags: StandingFlags): Promise<void> {
  if (id === undefined) {
    return standing(flags);
  }
  const { step, reason, decision, lift, list } = flags;
  if (decision ?? lift ?? list) {
    throw wrongCall(
      '--decision, --lift and --list are for a standing degrade, which names no episode.',
    );
  }
  const call = { body: { step, reason }, waitSeconds: 2 };
  print(
    flags,
    await (await findApi()).json<Status>(episodePath(id, '/degrade'), call),
    describeEpisode,
  );
}

function withStandingFlags(parent: Command): Command {
  return parent
    .option('--decision <name>', 'left out, every decision of the tenant')
    .option('--reason <text>', 'recorded in the log')
    .option('--lift', 'end it')
    .addOption(
      new Option('--list', 'show what is in force').conflicts(['lift', 'decision', 'reason']),
    );
}

export function addOversightCommands(program: Command): void {
  command(program, 'cancel <id>', 'ask an episode to stop').action(
    async (id: string, flags: OutputFlags) => {
      const status = await (await findApi()).json<Status>(episodePath(id, '/cancel'), { body: {} });
      print(flags, status, describeEpisode);
      const hasStopped =
        status.state === 'sealed' && ['cancelled', 'rolled_back'].includes(status.outcome);
      process.exitCode = hasStopped ? EXIT.yes : EXIT.no;
    },
  );

  withStandingFlags(
    command(
      program,
      'degrade [id]',
      'move an episode down its ladder, or with no id hold all at a rung',
    ),
  )
    .addOption(
      new Option('--step <step>', 'for one episode, the next that can help unless given').choices(
        DEGRADE_STEPS,
      ),
    )
    .action(degrade);

  withStandingFlags(
    command(program, 'freeze', 'stop all new actions, or those of one decision'),
  ).action((flags: StandingFlags) => standing({ ...flags, step: 'abstain' }));
}
