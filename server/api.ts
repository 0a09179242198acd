import helmet from '@fastify/helmet';
import type { Span } from '@opentelemetry/api';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { traceparentOf } from '../activities/spans.js';
import { assert } from '../contracts/errors.js';
import { parseOrRefuse } from '../contracts/schemas/fields.js';
import { readTraceparent } from '../contracts/traceparent.js';
import { authenticate } from './auth/authenticate.js';
import { checkAccess, type Caller } from './auth/caller.js';
import { openBackend, type Backend } from './backend.js';
import { serveConsole } from './console.js';
import { allowOrigins } from './http/cross-origin.js';
import { acceptOnlyJson, BODY_BYTES, parseBody } from './http/json-body.js';
import { observe, routeOf } from './http/observe.js';
import { sendProblem } from './http/problems.js';
import { rateLimits, type RateLimits } from './http/rate-limits.js';
import type { PublicCall, Route } from './http/route.js';
import { serveDocumentation } from './openapi/page.js';
import { ROUTES } from './routes/index.js';
import type { ApiOptions } from './settings.js';

const NOTHING = z.strictObject({});

/** What is known of the requests that are under way. */
interface Desk {
  backend: Backend;
  callers: WeakMap<FastifyRequest, Caller>;
  spans: WeakMap<FastifyRequest, Span>;
  limits: RateLimits;
}

async function protect(
  app: FastifyInstance,
  { settings }: Backend,
  routes: Route[],
): Promise<void> {
  const directives = {
    'font-src': ["'self'"],
    'style-src': ["'self'"],
    'frame-ancestors': ["'none'"],
    // It would break the docs page wherever the server is reached over plain HTTP.
    'upgrade-insecure-requests': null,
  };
  await app.register(helmet, {
    contentSecurityPolicy: { directives },
    frameguard: { action: 'deny' },
  });
  await allowOrigins(app, settings, routes);
}

async function inputsOf(
  route: Route,
  request: FastifyRequest,
  spend: () => Promise<void>,
): Promise<Pick<PublicCall, 'params' | 'query' | 'body'>> {
  return {
    params: route.params && parseOrRefuse(route.params, request.params, 'The path'),
    // A misspelt filter must not pass for no filter.
    query: parseOrRefuse(route.query ?? NOTHING, request.query, 'The query'),
    body: route.body && parseOrRefuse(route.body, await parseBody(request.body, spend), 'The body'),
  };
}

function addRoute(app: FastifyInstance, desk: Desk, route: Route): void {
  const { backend, callers, spans, limits } = desk;

  // It runs before the body is read, so a stranger cannot make the server parse anything.
  async function guard(request: FastifyRequest, reply: FastifyReply): Promise<void> {
    reply.header('cache-control', 'no-store');
    if (route.access !== 'public') {
      const caller = await authenticate(backend, request, route);
      callers.set(request, caller);
      await limits.principal(request, reply);
      await checkAccess(caller, route.access, request);
      caller.scope.usage.count(caller.principal.id, 'requests');
    }
  }

  async function handler(request: FastifyRequest, reply: FastifyReply): Promise<unknown> {
    const spend = async (): Promise<void> => {
      await limits.address(request, reply);
      await (callers.has(request) ? limits.principal(request, reply) : undefined);
    };
    const inputs = await inputsOf(route, request, spend);
    const hangUp = new AbortController();
    reply.raw.once('close', () => hangUp.abort());
    if (request.socket.destroyed) {
      hangUp.abort();
    }
    const span = spans.get(request);
    const call = {
      ...{ ...inputs, backend, request, reply },
      gone: hangUp.signal,
      traceparent: (span && traceparentOf(span)) ?? readTraceparent(request.headers.traceparent),
      limit: limits.of(request, reply),
    };
    if (route.access === 'public') {
      return await route.handle(call);
    }
    const caller = callers.get(request);
    assert(caller, 'a guarded route has a caller');
    return await route.handle({ ...call, caller, spend });
  }

  app.route({
    method: route.method,
    url: route.path,
    bodyLimit: route.bodyLimit ?? BODY_BYTES,
    exposeHeadRoute: route.access === 'public' && !route.isForSubmitters,
    // A host's own request log would otherwise print the query.
    ...{ logSerializers: { req: routeOf } },
    onRequest: guard,
    handler,
  });
}

/** The HTTP API and the console, as a Fastify plugin. Its hooks, parser and error handler reach only its own routes. */
export async function countersignApi(app: FastifyInstance, options: ApiOptions): Promise<void> {
  const backend = await openBackend(options, app.log);
  app.addHook('preClose', (done) => {
    backend.beginClosing();
    done();
  });
  app.addHook('onClose', () => backend.close());
  app.setErrorHandler(sendProblem);
  acceptOnlyJson(app);
  const routes = Object.values(ROUTES).flat();
  await protect(app, backend, routes);

  const callers: Desk['callers'] = new WeakMap();
  const spans: Desk['spans'] = new WeakMap();
  const limits = await rateLimits(app, backend.settings.rateLimit, (request) => {
    const { scope, principal } = callers.get(request) ?? {};
    return `${scope?.tenant.name} ${principal?.id}`;
  });
  const probes = routes
    .filter((route) => route.access === 'public' && route.isProbe)
    .map((route) => app.prefix + route.path);
  app.addHook('onRequest', async (request, reply) => {
    reply.header('x-request-id', request.id);
    if (!probes.includes(request.routeOptions.url ?? '')) {
      spans.set(
        request,
        observe(backend, request, reply, () => callers.get(request)),
      );
      await limits.address(request, reply);
    }
  });

  for (const route of routes) {
    addRoute(app, { backend, callers, spans, limits }, route);
  }
  await serveConsole(app, backend.settings);
  await app.register(serveDocumentation);
}
