import { Option, type Command } from 'commander';
import { DEFAULT_STATE_DIR } from '../dev/state-folder.js';
import { EXIT } from '../exit-codes.js';
import { writeProject } from '../init.js';
import type { McpFlags } from '../mcp/run.js';
import type { DevFlags } from '../processes/dev.js';
import type { ServeFlags } from '../processes/serve.js';
import type { WorkerFlags } from '../processes/worker.js';
import { print, reportFailure, type OutputFlags } from '../terminal/output.js';
import { command, repeated, wholeNumber } from './define.js';

const CONFIG = 'the handlers and policies; countersign.config.ts, .js or .mjs unless given';
const LOGS = 'accepted for scripts: its log is always JSON lines';
const port = wholeNumber(0, 65_535);

/** A configuration's own pools and timers would otherwise keep the process alive. */
async function thenExit(running: Promise<void>): Promise<never> {
  process.exit(await running.then(() => EXIT.yes, reportFailure));
}

async function init(folder: string, flags: OutputFlags & { pack?: string }): Promise<void> {
  const { pack } = flags;
  print(flags, { files: await writeProject(folder, pack) }, ({ files }) => [
    ...files.map((file) => `Wrote ${file}`),
    '',
    `Next${folder === '.' ? '' : `, in ${folder}`}:`,
    '  npx --no countersign dev',
    'and in another terminal:',
    `  npx --no countersign run ${pack ?? 'refund'} --input input.json --key ${pack ? 'first' : 'order-1042'}`,
  ]);
}

async function migrateCommand(flags: OutputFlags): Promise<void> {
  const [{ migrate }, { openDatabase }] = await Promise.all([
    import('../../store/migrate.js'),
    import('../../worker/store-settings.js'),
  ]);
  const database = openDatabase({});
  const schema = await migrate(database).finally(() => database.close());
  print(flags, schema, ({ from, to }) => [
    from === to
      ? `The database is already at schema ${to}.`
      : `The database went from schema ${from} to ${to}.`,
  ]);
}

export function addProcessCommands(program: Command): void {
  command(program, 'init', 'write a small working project')
    .argument('[folder]', 'where to write it', '.')
    .option('--pack <name>', 'start from a shipped policy pack, such as financial-safety')
    .action(init);

  program
    .command('dev')
    .description('run Temporal, Postgres, a worker and the API on this machine')
    .option('--config <file>', CONFIG)
    .option('--dir <folder>', 'where state is kept', DEFAULT_STATE_DIR)
    .option('--port <n>', 'of the API; 8700 if that is free', port)
    .option('--json', 'take free ports, and print one line with the addresses and tokens')
    .addOption(new Option('--for-gateways').hideHelp())
    .option('--no-json', 'print text, as it does unless told')
    .action(async (flags: DevFlags) =>
      thenExit((await import('../processes/dev.js')).runDev(flags)),
    );

  const host = (): Option =>
    new Option('--host <address>', 'to listen on; 127.0.0.1 unless given').env('COUNTERSIGN_HOST');

  program
    .command('worker')
    .description('run episodes')
    .option('--config <file>', CONFIG)
    .addOption(
      new Option('--health-port <n>', 'serve /healthz and /readyz')
        .env('COUNTERSIGN_HEALTH_PORT')
        .argParser(port),
    )
    .addOption(host())
    .option('--json', LOGS)
    .action(async (flags: WorkerFlags) =>
      thenExit((await import('../processes/worker.js')).runWorker(flags)),
    );

  program
    .command('serve')
    .description('serve the HTTP API')
    .option('--config <file>', 'also run a worker for this configuration, in the same process')
    .addOption(
      new Option('--port <n>', '8700 unless given').env('COUNTERSIGN_PORT').argParser(port),
    )
    .addOption(host())
    .option('--json', LOGS)
    .action(async (flags: ServeFlags) =>
      thenExit((await import('../processes/serve.js')).runServer(flags)),
    );

  program
    .command('mcp')
    .description('stand between an agent and an MCP server, and make each tool call an episode')
    .usage('[options] -- COMMAND…')
    .argument('[command...]', "the server's own command")
    .option('--url <address>', 'of a server that speaks streamable HTTP, in place of a command')
    .option(
      '--header <name=variable>',
      'for --url: a header, and the variable that holds its value',
      repeated,
    )
    .option('--policy <file>', "without one, a starter is written from the server's tools")
    .option(
      '--name <name>',
      'tells two servers apart that call themselves the same, or differ only in their variables',
    )
    .option(
      '--wait <seconds>',
      'for a person, before the agent is told to come back',
      wholeNumber(0, 86_400),
      50,
    )
    .option(
      '--port <n>',
      'serve streamable HTTP at /mcp, in place of standard input and output',
      port,
    )
    .addOption(host().default('127.0.0.1'))
    .option('--json', 'with --port, print its address as JSON')
    .passThroughOptions()
    .action(async (words: string[], flags: McpFlags) =>
      thenExit((await import('../mcp/run.js')).runGateway(words, flags)),
    );

  command(program, 'migrate', 'bring the schema at DATABASE_URL up to date').action(migrateCommand);
}
