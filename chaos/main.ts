// `npm run chaos`: see docs/chaos.md.
import { once, setMaxListeners } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CommanderError } from 'commander';
import { EXIT } from '../cli/exit-codes.js';
import { messageOf } from '../contracts/errors.js';
import { parseOptions, type Options } from './options.js';
import { describe, hasPassed, type Report } from './report.js';

const INTERRUPTED = 130;
/** Several times what a run needs. It is there so that a run ends whatever hangs. */
const BASE_LIMIT_MS = 600_000;
const LIMIT_PER_EPISODE_MS = 1500;

async function runAndClearUp(options: Options, stop: AbortController): Promise<Report> {
  const { signal } = stop;
  const stopped = once(signal, 'abort').then(() => Promise.reject(signal.reason as Error));
  stopped.catch(() => undefined);
  const say = options.json ? () => undefined : console.log;
  const folder = await mkdtemp(join(tmpdir(), 'countersign-chaos-'));
  const undos: (() => Promise<unknown>)[] = [];
  try {
    say(`Seed ${options.seed}. Starting Temporal, Postgres, the target and two workers…`);
    const { setUp } = await import('./run.js');
    const run = await setUp(options, { folder, signal, say, defer: (undo) => undos.push(undo) });
    signal.throwIfAborted();
    return await Promise.race([run(), stopped]);
  } finally {
    stop.abort();
    for (const undo of undos.reverse()) {
      await undo().catch((error: unknown) => console.error(messageOf(error)));
    }
    if (options.keep) {
      console.error(`The logs and records are in ${folder}`);
    } else {
      await rm(folder, { recursive: true, force: true });
    }
  }
}

async function main(): Promise<number> {
  const stop = new AbortController();
  // Every caller that waits out an outage listens to it.
  setMaxListeners(0, stop.signal);
  const interruption = new Error('Interrupted.');
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(name, () => stop.abort(interruption));
  }
  try {
    const options = parseOptions(process.argv);
    const limitMs = BASE_LIMIT_MS + options.episodes * LIMIT_PER_EPISODE_MS;
    setTimeout(() => stop.abort(new Error(`The run took over ${limitMs / 1000} s.`)), limitMs);

    const report = await runAndClearUp(options, stop);
    const text = options.json ? JSON.stringify(report) : describe(report);
    await new Promise((written) => process.stdout.write(`${text}\n`, written));
    return hasPassed(report) ? EXIT.yes : EXIT.no;
  } catch (error) {
    if (error instanceof CommanderError) {
      return error.exitCode === 0 ? EXIT.yes : EXIT.wrongCall;
    }
    console.error(messageOf(error));
    return error === interruption ? INTERRUPTED : EXIT.no;
  }
}

// Callers that still wait, and their connections, end with the process.
process.exit(await main());
