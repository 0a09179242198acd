import { existsSync } from 'node:fs';
import { lchown, readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Account } from './child.js';
import { stackFailed } from './failure.js';

const NOBODY: Readonly<Account> = { uid: 65534, gid: 65534 };

export async function handOver(folder: string, { uid, gid }: Account): Promise<void> {
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    await (entry.isDirectory() ? handOver(path, { uid, gid }) : lchown(path, uid, gid));
  }
  // Last, so that an interrupted hand-over is taken up again by the next start.
  await lchown(folder, uid, gid);
}

/** Postgres refuses to run as root. This is who runs it then; undefined means ourselves. */
export async function postgresAccount(data: string): Promise<Account | undefined> {
  if (process.geteuid?.() !== 0) {
    return undefined;
  }
  if (process.platform !== 'linux') {
    throw stackFailed(
      'Only on Linux can root run the embedded Postgres. Run as an ordinary user, or set DATABASE_URL.',
    );
  }
  if (!existsSync(data)) {
    return NOBODY;
  }

  const { uid, gid } = await stat(data);
  if (uid !== 0) {
    return { uid, gid };
  }
  // Root has copied the folder, or restored it from a backup.
  await handOver(data, NOBODY);
  return NOBODY;
}
