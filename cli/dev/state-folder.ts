import { mkdir, readdir, rm, rmdir, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { hasCode } from './failure.js';
import { readIfPresent } from './private-file.js';

/** The absolute paths of everything that a stack keeps. */
export interface StateFolder {
  root: string;
  running: string;
  addresses: string;
  masterKey: string;
  tokens: string;
  api: string;
  log: string;
  temporalData: string;
  temporalLog: string;
  postgresData: string;
  postgresLog: string;
  postgresPassword: string;
  /** The policies that MCP gateways have written. */
  starters: string;
  /** A record of each gateway that uses the home stack. */
  gateways: string;
  homeLog: string;
}

export const DEFAULT_STATE_DIR = '.countersign';

const IGNORE_ALL = '# The state of a Countersign stack. It holds secrets.\n*\n';

export function stateFolder(dir: string): StateFolder {
  const root = resolve(dir);
  return {
    root,
    running: join(root, 'stack-processes'),
    addresses: join(root, 'addresses.json'),
    masterKey: join(root, 'master.key'),
    tokens: join(root, 'tokens.json'),
    api: join(root, 'api.json'),
    log: join(root, 'countersign.log'),
    temporalData: join(root, 'temporal-data'),
    temporalLog: join(root, 'temporal.log'),
    postgresData: join(root, 'postgres-data'),
    postgresLog: join(root, 'postgres.log'),
    postgresPassword: join(root, 'postgres.password'),
    starters: join(root, 'mcp'),
    gateways: join(root, 'gateways'),
    homeLog: join(root, 'start.log'),
  };
}

/** Of the stack that MCP gateways start when there is no other. */
export function homeFolder(): StateFolder {
  return stateFolder(process.env.COUNTERSIGN_HOME || join(homedir(), DEFAULT_STATE_DIR));
}

export async function createStateFolder(folder: StateFolder): Promise<void> {
  await mkdir(folder.running, { recursive: true, mode: 0o700 });
  const gitignore = join(folder.root, '.gitignore');
  if (!(await readIfPresent(gitignore))) {
    await writeFile(gitignore, IGNORE_ALL);
  }
}

/** Deletes by name, because the folder may be one in which the user keeps other files too. */
export async function eraseState(folder: StateFolder): Promise<void> {
  const { root, running, ...state } = folder;
  // The lock is in `running`, so that goes last.
  const paths = [...Object.values(state).flatMap((path) => [path, `${path}.new`]), running];
  for (const path of paths) {
    await rm(path, { recursive: true, force: true });
  }

  const gitignore = join(root, '.gitignore');
  if ((await readdir(root)).length === 1 && (await readIfPresent(gitignore)) === IGNORE_ALL) {
    await rm(gitignore);
    await rmdir(root).catch((error: unknown) => {
      // A mount point or a link cannot be removed, and is empty now.
      if (!hasCode(error, 'EBUSY', 'ENOTDIR', 'ENOTEMPTY', 'EACCES', 'EPERM')) {
        throw error;
      }
    });
  }
}
