import type { Drift } from '../../contracts/drift.js';
import type { CloudEvent, EventType } from '../../contracts/events.js';
import type { JsonObject } from '../../contracts/json.js';
import type { Reason } from '../../contracts/reasons.js';
import type { Header } from '../../contracts/schemas/receipt.js';
import { readJwk, type PublicJwk } from '../../receipts/keys.js';
import { native } from '../../receipts/native.js';
import type { QueueTicket } from '../queue.js';

/** Events are written by the very statement that makes the change, so neither is ever without the other. */

interface Source {
  name: string;
  origin: string;
}

type News = Pick<CloudEvent, 'id' | 'type' | 'subject' | 'time'> & { data: object };

/** Queues each of the JSON `events` for every receiver of the tenant in `$1` that wants it. */
export function announceSql(events: string, condition = 'true'): string {
  return `
    INSERT INTO countersign.deliveries (tenant, receiver, subject, event)
    SELECT $1, name, event ->> 'subject', event
    FROM countersign.receivers, json_array_elements(${events}) WITH ORDINALITY AS news (event, place)
    WHERE tenant = $1 AND (types IS NULL OR event ->> 'type' = ANY (types)) AND ${condition}
    ORDER BY place`;
}

function asCloudEvent({ name, origin }: Source, { data, ...news }: News): CloudEvent {
  return {
    specversion: '1.0',
    source: origin,
    ...news,
    datacontenttype: 'application/json',
    tenant: name,
    data: data as JsonObject,
  };
}

/** `level` counts the escalations of the round so far. */
export function eventOfRound(
  source: Source,
  ticket: QueueTicket,
  { round, level, time }: { round: number; level: number; time: number },
): CloudEvent {
  const { episode, decision, priority, roles, dueAt, expiresAt } = ticket;
  return asCloudEvent(source, {
    id: `${episode}_round_${round}_level_${level}`,
    type: level === 0 ? 'countersign.approval.asked' : 'countersign.approval.escalated',
    subject: episode,
    time: new Date(time).toISOString(),
    data: { episode, decision, round, priority, roles, dueAt, expiresAt },
  });
}

interface Body {
  episode?: string;
  decision?: string;
  policy?: { version: string } | null;
  reasons?: Reason[];
  drift?: Drift[];
  key?: PublicJwk;
  [field: string]: unknown;
}

function tellOf(
  { kind, id }: Header,
  body: Body,
): [EventType, subject: string, data: object] | undefined {
  const { episode = id, decision, policy, event, name } = body;
  switch (kind) {
    case 'episode': {
      const { outcome, verdict, risk, reasons = [] } = body;
      // Without a policy, the name of the decision is only a caller's text.
      const known = policy && { decision, policyVersion: policy.version };
      return [
        'countersign.episode.sealed',
        id,
        { episode, ...known, outcome, verdict, risk, reasons: reasons.map(({ code }) => code) },
      ];
    }
    case 'resolution':
      return [
        'countersign.episode.resolved',
        episode,
        { episode, decision, finding: body.finding },
      ];
    case 'policy':
      return [
        'countersign.policy.changed',
        `${String(body.kind)}/${String(name)}`,
        { event, kind: body.kind, name, version: body.version },
      ];
    case 'key':
      return [
        'countersign.key.changed',
        'keys',
        { event, keyId: body.key && readJwk(native, body.key).id },
      ];
    case 'named_key':
      return event === 'used'
        ? undefined
        : ['countersign.key.changed', `keys/${String(name)}`, { event, name, keyId: body.keyId }];
    case 'freeze':
    case 'degrade':
      return ['countersign.degrade.changed', 'degrades', { event, step: body.step, decision }];
    case 'distribution':
      return [
        'countersign.distribution.changed',
        `distributions/${decision}`,
        { decision, id: body.id, state: body.state, divergence: body.divergence },
      ];
    case 'appeal':
      return [
        'countersign.appeal.changed',
        episode,
        { episode, decision, appeal: body.appeal, event, code: body.code },
      ];
    default:
      return undefined;
  }
}

/** An entry's drift comes first, so that the seal is the last word on an episode. */
export function eventsOfEntry(source: Source, header: Header, fields: JsonObject): CloudEvent[] {
  const { id: entry, sealedAt: time } = header;
  const body = fields as Body;
  const { episode = entry, drift = [] } = body;
  const decision = body.policy === null ? undefined : body.decision;
  const news = drift.map(({ type, severity, code, stage, fix }, place): News => ({
    id: `${entry}_drift_${place}`,
    type: 'countersign.drift.detected',
    ...{ subject: episode, time },
    data: { episode, decision, type, severity, code, stage, fix, entry },
  }));
  const told = tellOf(header, body);
  if (told) {
    const [type, subject, data] = told;
    news.push({ id: entry, type, subject, time, data: { ...data, entry } });
  }
  return news.map((each) => asCloudEvent(source, each));
}
