import { randomUUID } from 'node:crypto';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import { isInitializeRequest } from '@modelcontextprotocol/sdk/types.js';
import Fastify, { type FastifyReply, type FastifyRequest } from 'fastify';
import { CountersignError } from '../../contracts/errors.js';
import { authenticate } from '../auth/authenticate.js';
import { checkAccess, type Caller } from '../auth/caller.js';
import { sendProblem } from '../http/problems.js';
import { rateLimits } from '../http/rate-limits.js';
import { cannotListen } from '../listening.js';
import type { OpenGateway } from './open.js';
import { Relay } from './relay.js';
import type { Upstream } from './upstream.js';

const MAX_SESSIONS = 32;
const IDLE_MS = 30 * 60_000;
const BODY_BYTES = 4 * 2 ** 20;

interface Session {
  front: StreamableHTTPServerTransport;
  owner: string;
  /** Its requests and streams that are open. */
  open: number;
  idle?: NodeJS.Timeout;
}

export interface Listening {
  host: string;
  port: number;
  /** Each session gets a connection of its own to the server. */
  connect: () => Promise<Upstream>;
}

function nameOf({ scope, principal }: Caller): string {
  return `${scope.tenant.name} ${principal.id}`;
}

/** Serves the gateway over streamable HTTP at `/mcp`, to principals with the role `requester`. */
export async function listen(
  { gateway, backend }: OpenGateway,
  { host, port, connect }: Listening,
): Promise<{ url: string; close: () => Promise<void> }> {
  const sessions = new Map<string, Session>();
  const callers = new WeakMap<FastifyRequest, Caller>();

  async function begin(caller: Caller): Promise<Session> {
    if (sessions.size >= MAX_SESSIONS) {
      throw new CountersignError(
        'RATE_LIMITED',
        `The gateway has ${MAX_SESSIONS} sessions. End one.`,
      );
    }
    const id = randomUUID();
    const front = new StreamableHTTPServerTransport({ sessionIdGenerator: () => id });
    const session: Session = { front, owner: nameOf(caller), open: 0 };
    sessions.set(id, session);
    const upstream = await connect().catch((error: unknown) => {
      sessions.delete(id);
      throw error;
    });
    const relay = new Relay(front, upstream, () => Promise.resolve({ gateway, caller }));
    front.onclose = () => {
      sessions.delete(id);
      clearTimeout(session.idle);
      relay.hangUp();
      void upstream.closeWhenIdle();
    };
    void upstream.closed.then(() => front.close());
    return session;
  }

  async function serve(request: FastifyRequest, reply: FastifyReply): Promise<void> {
    const caller = callers.get(request) as Caller;
    const id = request.headers['mcp-session-id'];
    const session =
      id === undefined && isInitializeRequest(request.body)
        ? await begin(caller)
        : sessions.get(String(id));
    if (session?.owner !== nameOf(caller)) {
      throw new CountersignError(
        id === undefined ? 'REQUEST_INVALID' : 'NOT_FOUND',
        'There is no such session. Begin one with "initialize".',
      );
    }
    session.open++;
    clearTimeout(session.idle);
    reply.raw.once('close', () => {
      if (--session.open === 0) {
        // One whose `initialize` was refused has no id, and nobody can come back to it.
        session.idle = setTimeout(
          () => void session.front.close(),
          session.front.sessionId ? IDLE_MS : 0,
        ).unref();
      }
    });
    reply.hijack();
    await session.front.handleRequest(request.raw, reply.raw, request.body);
  }

  const app = Fastify({
    bodyLimit: BODY_BYTES,
    forceCloseConnections: true,
    genReqId: () => randomUUID(),
  });
  const limits = await rateLimits(app, backend.settings.rateLimit, (request) =>
    nameOf(callers.get(request) as Caller),
  );
  app.setErrorHandler(sendProblem);
  app.route({
    method: ['GET', 'POST', 'DELETE'],
    url: '/mcp',
    async onRequest(request, reply) {
      await limits.address(request, reply);
      // No page may use it, and so no cookie can.
      if (request.headers.origin !== undefined) {
        throw new CountersignError('FORBIDDEN', 'The gateway takes no requests from web pages.');
      }
      delete request.headers.cookie;
      const caller = await authenticate(backend, request);
      callers.set(request, caller);
      await limits.principal(request, reply);
      await checkAccess(caller, ['requester'], request);
    },
    handler: serve,
  });
  const url = await app.listen({ host, port }).catch((error: unknown) => {
    throw cannotListen(`${host}:${port}`, error);
  });
  return {
    url: `${url}/mcp`,
    async close() {
      await Promise.all([...sessions.values()].map(({ front }) => front.close()));
      await app.close();
    },
  };
}
