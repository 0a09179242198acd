import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { cannotListen } from '../../server/listening.js';
import { createWorker } from '../../worker/create-worker.js';
import { defaultLogger } from '../../worker/logging.js';
import type { CountersignWorker } from '../../worker/worker.js';
import { loadConfig } from '../files/config.js';
import { watchForShutdown, withCleanUp } from './shutdown.js';

export interface WorkerFlags {
  config?: string;
  host?: string;
  healthPort?: number;
}

async function answerProbe(
  worker: CountersignWorker,
  path: string | undefined,
  response: ServerResponse,
): Promise<void> {
  const send = (status: number, body: object): void =>
    void response
      .writeHead(status, { 'content-type': 'application/json' })
      .end(JSON.stringify(body));
  if (path !== '/healthz' && path !== '/readyz') {
    return send(404, { status: 'not found' });
  }
  const { failing } = path === '/readyz' ? await worker.readiness() : { failing: [] };
  return failing.length > 0
    ? send(503, { status: 'not ready', failing })
    : send(200, { status: 'ok' });
}

/** `countersign worker` */
export function runWorker({
  config,
  host = '127.0.0.1',
  healthPort: port,
}: WorkerFlags): Promise<void> {
  return withCleanUp(async (defer) => {
    const shutdown = watchForShutdown();
    const setup = await loadConfig(config);
    const logger = setup.logger ?? defaultLogger(process.env);
    const worker = await createWorker({
      shutdownGraceMs: shutdown.graceMs,
      ...setup,
      logger,
      handleSignals: false,
    });

    // The probes outlive the worker, so that liveness holds while it drains.
    const probes = createServer(
      (request, response) => void answerProbe(worker, request.url, response),
    );
    defer(() => worker.stop());
    if (port !== undefined) {
      await once(probes.listen({ host, port }), 'listening').catch((error: unknown) => {
        throw cannotListen(`${host}:${port}`, error);
      });
    }
    const running = worker.run();
    const healthPort = (probes.address() as AddressInfo | null)?.port;
    logger.info({ tenants: worker.tenants, healthPort }, 'The worker is ready');
    await Promise.race([shutdown.asked, running]);
    logger.info('The worker is draining');
  });
}
