import { setTimeout as sleep } from 'node:timers/promises';
import { startChild, type Child, type Command } from './child.js';
import { causeIn, stackFailed } from './failure.js';
import { openServerLog, type ServerLog } from './server-log.js';

/** What differs between the servers. `Bound` is the port or ports on which one listens. */
export interface ServerRecipe<Bound> {
  name: string;
  log: string;
  /** Asks for an orderly shutdown. */
  stopSignal: NodeJS.Signals;
  choosePorts(): Promise<Bound>;
  /** Readies the data for one launch, and says what to run. */
  prepare(ports: Bound): Promise<Command>;
  /** Must not be fooled by another server that took the port first. */
  isReady(ports: Bound, output: string): Promise<boolean>;
}

const READY_TIMEOUT_MS = 120_000;
const POLL_MS = 25;
const MAX_ATTEMPTS = 8;
const BACKOFF_MS = 200;

/** A port lost in a race, or the last sessions of a Postgres that was killed a moment ago. */
const PASSING_FAILURE = /address already in use|pre-existing shared memory block/i;

async function becomesReady(child: Child, isReady: () => Promise<boolean>): Promise<boolean> {
  const deadline = performance.now() + READY_TIMEOUT_MS;
  while (child.isRunning() && performance.now() < deadline) {
    if (await isReady()) {
      return child.isRunning();
    }
    await sleep(POLL_MS);
  }
  return false;
}

/** The running server, or the reason why there is none. */
async function launchOnce<Bound>(
  recipe: ServerRecipe<Bound>,
  ports: Bound,
  log: ServerLog,
): Promise<Child | string> {
  const child = await startChild(await recipe.prepare(ports), ['ignore', log.fd, log.fd]);
  let ready = false;
  try {
    ready = await becomesReady(child, async () => recipe.isReady(ports, await log.read()));
    if (ready) {
      return child;
    }
    if (child.isRunning()) {
      return `it was not ready after ${READY_TIMEOUT_MS / 1000} s`;
    }
    const output = await log.read();
    const passing = output.split('\n').find((line) => PASSING_FAILURE.test(line));
    return causeIn(passing ?? output) ?? `it ended with ${await child.ended}`;
  } finally {
    if (!ready) {
      await child.end();
    }
  }
}

/** Starts a server, on `fixedPorts` if given, and waits until it is ready. */
export async function launch<Bound>(
  recipe: ServerRecipe<Bound>,
  fixedPorts?: Bound,
): Promise<{ child: Child; ports: Bound }> {
  for (let attempt = 1; ; attempt++) {
    const ports = fixedPorts ?? (await recipe.choosePorts());
    const log = await openServerLog(recipe.log);
    try {
      const result = await launchOnce(recipe, ports, log);
      if (typeof result !== 'string') {
        return { child: result, ports };
      }
      if (attempt === MAX_ATTEMPTS || !PASSING_FAILURE.test(await log.read())) {
        throw stackFailed(`${recipe.name} did not start: ${result}. Its log is ${recipe.log}`);
      }
    } finally {
      await log.close();
    }
    await sleep(attempt * BACKOFF_MS);
  }
}
