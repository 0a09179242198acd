import { AggregatorRegistry, Histogram, Registry } from 'prom-client';
import type { ReceiverState } from '../contracts/schemas/replies/deliveries.js';
import { STAGE_BUCKETS_MS, type StageTimes, type Totals } from '../insights/totals.js';
import { listReceivers } from '../store/events/receivers.js';
import { measureQueue, type QueueDepth } from '../store/queue.js';
import type { Tenant } from '../store/tenant.js';
import { updateTotals } from '../store/totals.js';

export const METRICS_TYPE = Registry.PROMETHEUS_CONTENT_TYPE;

type Labels = Record<string, string | number>;

interface Sample {
  labels: Labels;
  value: number;
  metricName?: string;
}

interface Metric {
  name: string;
  type: 'counter' | 'gauge' | 'histogram';
  help: string;
  values: Sample[];
}

/** The requests that this process has answered for one tenant. */
export class RequestMetrics {
  readonly registry = new Registry();
  readonly #seconds = new Histogram({
    name: 'countersign_http_request_seconds',
    help: 'The time to answer a request, in this process.',
    labelNames: ['method', 'route', 'status'],
    registers: [this.registry],
  });

  observe(labels: { method: string; route: string; status: number }, elapsedMs: number): void {
    this.#seconds.observe(labels, elapsedMs / 1000);
  }
}

function samplesOf(counts: Record<string, number>, label: string, labels: Labels): Sample[] {
  return Object.entries(counts).map(([name, value]) => ({
    labels: { ...labels, [label]: name },
    value,
  }));
}

const STAGE_SECONDS = 'countersign_stage_seconds';

function histogramOf({ count, sumMs, buckets }: StageTimes, labels: Labels): Sample[] {
  const bucket = (le: number | string, value = 0): Sample => {
    return { metricName: `${STAGE_SECONDS}_bucket`, labels: { ...labels, le }, value };
  };
  return [
    ...STAGE_BUCKETS_MS.map((boundMs, index) => bucket(boundMs / 1000, buckets[index])),
    bucket('+Inf', count),
    { metricName: `${STAGE_SECONDS}_sum`, labels, value: sumMs / 1000 },
    { metricName: `${STAGE_SECONDS}_count`, labels, value: count },
  ];
}

function episodeMetrics(totals: Totals): Metric[] {
  const decisions = Object.entries(totals);
  return [
    {
      name: 'countersign_episodes_total',
      type: 'counter',
      help: 'Sealed episodes.',
      values: decisions.flatMap(([decision, own]) =>
        samplesOf(own.outcomes, 'outcome', { decision }),
      ),
    },
    {
      name: 'countersign_ladder_steps_total',
      type: 'counter',
      help: 'Rungs that sealed episodes took.',
      values: decisions.flatMap(([decision, own]) => samplesOf(own.ladder, 'step', { decision })),
    },
    {
      name: 'countersign_drift_total',
      type: 'counter',
      help: 'Drift in sealed episodes.',
      values: decisions.flatMap(([decision, { drift }]) =>
        Object.entries(drift).flatMap(([type, counts]) =>
          samplesOf(counts, 'severity', { decision, type }),
        ),
      ),
    },
    {
      name: STAGE_SECONDS,
      type: 'histogram',
      help: 'The time that sealed episodes spent in each stage, and in the queue before the first.',
      values: decisions.flatMap(([decision, { stages }]) =>
        Object.entries(stages).flatMap(([stage, times]) => histogramOf(times, { decision, stage })),
      ),
    },
  ];
}

function gauge(name: string, help: string, values: Sample[]): Metric {
  return { name, type: 'gauge', help, values };
}

function queueMetrics(queue: QueueDepth): Metric[] {
  const samples = (what: 'depth' | 'breaches'): Sample[] =>
    Object.entries(queue).map(([priority, counts]) => ({
      labels: { priority },
      value: counts[what],
    }));
  return [
    gauge('countersign_queue_depth', 'Episodes that need a person.', samples('depth')),
    gauge('countersign_queue_breaches', 'Those of them past their due time.', samples('breaches')),
  ];
}

function deliveryMetrics(receivers: ReceiverState[]): Metric[] {
  const samples = (read: (receiver: ReceiverState) => number): Sample[] =>
    receivers.map((receiver) => ({ labels: { receiver: receiver.name }, value: read(receiver) }));
  const ageOf = ({ oldestAt }: ReceiverState): number =>
    oldestAt ? Math.max(0, Date.now() - Date.parse(oldestAt)) / 1000 : 0;
  return [
    gauge(
      'countersign_deliveries_waiting',
      'Events that a receiver has not taken yet.',
      samples(({ waiting }) => waiting),
    ),
    gauge(
      'countersign_deliveries_failing',
      'Those of them that were tried in vain.',
      samples(({ failing }) => failing),
    ),
    gauge(
      'countersign_deliveries_oldest_seconds',
      'The age of the oldest of them.',
      samples(ageOf),
    ),
  ];
}

/** One tenant's metrics as Prometheus text. All but the requests come from Postgres. */
export async function renderMetrics(tenant: Tenant, requests: RequestMetrics): Promise<string> {
  const [{ totals, behind }, queue, receivers] = await Promise.all([
    updateTotals(tenant),
    measureQueue(tenant),
    listReceivers(tenant),
  ]);
  const stored = [
    ...episodeMetrics(totals),
    ...queueMetrics(queue),
    ...deliveryMetrics(receivers),
    gauge('countersign_uncounted_entries', 'Entries that these metrics do not cover yet.', [
      { labels: {}, value: behind },
    ]),
  ];
  // This is prom-client's way to take a histogram that was counted elsewhere.
  const registry = AggregatorRegistry.aggregate([
    stored.map((metric) => ({ ...metric, aggregator: 'first' })),
    await requests.registry.getMetricsAsJSON(),
  ]);
  registry.setDefaultLabels({ tenant: tenant.name });
  return registry.metrics();
}
