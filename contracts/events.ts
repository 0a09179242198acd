import type { JsonObject } from './json.js';

export const EVENT_TYPES = [
  'countersign.approval.asked',
  'countersign.approval.escalated',
  'countersign.episode.sealed',
  'countersign.episode.resolved',
  'countersign.drift.detected',
  'countersign.policy.changed',
  'countersign.key.changed',
  'countersign.degrade.changed',
  'countersign.distribution.changed',
  'countersign.appeal.changed',
] as const;
export type EventType = (typeof EVENT_TYPES)[number];

/** CloudEvents 1.0, in JSON. It holds names and codes, and nothing that an erasure would take. */
export interface CloudEvent {
  specversion: '1.0';
  /** The same on every delivery. */
  id: string;
  /** The name of the tenant's log. */
  source: string;
  type: EventType;
  /** An episode's id, or else what has changed. Events of one subject arrive in order. */
  subject: string;
  time: string;
  datacontenttype: 'application/json';
  tenant: string;
  data: JsonObject;
}

/** Someone who is told of events. */
export interface Receiver {
  /** Its undelivered events are kept under this name. */
  name: string;
  /** Every type, unless set. */
  types?: readonly EventType[];
  /** Resolves once the event is in safe hands. An error's `retryAfterMs` is waited for. */
  send: (event: CloudEvent, signal: AbortSignal) => Promise<void>;
  close?: () => Promise<void>;
}
