import { Command } from 'commander';
import { wholeNumber } from '../cli/commands/define.js';
import { printable } from '../cli/terminal/printable.js';

const MAX_EPISODES = 50_000;

export interface Options {
  episodes: number;
  seed: number;
  json?: boolean;
  plain?: boolean;
  keep?: boolean;
}

/** Throws a `CommanderError` once it has printed the help or one line of complaint. */
export function parseOptions(argv: string[]): Options {
  return new Command('npm run chaos --')
    .description("Runs episodes under faults, then compares the target's record with the log.")
    .option('--episodes <n>', 'how many to run', wholeNumber(1, MAX_EPISODES), 2000)
    .option('--seed <n>', 'draws the workload and the faults', wholeNumber(0, 2 ** 53 - 1), 1)
    .option('--plain', 'run the same actions on a plain Temporal workflow')
    .option('--json', 'print one JSON object, and no progress')
    .option('--keep', "keep the workers' logs and both records, and say where")
    .showSuggestionAfterError(false)
    .configureOutput({ outputError: (text) => console.error(printable(text.trim())) })
    .exitOverride()
    .parse(argv)
    .opts<Options>();
}
