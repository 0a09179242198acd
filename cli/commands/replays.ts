import { InvalidArgumentError, type Command } from 'commander';
import { episodePath, findApi } from '../api.js';
import type { BacktestFlags, Limit } from '../insights/backtest.js';
import type { VariantFlags } from '../insights/replay.js';
import { print, type OutputFlags } from '../terminal/output.js';
import { command, wholeNumber, withPeriod } from './define.js';

function limit(text: string): Limit {
  if (!/^(\d+|\d+(\.\d+)?%)$/.test(text)) {
    throw new InvalidArgumentError(
      'It must be a number of episodes, such as 10, or a share, such as 2%.',
    );
  }
  return { most: Number.parseFloat(text), isShare: text.endsWith('%') };
}

function assignment(text: string, earlier: VariantFlags['set'] = []): VariantFlags['set'] {
  const [, path, written = ''] = /^((?:input|context)(?:\.[^.=]+)+)=(.*)$/s.exec(text) ?? [];
  if (path === undefined) {
    throw new InvalidArgumentError(
      'It must look like input.amount=900 or context.order.refunded=true.',
    );
  }
  try {
    return [...earlier, [path.split('.'), JSON.parse(written)]];
  } catch {
    return [...earlier, [path.split('.'), written]];
  }
}

export function addBacktestCommand(policy: Command): void {
  withPeriod(command(policy, 'backtest', 'show what files would have done to sealed episodes'))
    .argument('<path...>', 'policy files, or folders of them')
    .option('--stored', 'the arguments name stored versions, such as refund@1.2.0')
    .option('--decision <name>', 'count only its episodes')
    .option('--max-changed <limit>', 'exit 1 above this many changes, such as 10 or 2%', limit)
    .option('--max-loosened <limit>', 'the same, for verdicts that become looser', limit)
    .option('--max-lacking <limit>', 'the same, for episodes that lack a fact', limit)
    .option(
      '--min-compared <n>',
      'exit 1 below this; 1 where changes have a limit',
      wholeNumber(0, 1e9),
    )
    .action(async (paths: string[], flags: BacktestFlags) =>
      (await import('../insights/backtest.js')).backtestCommand(paths, flags),
    );
}

export function addReplayCommands(program: Command): void {
  command(program, 'replay', "replay an episode on today's code, and under two policies")
    .argument('<id-or-file>', 'an episode, or a history file, which needs no server')
    .addHelpText(
      'after',
      '\nExits with 1 if the history or the recorded policy gives something else, or neither can be replayed.',
    )
    .action(async (what: string, flags: OutputFlags) =>
      (await import('../insights/replay.js')).replayCommand(what, flags),
    );

  const history = program.command('history').description("an episode's workflow history");
  history
    .command('export <id>')
    .description('print it, as JSON that "replay" reads')
    .option('--json', 'accepted for scripts: it is always JSON')
    .action(async (id: string) =>
      console.log(JSON.stringify(await (await findApi()).json(episodePath(id, '/history')))),
    );
  command(history, 'archive <id>', "keep it in Postgres, beyond Temporal's retention").action(
    async (id: string, flags: OutputFlags) => {
      const reply = await (await findApi()).json(episodePath(id, '/history/archive'), { body: {} });
      print(flags, reply, () => ['It is archived.']);
    },
  );

  command(program, 'counterfactuals <id>', 'ask the gate about an episode, with something changed')
    .option(
      '--set <path=value>',
      'one variant, such as input.amount=900; may be repeated',
      assignment,
    )
    .option('--variants <file>', 'JSON: {variants: [{label, input?, context?, actions?}]}')
    .option('--policy <path...>', 'ask under these files')
    .action(async (id: string, flags: VariantFlags) =>
      (await import('../insights/replay.js')).counterfactualsCommand(id, flags),
    );
}
