import type { Logger } from 'pino';
import type { Config } from '../../contracts/handlers.js';
import { GATEWAY_QUEUE_PREFIX } from '../../contracts/protocol.js';
import { createWorker, type WorkerOptions } from '../../worker/create-worker.js';
import type { CountersignWorker } from '../../worker/worker.js';
import { openBackend, type Backend } from '../backend.js';
import { toolDecision } from './decision.js';
import { Gateway, type GatewayParts } from './gateway.js';
import { Holds } from './holds.js';
import type { Upstream } from './upstream.js';

export interface GatewayOptions extends Omit<GatewayParts, 'holds'> {
  /** The connection for the calls whose own has gone. */
  upstream: Upstream;
  setup: Pick<Config, 'policies'> & WorkerOptions & { logger: Logger };
}

export interface OpenGateway {
  gateway: Gateway;
  backend: Backend;
  worker: CountersignWorker;
  /** Settles when the worker stops, for whatever cause. */
  running: Promise<void>;
  close(): Promise<void>;
}

/** A gateway is the worker for its own calls, on a task queue that only gateways for the same server poll. */
export async function openGateway({
  upstream,
  setup,
  ...parts
}: GatewayOptions): Promise<OpenGateway> {
  const holds = new Holds(upstream);
  const worker = await createWorker({
    ...setup,
    decisions: [toolDecision(parts.decision, holds)],
    taskQueue: `${GATEWAY_QUEUE_PREFIX}${parts.decision}-${parts.identity}`,
    handleSignals: false,
    isElsewhere: (episode) => holds.isElsewhere(episode),
  });
  const backend = await openBackend({ ...setup, worker }, setup.logger).catch(
    async (error: unknown) => {
      await worker.stop();
      throw error;
    },
  );
  holds.tenants = backend.scopes;
  const stopping = new AbortController();
  const renewing = holds.renewUntil(stopping.signal);
  const gateway = new Gateway({ ...parts, holds });
  return {
    ...{ gateway, backend, worker },
    running: worker.run(),
    async close() {
      await gateway.flush();
      await worker.stop();
      stopping.abort();
      await Promise.all([renewing, gateway.flush()]);
      await backend.close();
    },
  };
}
