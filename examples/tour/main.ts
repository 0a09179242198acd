// `npm start`: starts the stack and a worker, and runs one episode of each kind on real tables.
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { CountersignError, createWorker } from 'countersign/worker';
import pg from 'pg';
import { destination, pino } from 'pino';
import { startStack, type Stack } from '../../cli/dev/stack.js';
import { DEFAULT_PORT } from '../../server/listening.js';
import { exampleConfig } from '../config.js';
import { Directory } from '../quarantine/directory.js';
import { Shop } from '../refund/shop.js';
import { openConsole } from './console.js';
import { STOPS } from './episodes.js';
import { suggestNext } from './next.js';
import { checkReceipts } from './receipts.js';
import { say, type Setting } from './setting.js';

const INTERRUPTED = 130;

interface Flags {
  dir: string;
  /** Stay up afterwards, as it does on a terminal. */
  stay?: boolean;
  'free-ports'?: boolean;
}

/** Resolves at the first Ctrl-C. npm passes each one on a second time, so repeats mean nothing. */
function interruption(): Promise<number> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
      process.on(signal, () => resolve(INTERRUPTED));
    }
  });
}

async function walk(setting: Setting): Promise<boolean> {
  const verdicts: boolean[] = [];
  let approved;
  for (const [index, { title, visit }] of STOPS.entries()) {
    say(`\n${index + 1}. ${title}`);
    const { isRight, result } = await visit(setting);
    verdicts.push(isRight);
    approved = result.verdict === 'review' ? result.receipt : approved;
  }
  say(`\n${STOPS.length + 1}. Every episode left a signed receipt.`);
  verdicts.push(approved !== undefined && (await checkReceipts(setting, approved)));
  return verdicts.every(Boolean);
}

async function tour(
  stack: Stack,
  pool: pg.Pool,
  { dir, stay, 'free-ports': freePorts }: Flags,
  interrupted: Promise<number>,
): Promise<number> {
  const shop = new Shop(pool);
  const directory = new Directory(pool);
  const shared = {
    address: stack.temporal,
    databaseUrl: stack.database,
    masterKey: stack.masterKey,
    logger: pino(destination({ dest: join(dir, 'worker.log'), append: false })),
    shutdownGraceMs: 2000,
  };
  const worker = await createWorker({ ...exampleConfig(shop, directory), ...shared });
  for (const { file, line, cause, fix } of worker.problems) {
    say(`${file}:${line}: ${cause}. ${fix} The last good version keeps serving.`);
  }

  const guide = async (): Promise<number> => {
    await shop.createTables();
    await directory.createTables();
    const admin = worker.admin();
    const id = `support-lead-${randomBytes(4).toString('hex')}`;
    const { token } = await admin.createPrincipal({ id, roles: ['support-lead'] });
    const setting = {
      client: worker.client(),
      admin,
      pool,
      shop,
      directory,
      dir,
      approverToken: token,
    };

    const isRight = await walk(setting);
    say(isRight ? '\nEach episode ended as it should.' : '\nSomething did not end as it should.');
    if (stay ?? (process.stdin.isTTY && process.stdout.isTTY)) {
      const port = freePorts ? 0 : DEFAULT_PORT;
      const { link } = await openConsole(admin, {
        ...shared,
        worker,
        port,
        temporalUiUrl: stack.temporalUi,
      });
      await suggestNext(setting, stack, link);
      await interrupted;
    } else {
      say('To keep it running, with a link to the console: npm start -- --stay');
    }
    return isRight ? 0 : 1;
  };
  return worker.runUntil(() => Promise.race([guide(), interrupted]));
}

async function main(): Promise<number> {
  const { values } = parseArgs({
    options: {
      dir: { type: 'string', default: '.countersign' },
      'free-ports': { type: 'boolean' },
      stay: { type: 'boolean' },
    },
  });
  const interrupted = interruption();
  say('Starting Temporal and Postgres…');
  const starting = startStack({ dir: values.dir, freePorts: values['free-ports'], say });
  // The servers end with this process, so leaving in the middle of their start is safe.
  const stack = await Promise.race([starting, interrupted]);
  if (typeof stack === 'number') {
    return stack;
  }
  const pool = new pg.Pool({ connectionString: stack.database }).on('error', () => undefined);
  try {
    return await tour(stack, pool, values, interrupted);
  } finally {
    await stack.stop();
  }
}

process.exit(
  await main().catch((error: unknown) => {
    const isExplained =
      error instanceof CountersignError || (error instanceof Error && 'code' in error);
    console.error(isExplained ? error.message : error);
    return 1;
  }),
);
