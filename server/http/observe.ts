import { SpanKind, SpanStatusCode, type Span } from '@opentelemetry/api';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { contextOf } from '../../activities/spans.js';
import type { Caller } from '../auth/caller.js';
import type { Backend } from '../backend.js';

/** The address itself can hold a search term or a sign-in code, so only its pattern is ever recorded. */
export function routeOf(request: FastifyRequest): { method: string; route: string } {
  return { method: request.method, route: request.routeOptions.url ?? '(no route)' };
}

/** Gives a request its span, and once it has ended its line in the log and its place in the metrics. */
export function observe(
  backend: Backend,
  request: FastifyRequest,
  reply: FastifyReply,
  callerOf: () => Caller | undefined,
): Span {
  const { method, route } = routeOf(request);
  const attributes = { 'http.request.method': method, 'http.route': route };
  const span = backend.tracer.startSpan(
    `${method} ${route}`,
    { kind: SpanKind.SERVER, attributes },
    contextOf(request.headers.traceparent),
  );
  const start = performance.now();
  const address = request.ip;

  // Unlike Fastify's onResponse, this also comes when the caller hangs up.
  reply.raw.once('close', () => {
    const { scope, principal } = callerOf() ?? {};
    const elapsedMs = Math.round(performance.now() - start);
    const status = reply.statusCode;
    const who = { tenant: scope?.tenant.name, principal: principal?.id, address };
    request.log.info({ method, route, status, elapsedMs, ...who }, 'A request has ended');
    (scope ?? backend.home).requests.observe({ method, route, status }, elapsedMs);
    span.setAttributes({ 'http.response.status_code': status, 'countersign.tenant': who.tenant });
    span.setStatus({ code: status >= 500 ? SpanStatusCode.ERROR : SpanStatusCode.UNSET });
    span.end();
  });
  return span;
}
