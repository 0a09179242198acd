import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { run, type Account, type Command } from './child.js';
import { handOver } from './postgres-account.js';
import { readIfPresent, writePrivateFile } from './private-file.js';
import type { StateFolder } from './state-folder.js';

export const USER = 'countersign';
export const DATABASE = 'countersign';

export interface Cluster {
  folder: StateFolder;
  binaries: string;
  account: Account | undefined;
}

export function clusterCommand(
  { folder, binaries, account }: Cluster,
  program: 'initdb' | 'postgres',
  args: string[],
  data = folder.postgresData,
): Command {
  // The unprivileged user may be unable to walk the path to the data, as under /root. But the child
  // enters its working folder while it is still root, and /proc leads there without that walk.
  const path = account ? '/proc/self/cwd' : data;
  return {
    file: join(binaries, program),
    args: [...args, '-D', path],
    // Nothing is inherited: PG variables would reconfigure it, and another user could read the rest.
    env: { LC_ALL: 'C', TZ: 'UTC' },
    cwd: data,
    account,
    // On SIGQUIT the server ends its sessions and exits with no checkpoint. SIGKILL would miss the
    // sessions, each of which has a process group of its own.
    crashSignal: program === 'postgres' ? 'SIGQUIT' : 'SIGTERM',
    records: folder.running,
  };
}

/** Runs one statement with no server listening. It may hold a password, so it is never logged. */
async function runAlone(cluster: Cluster, statement: string, data?: string): Promise<void> {
  const args = ['--single', '--exit_on_error=on', '--log_min_error_statement=panic'];
  const command = clusterCommand(cluster, 'postgres', args, data);
  await run({ ...command, args: [...command.args, 'postgres'] }, `${statement}\n`);
}

/** Builds the cluster under another name, so that an interrupted attempt is never taken for one. */
async function createCluster(cluster: Cluster): Promise<void> {
  const { folder, account } = cluster;
  const draft = `${folder.postgresData}.new`;
  await rm(folder.postgresPassword, { force: true });
  await rm(draft, { recursive: true, force: true, maxRetries: 5 });
  await mkdir(draft, { mode: 0o700 });
  if (account) {
    await handOver(draft, account);
  }

  const access = [`--username=${USER}`, '--auth-host=scram-sha-256', '--auth-local=reject'];
  await run(clusterCommand(cluster, 'initdb', [...access, '-E', 'UTF8', '--no-locale'], draft));
  await runAlone(cluster, `CREATE DATABASE ${DATABASE}`, draft);
  await rename(draft, folder.postgresData);
}

export function pidFile({ folder }: Cluster): string {
  return join(folder.postgresData, 'postmaster.pid');
}

/**
 * We hold the folder and have ended any orphan, so this file is stale. Postgres would still obey it
 * if the process id in it belongs to something else by now, as it may after a reboot.
 */
export function removeStalePidFile(cluster: Cluster): Promise<void> {
  return rm(pidFile(cluster), { force: true });
}

/** Makes whichever of the cluster and its password is missing, and returns the password. */
export async function prepareCluster(cluster: Cluster): Promise<string> {
  const { postgresData, postgresPassword } = cluster.folder;
  if (!existsSync(postgresData)) {
    await createCluster(cluster);
  }
  const saved = (await readIfPresent(postgresPassword))?.trim();
  if (saved) {
    return saved;
  }

  const password = randomBytes(24).toString('hex');
  await removeStalePidFile(cluster);
  await runAlone(cluster, `ALTER ROLE ${USER} PASSWORD '${password}'`);
  await writePrivateFile(postgresPassword, `${password}\n`);
  return password;
}
