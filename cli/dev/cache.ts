import { existsSync } from 'node:fs';
import { access, constants, lstat, mkdir, mkdtemp, readdir, rename, rm } from 'node:fs/promises';
import { homedir, tmpdir } from 'node:os';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { stackFailed } from './failure.js';

const WORKSPACE_PREFIX = 'unfinished-';
const ABANDONED_AFTER_MS = 24 * 60 * 60 * 1000;

async function cacheInHome(env: NodeJS.ProcessEnv): Promise<string> {
  const { XDG_CACHE_HOME = '', HOME } = env;
  const base = isAbsolute(XDG_CACHE_HOME) ? XDG_CACHE_HOME : join(HOME || homedir(), '.cache');
  const folder = join(base, 'countersign');
  await mkdir(folder, { recursive: true, mode: 0o700 });
  await access(folder, constants.W_OK);
  return folder;
}

/** We run what we find here, and anyone could have made a folder of this name before us. */
async function cacheInTemp(env: NodeJS.ProcessEnv): Promise<string> {
  const uid = process.getuid?.();
  const folder = join(env.TMPDIR || tmpdir(), `countersign-cache-${uid}`);
  await mkdir(folder, { recursive: true, mode: 0o700 });
  const found = await lstat(folder);
  if (!found.isDirectory() || found.uid !== uid || (found.mode & 0o077) !== 0) {
    throw stackFailed(
      `The home folder is not writable, and ${folder} is not private to this user. ` +
        'Set XDG_CACHE_HOME to a folder of your own.',
    );
  }
  return folder;
}

/** A folder of this user's for programs that can be fetched or copied again. */
export function cacheFolder(env: NodeJS.ProcessEnv): Promise<string> {
  return cacheInHome(env).catch(() => cacheInTemp(env));
}

async function removeAbandonedWorkspaces(cache: string): Promise<void> {
  const names = (await readdir(cache)).filter((name) => name.startsWith(WORKSPACE_PREFIX));
  for (const path of names.map((name) => join(cache, name))) {
    const found = await lstat(path).catch(() => undefined);
    if (found && Date.now() - found.mtimeMs > ABANDONED_AFTER_MS) {
      await rm(path, { recursive: true, force: true });
    }
  }
}

/**
 * Lets `build` make a file or folder in a workspace, and moves the path that it returns to `target`
 * in one step. So nobody sees half of it, and several processes may do this at once.
 */
export async function addToCache(
  target: string,
  build: (workspace: string) => Promise<string>,
): Promise<void> {
  await removeAbandonedWorkspaces(dirname(target));
  const workspace = await mkdtemp(join(dirname(target), WORKSPACE_PREFIX + basename(target)));
  try {
    await rename(await build(workspace), target).catch((error: unknown) => {
      if (!existsSync(target)) {
        throw error;
      }
    });
  } finally {
    await rm(workspace, { recursive: true, force: true });
  }
}
