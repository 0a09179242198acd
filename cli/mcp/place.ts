import { CountersignError } from '../../contracts/errors.js';
import type { WorkerOptions } from '../../worker/create-worker.js';
import { findRunningStack } from '../dev/addresses.js';
import { findDevApi, type DevApi } from '../dev/api-file.js';
import { readIfPresent } from '../dev/private-file.js';
import { homeFolder, stateFolder, type StateFolder } from '../dev/state-folder.js';
import { joinHomeStack } from './home-stack.js';

/** The system that a gateway is part of. */
export interface Place {
  options: WorkerOptions;
  /** Where the starter and the list of known tools are kept. */
  folder: StateFolder;
  token?: string;
  consoleUrl?: string;
  isEmbedded: boolean;
}

/** DATABASE_URL alone does not tell: the real server may be one for Postgres, and need it. */
export function namesOwnStore(env: NodeJS.ProcessEnv): boolean {
  return Boolean(env.COUNTERSIGN_MASTER_KEY && env.DATABASE_URL);
}

export async function besideDev(
  { api, tokens, dir }: DevApi,
  env: NodeJS.ProcessEnv,
): Promise<Place> {
  const folder = stateFolder(dir);
  const stack = await findRunningStack(dir);
  if (stack === undefined) {
    throw new CountersignError(
      'STACK_FAILED',
      `The stack in ${dir} has just stopped. Start the gateway again.`,
    );
  }
  const masterKey = env.COUNTERSIGN_MASTER_KEY || (await readIfPresent(folder.masterKey))?.trim();
  const own = Object.entries(env).filter(([name]) => name.startsWith('COUNTERSIGN_'));
  const consoleUrl = env.COUNTERSIGN_PUBLIC_URL || api;
  return {
    options: {
      address: stack.temporal,
      databaseUrl: stack.database,
      masterKey,
      autoVersion: true,
      env: { ...Object.fromEntries(own), COUNTERSIGN_PUBLIC_URL: consoleUrl },
    },
    ...{ folder, consoleUrl, isEmbedded: true },
    token: env.COUNTERSIGN_TOKEN || tokens.requester,
  };
}

/** The servers that the environment names, or else this folder's `dev`, or else the stack in the home folder. */
export async function findPlace(env: NodeJS.ProcessEnv): Promise<Place> {
  const {
    COUNTERSIGN_URL: named,
    COUNTERSIGN_PUBLIC_URL: publicUrl,
    COUNTERSIGN_TOKEN: token,
  } = env;
  if (namesOwnStore(env)) {
    const consoleUrl = (publicUrl || named)?.replace(/\/+$/, '');
    return { options: { env }, folder: homeFolder(), token, consoleUrl, isEmbedded: false };
  }
  const dev = await findDevApi();
  if (named && named.replace(/\/+$/, '') !== dev?.api) {
    const message =
      'A gateway makes the calls itself, so COUNTERSIGN_URL is not enough. Give it the DATABASE_URL, COUNTERSIGN_MASTER_KEY and TEMPORAL_ADDRESS of a worker, or unset that.';
    throw new CountersignError('CONFIG_INVALID', message);
  }
  return besideDev(dev && dev.dir !== homeFolder().root ? dev : await joinHomeStack(), env);
}
