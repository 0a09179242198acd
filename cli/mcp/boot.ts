import { join } from 'node:path';
import { destination } from 'pino';
import { messageOf } from '../../contracts/errors.js';
import { formatProblem } from '../../policies/problem.js';
import { openGateway, type OpenGateway } from '../../server/mcp/open.js';
import { decisionNameOf, starterPolicy } from '../../server/mcp/starter.js';
import type { Upstream } from '../../server/mcp/upstream.js';
import { defaultLogger } from '../../worker/logging.js';
import { provideDevPrincipals } from '../dev/principals.js';
import { awaitChange } from '../dev/watch.js';
import { say } from '../terminal/output.js';
import type { Place } from './place.js';
import { lockFileOf, provideLock, readPolicy, writeIfAbsent } from './policy-files.js';

/** A call that is under way keeps its budget, and an agent soon kills a server that lingers. */
const GRACE_MS = 1000;

export interface Boot {
  place: Place;
  upstream: Upstream;
  identity: string;
  policy?: string;
  name?: string;
  wait: number;
  stopping: AbortSignal;
}

/** Once the server has said what it is: finds or writes the policy, starts the worker, and follows edits. */
export async function boot({
  place,
  upstream,
  identity,
  policy,
  name,
  wait,
  stopping,
}: Boot): Promise<OpenGateway> {
  const tools = [...(await upstream.tools()).values()];
  const starterName = decisionNameOf(name ?? upstream.serverName);
  const file = policy ?? join(place.folder.starters, `${starterName}.yaml`);
  if (policy === undefined) {
    await writeIfAbsent(file, () => starterPolicy(starterName, tools), 'a starter policy');
  }
  let readAt = Date.now();
  const loaded = await readPolicy(file);
  const lockFile = lockFileOf(file);
  let lock = await provideLock(lockFile, tools);

  const log = defaultLogger({ COUNTERSIGN_LOG_LEVEL: 'warn', ...process.env }, destination(2));
  const opened = await openGateway({
    ...{ upstream, log, decision: loaded.decision, consoleUrl: place.consoleUrl },
    identity: name === undefined ? identity : `${identity}-${starterName}`,
    lock: () => lock,
    waitMs: 1000 * wait,
    setup: { ...place.options, policies: file, logger: log, shutdownGraceMs: GRACE_MS },
  });
  const giveRoles = async ({ documents }: typeof loaded): Promise<unknown> =>
    place.isEmbedded &&
    provideDevPrincipals(
      opened.worker.admin(),
      place.folder.tokens,
      documents.map(({ compiled }) => compiled),
    );
  await giveRoles(loaded);

  async function follow(): Promise<void> {
    while (await awaitChange([...loaded.read, lockFile], readAt, stopping)) {
      readAt = Date.now();
      try {
        lock = await provideLock(lockFile, [...(await upstream.tools()).values()]);
        await giveRoles(await readPolicy(file));
        (await opened.worker.reloadPolicies()).map(formatProblem).forEach(say);
      } catch (error) {
        say(`${messageOf(error)} The last good version keeps serving.`);
      }
    }
  }
  void follow();
  say(
    `Countersign governs ${tools.length} tools by ${file}.${place.isEmbedded ? ' To open the inbox: countersign console' : ''}`,
  );
  return opened;
}
