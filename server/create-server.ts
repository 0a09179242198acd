import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import Fastify, { LogController, type FastifyBaseLogger, type FastifyInstance } from 'fastify';
import type { Logger } from 'pino';
import { z } from 'zod';
import { CountersignError } from '../contracts/errors.js';
import { parseOrRefuse } from '../contracts/schemas/fields.js';
import { defaultLogger } from '../worker/logging.js';
import { listIn } from '../worker/store-settings.js';
import { countersignApi } from './api.js';
import { sendProblem } from './http/problems.js';
import { cannotListen, DEFAULT_PORT } from './listening.js';
import { readSettings, wholeNumber, type ApiOptions } from './settings.js';

/** For a request to arrive, not for its answer. */
const REQUEST_TIMEOUT_MS = 60_000;
/** For the answers that the end of the grace brings about. */
const LAST_WORDS_MS = 1000;
const IDLE_CHECK_MS = 50;

export interface ServerOptions extends ApiOptions {
  /** `COUNTERSIGN_HOST`, or `127.0.0.1`. */
  host?: string;
  /** `COUNTERSIGN_PORT`, or 8700. Zero takes a free one. */
  port?: number;
  /** The addresses or CIDR ranges whose `X-Forwarded-For` is believed. `COUNTERSIGN_TRUST_PROXY`. */
  trustProxy?: string[];
  /** Unless set, JSON lines on standard output at `COUNTERSIGN_LOG_LEVEL`. */
  logger?: Logger;
}

export interface CountersignServer {
  url: string;
  /** Takes no more requests, and resolves when those under way are answered or their grace is over. */
  close(): Promise<void>;
}

const listenerSchema = z.object({
  host: z.string().min(1),
  port: wholeNumber(0).refine((port) => port < 2 ** 16, 'must be below 65536'),
  trustProxy: z.array(
    z
      .string()
      .refine(
        (range) => isIP(range.replace(/\/[1-9]\d*$/, '')),
        'must be an IP address or a CIDR range',
      ),
  ),
});

function requestIdOf({ headers }: IncomingMessage): string {
  const given = headers['x-request-id'];
  return typeof given === 'string' && /^[\w.:-]{1,100}$/.test(given) ? given : randomUUID();
}

async function drain(app: FastifyInstance, graceMs: number): Promise<void> {
  // A connection that is kept alive after its last answer would hold the server open.
  const idle = setInterval(() => app.server.closeIdleConnections(), IDLE_CHECK_MS);
  const cut = setTimeout(() => app.server.closeAllConnections(), graceMs + LAST_WORDS_MS);
  try {
    await app.close();
  } finally {
    clearInterval(idle);
    clearTimeout(cut);
  }
}

/** Connects to Postgres and Temporal, migrates, and listens. It installs no signal handler. */
export async function createServer(options: ServerOptions = {}): Promise<CountersignServer> {
  const env = options.env ?? process.env;
  const { shutdownGraceMs } = readSettings(options);
  const listener = {
    host: options.host ?? (env.COUNTERSIGN_HOST || '127.0.0.1'),
    port: options.port ?? (env.COUNTERSIGN_PORT || DEFAULT_PORT),
    trustProxy: options.trustProxy ?? listIn(env.COUNTERSIGN_TRUST_PROXY) ?? [],
  };
  const { host, port, trustProxy } = parseOrRefuse(
    listenerSchema,
    listener,
    "The server's configuration",
    'CONFIG_INVALID',
  );

  const logger: FastifyBaseLogger = options.logger ?? defaultLogger(env);
  const app = Fastify({
    loggerInstance: logger,
    logController: new LogController({
      disableRequestLogging: true,
      requestIdLogLabel: 'requestId',
    }),
    genReqId: requestIdOf,
    trustProxy: trustProxy.length > 0 && trustProxy,
    requestTimeout: REQUEST_TIMEOUT_MS,
    routerOptions: { maxParamLength: 4096 },
    frameworkErrors: sendProblem,
    return503OnClosing: false,
  });
  try {
    // Called, not registered, so that its hooks cover the requests for no route as well.
    await countersignApi(app, options);
    app.setNotFoundHandler(() => {
      throw new CountersignError('NOT_FOUND', 'There is no such route. /openapi.json lists them.');
    });
    await app.ready();
    const url = await app.listen({ host, port }).catch((error: unknown) => {
      throw cannotListen(`${host}:${port}`, error);
    });
    let closing: Promise<void> | undefined;
    return { url, close: () => (closing ??= drain(app, shutdownGraceMs)) };
  } catch (error) {
    await app.close();
    throw error;
  }
}
