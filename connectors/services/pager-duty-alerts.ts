import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import type { Call } from '../../contracts/handlers.js';
import { Endpoint, retryAfterMs } from '../http/endpoint.js';
import type { Incoming } from '../http/exchange.js';
import { authorised, type Credential } from './credential.js';
import { parseReply } from './operation.js';

const POLL_MS = 1000;
const MAX_POLLS = 120;

/** `unseen` proves nothing: an event may still be queued, or its alert may be suppressed. */
type AlertState = 'unseen' | 'open' | 'resolved';
type Milestone = 'seen' | 'resolved';

const incidentsSchema = z.object({
  incidents: z.array(z.object({ id: z.string() })),
  more: z.boolean().optional(),
});
const alertsSchema = z.object({ alerts: z.array(z.object({ status: z.string() })) });

function waitMsOf(reply: Incoming): number | undefined {
  const resetMs = Number(reply.headers.get('ratelimit-reset') ?? NaN) * 1000;
  return retryAfterMs(reply) ?? (reply.status === 429 ? resetMs : undefined);
}

/** Reads from PagerDuty's REST API what came of events, since the Events API only queues them. */
export class Alerts {
  readonly #api: Endpoint;

  constructor(apiKey: Credential, origin: string, secrets: string[]) {
    const headers = authorised(apiKey, "PagerDuty's apiKey", (secret) => ({
      authorization: `Token token=${secret}`,
      accept: 'application/vnd.pagerduty+json;version=2',
    }));
    this.#api = new Endpoint({ origin, headers, secrets, waitMsOf });
  }

  /** For a look-up, which can never say that an event had no effect. */
  async confirm(call: Call, dedupKey: string, milestone: Milestone): Promise<{ dedupKey: string }> {
    if (!(await this.#is(call, dedupKey, milestone))) {
      throw new Error(`The alert is not ${milestone} yet, but the event may still be queued.`);
    }
    return { dedupKey };
  }

  async waitUntil(call: Call, dedupKey: string, milestone: Milestone): Promise<undefined> {
    for (let polls = 1; polls < MAX_POLLS; polls++) {
      if (await this.#is(call, dedupKey, milestone)) {
        return;
      }
      await sleep(POLL_MS, undefined, { signal: call.signal });
    }
    await this.confirm(call, dedupKey, milestone);
  }

  async #is(call: Call, dedupKey: string, milestone: Milestone): Promise<boolean> {
    const state = await this.#stateOf(call, dedupKey);
    return milestone === 'seen' ? state !== 'unseen' : state === 'resolved';
  }

  async #stateOf(call: Call, dedupKey: string): Promise<AlertState> {
    const open = await this.#incidents(call, dedupKey, ['triggered', 'acknowledged']);
    if (open.incidents.length === 0) {
      const { incidents } = await this.#incidents(call, dedupKey, ['resolved']);
      return incidents.length > 0 ? 'resolved' : 'unseen';
    }
    // An incident that groups several alerts stays open after one of them is resolved.
    for (const { id } of open.incidents) {
      const query = { alert_key: dedupKey, limit: 100 };
      const message = { path: '/incidents/{id}/alerts', values: { id }, query };
      const { alerts } = parseReply(alertsSchema, await this.#api.read(call, message));
      if (alerts.length === 0 || alerts.some(({ status }) => status !== 'resolved')) {
        return 'open';
      }
    }
    return open.more ? 'open' : 'resolved';
  }

  async #incidents(
    call: Call,
    dedupKey: string,
    statuses: string[],
  ): Promise<z.infer<typeof incidentsSchema>> {
    const query = { incident_key: dedupKey, date_range: 'all', 'statuses[]': statuses };
    return parseReply(incidentsSchema, await this.#api.read(call, { path: '/incidents', query }));
  }
}
