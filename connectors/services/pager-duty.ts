import { z } from 'zod';
import { CountersignError } from '../../contracts/errors.js';
import type { ActionCall } from '../../contracts/handlers.js';
import { Endpoint } from '../http/endpoint.js';
import type { Timing } from '../timing.js';
import { requireCredential, type Credential } from './credential.js';
import { parseAction, parseReply, verifierOf, type ServiceOperation } from './operation.js';
import { Alerts } from './pager-duty-alerts.js';

export interface PagerDutyOptions {
  /** The key of an Events API v2 integration. */
  routingKey: string;
  /** A key of the REST API, which may be read-only. Look-ups and verifiers need it. */
  apiKey?: Credential;
  /** Of the Events API. */
  origin?: string;
  /** Of the REST API. */
  apiOrigin?: string;
}

export interface PagerDutyConnector {
  /** The target is the affected system, and the params are `{ summary, severity, details? }`. */
  trigger(options?: Timing): ServiceOperation;
  /** The target is the alert's de-duplication key. */
  resolve(options?: Timing): ServiceOperation;
}

const triggerSchema = z.object({
  target: z.string().min(1),
  params: z.strictObject({
    summary: z.string().min(1).max(1024),
    severity: z.enum(['critical', 'error', 'warning', 'info']),
    details: z.record(z.string(), z.unknown()).optional(),
  }),
});
const resolveSchema = z.object({ target: z.string().min(1).max(255), params: z.strictObject({}) });
const acceptedSchema = z.object({ status: z.literal('success') });

/** With a payload it triggers the alert, and without one it resolves it. */
type Enqueue = (call: ActionCall, dedupKey: string, payload?: object) => Promise<object>;

/** A verifier that could never tell would have every page resolved again by its rollback. */
function noVerifier(): never {
  throw new CountersignError('CONFIG_INVALID', 'A verifier for PagerDuty needs an apiKey.');
}

/** Not idempotent: once someone has resolved the alert, the same key opens a new one. */
function trigger(enqueue: Enqueue, alerts: Alerts | undefined, timing?: Timing): ServiceOperation {
  return {
    action: {
      ...timing,
      async run(call) {
        const { target: source, params } = parseAction(triggerSchema, call);
        const { summary, severity, details } = params;
        const payload = { source, summary, severity, custom_details: details };
        return enqueue(call, call.idempotencyKey, payload);
      },
      async rollback(call) {
        const result = await enqueue(call, call.actionKey);
        await alerts?.waitUntil(call, call.actionKey, 'resolved');
        return result;
      },
      lookup: alerts && ((call) => alerts.confirm(call, call.idempotencyKey, 'seen')),
      lookupRollback: alerts && ((call) => alerts.confirm(call, call.actionKey, 'resolved')),
    },
    verifier: alerts
      ? verifierOf((performed) => alerts.waitUntil(performed, performed.idempotencyKey, 'seen'))
      : noVerifier,
  };
}

/** Not idempotent: a repeat would also resolve a new alert that has the same key. */
function resolve(enqueue: Enqueue, alerts: Alerts | undefined, timing?: Timing): ServiceOperation {
  return {
    action: {
      ...timing,
      run: async (call) => enqueue(call, parseAction(resolveSchema, call).target),
      lookup: alerts && ((call) => alerts.confirm(call, call.target, 'resolved')),
    },
    verifier: alerts
      ? verifierOf((performed) => alerts.waitUntil(performed, performed.target, 'resolved'))
      : noVerifier,
  };
}

export function pagerDuty({
  routingKey,
  apiKey,
  origin = 'https://events.pagerduty.com',
  apiOrigin = 'https://api.pagerduty.com',
}: PagerDutyOptions): PagerDutyConnector {
  const secret = requireCredential(routingKey, "PagerDuty's routingKey");
  const events = new Endpoint({ origin, secrets: [secret] });
  const alerts = apiKey === undefined ? undefined : new Alerts(apiKey, apiOrigin, [secret]);

  const enqueue: Enqueue = async (call, dedupKey, payload) => {
    const action = payload ? 'trigger' : 'resolve';
    const json = { routing_key: secret, event_action: action, dedup_key: dedupKey, payload };
    parseReply(acceptedSchema, await events.write(call, { path: '/v2/enqueue', json }));
    return { dedupKey };
  };

  return {
    trigger: (options) => trigger(enqueue, alerts, options),
    resolve: (options) => resolve(enqueue, alerts, options),
  };
}
