import { stackFailed } from './failure.js';
import type { ServerRecipe } from './launch.js';
import { choosePort, LOOPBACK } from './ports.js';
import { postgresAccount } from './postgres-account.js';
import { findPostgresBinaries } from './postgres-binaries.js';
import {
  clusterCommand,
  DATABASE,
  pidFile,
  prepareCluster,
  removeStalePidFile,
  USER,
} from './postgres-cluster.js';
import { readIfPresent } from './private-file.js';
import { startServer, type ServerSettings, type StartedServer } from './server.js';

/** The line of postmaster.pid on which the server publishes its status, counted from zero. */
const STATUS_LINE = 7;

function serverArguments(port: number): string[] {
  return [
    `--port=${port}`,
    `--listen_addresses=${LOOPBACK}`,
    '--unix_socket_directories=',
    '--max_connections=300',
    '--log_checkpoints=off',
  ];
}

/** The address is a connection URL, password included. */
export async function startPostgres(settings: ServerSettings): Promise<StartedServer<string>> {
  const { folder, preferredPorts, env, say } = settings;
  if (process.platform === 'win32') {
    throw stackFailed(
      'The embedded Postgres does not run on Windows. Use WSL, or set DATABASE_URL.',
    );
  }
  const account = await postgresAccount(folder.postgresData);
  const cluster = { folder, account, binaries: await findPostgresBinaries(account, env) };
  const password = await prepareCluster(cluster);

  const recipe: ServerRecipe<number> = {
    name: 'Postgres',
    log: folder.postgresLog,
    // On SIGTERM it would wait for every client to leave.
    stopSignal: 'SIGINT',
    choosePorts: () => choosePort('Postgres', preferredPorts.postgres, say),
    async prepare(port) {
      await removeStalePidFile(cluster);
      return clusterCommand(cluster, 'postgres', serverArguments(port));
    },
    async isReady() {
      const lines = (await readIfPresent(pidFile(cluster)))?.split('\n');
      return lines?.[STATUS_LINE]?.trim() === 'ready';
    },
  };
  const started = await startServer(recipe, say);
  const address = `postgres://${USER}:${password}@${LOOPBACK}:${started.address}/${DATABASE}`;
  return { ...started, address };
}
