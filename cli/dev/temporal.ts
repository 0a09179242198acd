import { existsSync } from 'node:fs';
import { mkdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Connection } from '@temporalio/client';
import type { ServerRecipe } from './launch.js';
import { choosePort, LOOPBACK } from './ports.js';
import { writePrivateFile } from './private-file.js';
import { startServer, type ServerSettings, type StartedServer } from './server.js';
import { findTemporalBinary, readServerHelp } from './temporal-binary.js';

interface TemporalPorts {
  frontend: number;
  ui?: number;
}

export interface TemporalAddress {
  temporal: string;
  temporalUi?: string;
}

const PROBE_TIMEOUT_MS = 5000;

/** The server prints this only once it holds its port. */
const BANNER = /Server:\s+\S+:\d+/;

/** Keeps the UI from asking Temporal Technologies for news. Older releases do not have it. */
const NO_NEWS = '--ui-disable-news-fetch';

function serverArguments({ frontend, ui }: TemporalPorts, uiFlags: string[]): string[] {
  return [
    ...['server', 'start-dev', `--ip=${LOOPBACK}`, `--port=${frontend}`],
    ...(ui === undefined ? ['--headless'] : [`--ui-port=${ui}`, ...uiFlags]),
    // Relative, because the name goes unescaped into a URL, where a "?" or "#" would cut it short.
    '--db-filename=temporal.db',
    '--sqlite-pragma=journal_mode=wal',
    '--sqlite-pragma=synchronous=full',
    // At the default of 20 polls a second, every step of a workflow waits 50 ms.
    '--dynamic-config-value=history.transferProcessorMaxPollRPS=2000',
    // Otherwise the server reports to Temporal Technologies to ask for newer versions.
    '--dynamic-config-value=frontend.enableServerVersionCheck=false',
  ];
}

/** The TEMPORAL_ variables are settings for clients, and none may reconfigure this server. */
function serverEnvironment(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const variables = Object.entries({ ...process.env, ...env });
  return Object.fromEntries(variables.filter(([name]) => !name.startsWith('TEMPORAL_')));
}

function addressOf({ frontend, ui }: TemporalPorts): TemporalAddress {
  const temporal = `${LOOPBACK}:${frontend}`;
  return ui === undefined ? { temporal } : { temporal, temporalUi: `http://${LOOPBACK}:${ui}` };
}

async function answers({ temporal, temporalUi }: TemporalAddress): Promise<boolean> {
  const connection = Connection.lazy({
    address: temporal,
    interceptors: [],
    channelArgs: { 'grpc.enable_http_proxy': 0 },
  });
  try {
    await connection.withDeadline(Date.now() + PROBE_TIMEOUT_MS, () =>
      connection.workflowService.listWorkflowExecutions({ namespace: 'default', pageSize: 1 }),
    );
    if (temporalUi !== undefined) {
      const page = await fetch(temporalUi, { signal: AbortSignal.timeout(PROBE_TIMEOUT_MS) });
      await page.arrayBuffer();
    }
    return true;
  } catch {
    return false;
  } finally {
    await connection.close();
  }
}

export async function startTemporal(
  settings: ServerSettings,
): Promise<StartedServer<TemporalAddress>> {
  const { folder, preferredPorts, ui, env, say } = settings;
  const binary = await findTemporalBinary({ env, say });
  const uiFlags = ui && (await readServerHelp(binary, env)).includes(NO_NEWS) ? [NO_NEWS] : [];
  const initialised = join(folder.temporalData, 'initialised');

  const recipe: ServerRecipe<TemporalPorts> = {
    name: 'Temporal',
    log: folder.temporalLog,
    stopSignal: 'SIGTERM',
    choosePorts: async () => ({
      frontend: await choosePort('Temporal', preferredPorts.temporal, say),
      ui: ui ? await choosePort('the Temporal UI', preferredPorts.temporalUi, say) : undefined,
    }),
    async prepare(ports) {
      // The server takes any database file for a complete one, even if it died while making it.
      if (!existsSync(initialised)) {
        await rm(folder.temporalData, { recursive: true, force: true });
        await mkdir(folder.temporalData, { mode: 0o700 });
      }
      return {
        file: binary,
        args: serverArguments(ports, uiFlags),
        env: serverEnvironment(env),
        cwd: folder.temporalData,
        records: folder.running,
      };
    },
    async isReady(ports, output) {
      const ready = BANNER.test(output) && (await answers(addressOf(ports)));
      if (ready && !existsSync(initialised)) {
        await writePrivateFile(initialised, 'Without this file, the next start begins afresh.\n');
      }
      return ready;
    },
  };
  const started = await startServer(recipe, say);
  return { ...started, address: addressOf(started.address) };
}
