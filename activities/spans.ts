import {
  context,
  ROOT_CONTEXT,
  SpanStatusCode,
  trace,
  type Context,
  type Span,
  type Tracer,
} from '@opentelemetry/api';
import type { Info } from '@temporalio/activity';
import type { EpisodeRef } from '../contracts/episode.js';
import { readTraceparent } from '../contracts/traceparent.js';

/** The context that a `traceparent` names, if it is one. */
export function contextOf(traceparent: unknown): Context | undefined {
  const [, traceId, spanId, flags] = readTraceparent(traceparent)?.split('-') ?? [];
  if (!traceId || !spanId || !flags) {
    return undefined;
  }
  const traceFlags = Number.parseInt(flags, 16);
  return trace.setSpanContext(ROOT_CONTEXT, { traceId, spanId, traceFlags, isRemote: true });
}

export function traceparentOf(span: Span): string | undefined {
  const { traceId, spanId } = span.spanContext();
  return span.isRecording() ? `00-${traceId}-${spanId}-01` : undefined;
}

/**
 * Runs an activity as a span of the trace that its episode was started under. The span carries ids
 * and no data, not even an error's message. The trace context travels in the activity's argument,
 * which keeps every OpenTelemetry library out of the workflow bundle.
 */
export async function inSpan<Result>(
  tracer: Tracer,
  { activityType, attempt }: Info,
  call: { episode?: Partial<EpisodeRef> } | undefined,
  work: () => Promise<Result>,
): Promise<Result> {
  const { id, tenant, traceparent } = call?.episode ?? {};
  const parent = contextOf(traceparent);
  if (parent === undefined) {
    return work();
  }
  const attributes = {
    'countersign.episode': id,
    'countersign.tenant': tenant,
    'countersign.attempt': attempt,
  };
  const span = tracer.startSpan(`countersign.${activityType}`, { attributes }, parent);
  try {
    return await context.with(trace.setSpan(parent, span), work);
  } catch (error) {
    span.setStatus({ code: SpanStatusCode.ERROR });
    throw error;
  } finally {
    span.end();
  }
}
