import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { publishAddresses, type StackAddresses } from './addresses.js';
import { asStackFailure } from './failure.js';
import { lockFolder } from './lock.js';
import { clearOrphans } from './orphans.js';
import { ANY_PORTS, DEFAULT_PORTS, type Ports } from './ports.js';
import { startPostgres } from './postgres.js';
import { readIfPresent, writePrivateFile } from './private-file.js';
import type { EmbeddedServer, ServerSettings, StartedServer } from './server.js';
import { createStateFolder, eraseState, stateFolder, type StateFolder } from './state-folder.js';
import { startTemporal } from './temporal.js';

export { findRunningStack, type StackAddresses } from './addresses.js';
export type { EmbeddedServer } from './server.js';

export interface StackOptions {
  /** State is kept here across restarts. */
  dir: string;
  /** Take any free ports. Otherwise a free one is taken only where the preferred one is not. */
  freePorts?: boolean;
  /** Unless set: 7233 for Temporal, 8233 for its UI and 5433 for Postgres. */
  preferredPorts?: Ports;
  /** Serve the Temporal UI. True unless set. */
  ui?: boolean;
  /** TEMPORAL_ADDRESS and DATABASE_URL each select an outside server, which is then not started. */
  env?: NodeJS.ProcessEnv;
  /** Receives progress, for a person to read. */
  say?: (line: string) => void;
}

export interface Stack extends StackAddresses {
  /** COUNTERSIGN_MASTER_KEY if set; otherwise made on the first start, and kept in the folder. */
  masterKey: string;
  /** The servers that this stack started. */
  servers: { temporal?: EmbeddedServer; postgres?: EmbeddedServer };
  /** Leaves no process running. It may be called any number of times. */
  stop(): Promise<void>;
  /** Stops, and deletes all state. Outside servers are not touched. */
  destroy(): Promise<void>;
}

/** An outside server has only an address. */
type Service<Address> = { address: Address } & Partial<StartedServer<Address>>;

async function storedMasterKey(folder: StateFolder): Promise<string> {
  const saved = await readIfPresent(folder.masterKey);
  if (saved !== undefined) {
    return saved.trim();
  }
  const key = randomBytes(32).toString('base64');
  await writePrivateFile(folder.masterKey, `${key}\n`);
  return key;
}

/** Like Promise.all, but lets every step finish before it reports a failure. */
async function finishAll(steps: Promise<unknown>[]): Promise<void> {
  await Promise.allSettled(steps);
  await Promise.all(steps);
}

async function takeFolder(folder: StateFolder): Promise<() => Promise<void>> {
  await createStateFolder(folder);
  return lockFolder(folder);
}

async function erase(folder: StateFolder): Promise<void> {
  if (!existsSync(folder.root)) {
    return;
  }
  // Another stack may have started on the folder since ours stopped.
  const unlock = await takeFolder(folder);
  try {
    await clearOrphans(folder);
    await eraseState(folder);
  } finally {
    await unlock();
  }
}

async function startInFolder(settings: ServerSettings): Promise<Stack> {
  const { folder, env, say } = settings;
  const unlock = await takeFolder(folder);
  const closers: (() => Promise<void>)[] = [];
  let stopping: Promise<void> | undefined;

  async function shutDown(): Promise<void> {
    await finishAll([rm(folder.addresses, { force: true }), ...closers.map((close) => close())]);
    await unlock();
  }
  const stop = (): Promise<void> => (stopping ??= shutDown());

  async function provide<Address>(
    name: string,
    outside: Address | undefined,
    start: (settings: ServerSettings) => Promise<StartedServer<Address>>,
  ): Promise<Service<Address>> {
    if (outside) {
      return { address: outside };
    }
    const started = await start(settings).catch((error: unknown) => {
      throw asStackFailure(error, `start ${name}`);
    });
    closers.push(started.close);
    return started;
  }

  try {
    await clearOrphans(folder, say);
    const masterKey = env.COUNTERSIGN_MASTER_KEY || (await storedMasterKey(folder));
    const outsideTemporal = env.TEMPORAL_ADDRESS ? { temporal: env.TEMPORAL_ADDRESS } : undefined;
    const starting = [
      provide('Temporal', outsideTemporal, startTemporal),
      provide('Postgres', env.DATABASE_URL, startPostgres),
    ] as const;
    await Promise.allSettled(starting);
    const [temporal, postgres] = await Promise.all(starting);

    const addresses = { ...temporal.address, database: postgres.address };
    await publishAddresses(folder, addresses);
    const servers = {
      ...(temporal.server && { temporal: temporal.server }),
      ...(postgres.server && { postgres: postgres.server }),
    };
    return {
      ...addresses,
      masterKey,
      servers,
      stop,
      destroy: () => stop().then(() => erase(folder)),
    };
  } catch (error) {
    await stop();
    throw error;
  }
}

/**
 * Starts Temporal and Postgres on loopback, and resolves when both can be used. No signal handler is
 * installed: on Ctrl-C the caller finishes its own work and calls `stop`. If this process ends
 * without doing so, for whatever reason, the servers end with it.
 */
export async function startStack(options: StackOptions): Promise<Stack> {
  const { dir, freePorts, ui = true, env = process.env, say = () => undefined } = options;
  const folder = stateFolder(dir);
  const preferredPorts = freePorts ? ANY_PORTS : (options.preferredPorts ?? DEFAULT_PORTS);
  try {
    return await startInFolder({ folder, preferredPorts, ui, env, say });
  } catch (error) {
    throw asStackFailure(error, `start a stack in ${folder.root}`);
  }
}
