import { relative } from 'node:path';
import { destination } from 'pino';
import { readHistoryKeys } from '../../client/temporal-settings.js';
import { messageOf } from '../../contracts/errors.js';
import type { DocumentVersion } from '../../contracts/lifecycle.js';
import { formatProblem } from '../../policies/problem.js';
import { createServer } from '../../server/create-server.js';
import { DEFAULT_PORT } from '../../server/listening.js';
import { createWorker } from '../../worker/create-worker.js';
import { defaultLogger } from '../../worker/logging.js';
import { readPolicies } from '../../worker/documents/files.js';
import type { CountersignWorker } from '../../worker/worker.js';
import { Api } from '../api.js';
import { publishDevApi, type DevApi } from '../dev/api-file.js';
import { choosePort, LOOPBACK } from '../dev/ports.js';
import { provideDevPrincipals } from '../dev/principals.js';
import { startStack, type Stack } from '../dev/stack.js';
import { stateFolder, type StateFolder } from '../dev/state-folder.js';
import { awaitChange } from '../dev/watch.js';
import { loadConfig, type Setup } from '../files/config.js';
import { serveWhileUsed } from '../mcp/home-stack.js';
import { print, say } from '../terminal/output.js';
import { watchForShutdown, withCleanUp } from './shutdown.js';

/** Nobody wants to wait long for Ctrl-C here. */
const GRACE_MS = 3000;

export interface DevFlags {
  config?: string;
  dir: string;
  port?: number;
  json?: boolean;
  /** It has no project, and ends once no MCP gateway uses it. */
  forGateways?: boolean;
}

interface Project {
  setup: Setup;
  worker: CountersignWorker;
  folder: StateFolder;
}

/** Reads the policy files, so that the approvers get their roles and the watcher its paths. */
async function survey({
  setup,
  worker,
  folder,
}: Project): Promise<Pick<DevApi, 'tokens'> & { paths: string[] }> {
  const { documents, read } = await readPolicies(setup);
  const compiled = documents.map((each) => each.compiled);
  return {
    paths: read,
    tokens: await provideDevPrincipals(worker.admin(), folder.tokens, compiled),
  };
}

async function reload({ worker }: Project): Promise<void> {
  const listActive = (): Promise<DocumentVersion[]> =>
    worker.admin().documents.list({ state: ['active'] });
  const before = await listActive();
  for (const problem of await worker.reloadPolicies()) {
    say(`${formatProblem(problem)} The last good version keeps serving.`);
  }
  for (const { name, version, hash } of await listActive()) {
    if (!before.some((old) => old.hash === hash)) {
      say(`Version ${version} of "${name}" is now active.`);
    }
  }
}

async function watch(
  project: Project,
  first: { paths: string[]; readAt: number },
  signal: AbortSignal,
): Promise<void> {
  let { paths, readAt } = first;
  while (await awaitChange(paths, readAt, signal)) {
    readAt = Date.now();
    try {
      ({ paths } = await survey(project));
      await reload(project);
    } catch (error) {
      say(`The policies could not be reloaded: ${messageOf(error)}`);
    }
  }
}

/** The development server has no flag that makes its UI send a cookie, so a person must set that. */
function describeCodec(api: string): string[] {
  return [
    `Histories are encrypted. To read them in the Temporal UI, sign in at ${api}/sign-in as admin.`,
    `Then give the UI the codec server ${api}/v1/codec, and let it include cross-origin credentials.`,
    '',
  ];
}

function describe(
  { api, temporal, temporalUi, link }: Stack & DevApi & { link?: string },
  folder: StateFolder,
  isEncrypted: boolean,
): string[] {
  return [
    'Countersign is ready, until Ctrl-C. It reloads policies as you save them.',
    '',
    `  Console      ${link}`,
    '               It signs in once, as approver1. For another link: countersign console --as admin',
    `  API          ${api}  (described at ${api}/docs)`,
    ...(temporalUi ? [`  Temporal UI  ${temporalUi}`] : []),
    `  Temporal     ${temporal}`,
    `  Postgres     in ${relative('.', folder.addresses)}`,
    `  Tokens       in ${relative('.', folder.tokens)}`,
    `  Log          in ${relative('.', folder.log)}`,
    '',
    ...(temporalUi && isEncrypted ? describeCodec(api) : []),
    'In another terminal in this folder, the commands find it by themselves. See: countersign --help',
  ];
}

/** Never zero, because browser sign-in has to know the server's address before it listens. */
async function chooseApiPort({ port, json }: DevFlags): Promise<number> {
  return port || choosePort('the API', port ?? (json ? 0 : DEFAULT_PORT), say);
}

/** `countersign dev` */
export function runDev(flags: DevFlags): Promise<void> {
  return withCleanUp(async (defer) => {
    const shutdown = watchForShutdown();
    const setup: Setup = flags.forGateways ? { policies: [] } : await loadConfig(flags.config);
    const folder = stateFolder(flags.dir);
    const stack = await startStack({ dir: flags.dir, freePorts: flags.json, say });
    defer(() => stack.stop());

    const logger = defaultLogger(
      process.env,
      destination({ dest: folder.log, append: false, sync: true }),
    );
    const { temporal, temporalUi, database, masterKey } = stack;
    const shared = {
      address: temporal,
      databaseUrl: database,
      masterKey,
      logger,
      shutdownGraceMs: GRACE_MS,
    };
    const readAt = Date.now();
    const worker = await createWorker({
      ...setup,
      ...shared,
      handleSignals: false,
      autoVersion: true,
    });
    defer(() => worker.stop());
    worker.problems.forEach((problem) =>
      say(`${formatProblem(problem)} The last good version keeps serving.`),
    );
    const project = { setup, worker, folder };
    const { tokens, paths } = await survey(project);

    const port = await chooseApiPort(flags);
    const server = await createServer({
      publicUrl: process.env.COUNTERSIGN_PUBLIC_URL || `http://${LOOPBACK}:${port}`,
      temporalUiUrl: temporalUi,
      ...setup,
      ...shared,
      worker,
      host: LOOPBACK,
      port,
    });
    defer(() => server.close());
    const api = server.url;
    const dev = { api, tokens, dir: folder.root };
    if (flags.forGateways) {
      return Promise.race([
        worker.run(),
        serveWhileUsed(folder, () => publishDevApi(dev, folder.root), shutdown.signal),
      ]);
    }
    await publishDevApi(dev).then(defer, (error: unknown) => {
      say(`Commands will need COUNTERSIGN_URL and COUNTERSIGN_TOKEN: ${messageOf(error)}`);
    });

    const running = worker.run();
    const ready = { api, temporal, temporalUi, database, tokens };
    const isEncrypted = readHistoryKeys(setup).length > 0;
    const link = flags.json ? undefined : (await new Api(api, tokens.approver1).signInLink()).url;
    print({ json: flags.json ?? false }, ready, () =>
      describe({ ...stack, ...dev, link }, folder, isEncrypted),
    );
    await Promise.race([running, watch(project, { paths, readAt }, shutdown.signal)]);
  });
}
