import { z } from 'zod';
import { parseOrRefuse } from '../../contracts/schemas/fields.js';
import { EXIT } from '../exit-codes.js';
import { say } from '../terminal/output.js';

const DEFAULT_SECONDS = 30;
const ERROR = 'it must be a number of seconds from 1 to 3600';

export interface Shutdown {
  /** Resolves at the first SIGTERM, SIGINT or SIGHUP. */
  asked: Promise<void>;
  signal: AbortSignal;
  /** A third of the time: one for requests, one for activities, and one for late results. */
  graceMs: number;
}

/** From the first signal on, the process has `COUNTERSIGN_SHUTDOWN_SECONDS` to drain, and is then ended. */
export function watchForShutdown(): Shutdown {
  const seconds = parseOrRefuse(
    z.coerce.number(ERROR).min(1, ERROR).max(3600, ERROR),
    process.env.COUNTERSIGN_SHUTDOWN_SECONDS || DEFAULT_SECONDS,
    'COUNTERSIGN_SHUTDOWN_SECONDS',
    'CONFIG_INVALID',
  );
  const controller = new AbortController();
  const asked = new Promise<void>((resolve) => {
    // npm passes each signal on a second time, so repeats mean nothing.
    for (const name of ['SIGTERM', 'SIGINT', 'SIGHUP']) {
      process.on(name, () => resolve());
    }
  }).then(() => {
    controller.abort();
    setTimeout(() => {
      say(`error: Work was still running after ${seconds} s. Other workers take it over.`);
      process.exit(EXIT.no);
    }, seconds * 1000);
  });
  return { asked, signal: controller.signal, graceMs: Math.floor((seconds * 1000) / 3) };
}

/** What a process has started, to be stopped in the opposite order. */
export async function withCleanUp(
  work: (defer: (stop: () => Promise<unknown>) => void) => Promise<void>,
): Promise<void> {
  const stops: (() => Promise<unknown>)[] = [];
  const stopAll = async (): Promise<void> => {
    const stop = stops.pop();
    try {
      await stop?.();
    } finally {
      await (stop && stopAll());
    }
  };
  try {
    await work((stop) => stops.push(stop));
  } finally {
    await stopAll();
  }
}
