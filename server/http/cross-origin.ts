import cors, { type FastifyCorsOptions } from '@fastify/cors';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Settings } from '../settings.js';
import { RATE_HEADERS } from './rate-limits.js';
import type { Route } from './route.js';

const PREFLIGHT_LIFE_SECONDS = 600;

export function originOf(url: string | undefined): string | undefined {
  return url && new URL(url).origin;
}

/** Listed origins may send a bearer token. Only the Temporal UI may send the cookie, to its own routes. */
export async function allowOrigins(
  app: FastifyInstance,
  { corsOrigins, temporalUiUrl }: Settings,
  routes: Route[],
): Promise<void> {
  const uiOrigin = originOf(temporalUiUrl);
  if (corsOrigins.length === 0 && !uiOrigin) {
    return;
  }
  const uiPaths = routes
    .filter((route) => route.access !== 'public' && route.isForTemporalUi)
    .map((route) => app.prefix + route.path);
  const forUi: FastifyCorsOptions = {
    origin: uiOrigin,
    credentials: true,
    methods: ['POST'],
    allowedHeaders: ['content-type', 'x-namespace', 'authorization', 'authorization-extras'],
    maxAge: PREFLIGHT_LIFE_SECONDS,
  };
  const forListed: FastifyCorsOptions = {
    origin: corsOrigins.length > 0 && corsOrigins,
    methods: ['GET', 'POST'],
    exposedHeaders: [...RATE_HEADERS, 'retry-after', 'location', 'x-request-id'],
  };

  // A preflight matches no route of ours, so the path is read from the address.
  const isFromUi = ({ url, headers }: FastifyRequest): boolean =>
    uiOrigin !== undefined &&
    headers.origin === uiOrigin &&
    uiPaths.includes(url.replace(/\?.*/s, ''));
  await app.register(cors, {
    delegator: (request: FastifyRequest) => Promise.resolve(isFromUi(request) ? forUi : forListed),
  });
}
