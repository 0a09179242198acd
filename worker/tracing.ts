import { trace, type Tracer } from '@opentelemetry/api';
import { CountersignError } from '../contracts/errors.js';

const EXPORT_TIMEOUT_MS = 2000;

export interface Tracing {
  tracer: Tracer;
  /** Sends what is left. A collector that is down loses spans, and stops nothing. */
  close(): Promise<void>;
}

function exporterUrl(env: NodeJS.ProcessEnv): string | undefined {
  const base = env.OTEL_EXPORTER_OTLP_ENDPOINT?.replace(/\/$/, '');
  const url = env.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT || (base && `${base}/v1/traces`);
  if (url && !/^https?:\/\/./.test(url)) {
    const message = 'OTEL_EXPORTER_OTLP_ENDPOINT must be the http or https address of a collector.';
    throw new CountersignError('CONFIG_INVALID', message);
  }
  return env.OTEL_SDK_DISABLED === 'true' ? undefined : url || undefined;
}

/**
 * Exports spans over OTLP/HTTP where the usual variables name a collector. Otherwise spans go to the
 * provider that the host program has registered, and without one they cost nothing.
 */
export async function openTracing(env: NodeJS.ProcessEnv, service: string): Promise<Tracing> {
  const url = exporterUrl(env);
  if (url === undefined) {
    return { tracer: trace.getTracer('countersign'), close: () => Promise.resolve() };
  }
  const [sdk, { OTLPTraceExporter }, { resourceFromAttributes }] = await Promise.all([
    import('@opentelemetry/sdk-trace'),
    import('@opentelemetry/exporter-trace-otlp-http'),
    import('@opentelemetry/resources'),
  ]);
  const exporter = new OTLPTraceExporter({ url, timeoutMillis: EXPORT_TIMEOUT_MS });
  const share = new sdk.TraceIdRatioBasedSampler(Number(env.OTEL_TRACES_SAMPLER_ARG || 1));
  const provider = new sdk.TracerProvider({
    resource: resourceFromAttributes({ 'service.name': env.OTEL_SERVICE_NAME || service }),
    sampler: new sdk.ParentBasedSampler({ root: share }),
    spanProcessors: [new sdk.BatchSpanProcessor({ exporter, scheduledDelayMillis: 1000 })],
  });
  return {
    tracer: provider.getTracer('countersign'),
    close: () => provider.shutdown().catch(() => undefined),
  };
}
