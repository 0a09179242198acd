import { setTimeout as sleep } from 'node:timers/promises';
import { ActionRefused, CountersignError, messageOf } from '../../contracts/errors.js';
import type { ActionCall, Call } from '../../contracts/handlers.js';
import { beforeSending } from '../refusal.js';
import { parseOrigin, urlOf, type Address } from './address.js';
import { exchange, type Incoming, type Outgoing } from './exchange.js';
import { secretsOf } from './secrets.js';

const DEFAULT_REPLY_BYTES = 1024 * 1024;
const EXCERPT_LENGTH = 300;
const MAX_SENDS = 3;
const MAX_WAIT_MS = 10_000;
/** A timeout, a conflict (which a key still in use gives) and a proxy's "the client went away". */
export const DOUBTFUL_STATUSES = [408, 409, 499];

type HeaderValues = Record<string, string>;
export type HeaderSource = HeaderValues | ((call: Call) => HeaderValues | Promise<HeaderValues>);

export interface Message extends Address {
  method?: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  json?: unknown;
}

export type Meaning = 'done' | 'refused' | 'unknown';

export interface Service {
  origin: string;
  headers?: HeaderSource;
  maxReplyBytes?: number;
  /** Credentials that travel elsewhere than in a header. */
  secrets?: string[];
  meaningOf?: (reply: Incoming) => Meaning;
  /** How long the service asks to be left alone, if it does. */
  waitMsOf?: (reply: Incoming) => number | undefined;
}

export interface Reply extends Incoming {
  label: string;
  /** Absent on success. It is an `ActionRefused` only for a write that had no effect. */
  failure?: Error;
}

export function meaningOfStatus({ status }: Incoming): Meaning {
  if (status >= 200 && status < 300) {
    return 'done';
  }
  const isRefusal = status >= 400 && status < 500 && !DOUBTFUL_STATUSES.includes(status);
  return isRefusal ? 'refused' : 'unknown';
}

export function retryAfterMs({ status, headers }: Incoming): number | undefined {
  const value = headers.get('retry-after');
  if (value === null || status < 400) {
    return undefined;
  }
  return /^[\d.]+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now();
}

async function headersOf(source: HeaderSource | undefined, call: Call): Promise<Headers> {
  try {
    const values = typeof source === 'function' ? await source(call) : (source ?? {});
    if (Object.values(values).every((value) => /^[\t -~]*$/.test(value.trim()))) {
      return new Headers(values);
    }
  } catch {
    // What was thrown is dropped, because it may quote a credential.
  }
  throw new Error('The headers could not be made: their function threw, or one is not valid.');
}

function failureOf(label: string, { status, body }: Incoming, isRefusal: boolean): Error {
  const excerpt = body === undefined ? '' : `: ${JSON.stringify(body).slice(0, EXCERPT_LENGTH)}`;
  const message = `${label} was answered with ${status}${excerpt}`;
  return isRefusal ? new ActionRefused(message) : new Error(message);
}

/** One service at one origin: the part that every connector over HTTP shares. */
export class Endpoint {
  readonly #service: Service;
  readonly #base: string;
  readonly #maxReplyBytes: number;

  constructor(service: Service) {
    this.#service = service;
    this.#base = parseOrigin(service.origin);
    this.#maxReplyBytes = service.maxReplyBytes ?? DEFAULT_REPLY_BYTES;
    if (!Number.isSafeInteger(this.#maxReplyBytes) || this.#maxReplyBytes < 1) {
      throw new CountersignError('CONFIG_INVALID', 'maxReplyBytes must be a whole number above 0.');
    }
  }

  /** Never gives an `ActionRefused`: a read that follows a write says nothing of that write. */
  async read(call: Call, message: Message): Promise<Reply> {
    try {
      const outgoing = await this.#prepare(call, { ...message, method: message.method ?? 'GET' });
      return await this.#send(outgoing, call.signal, 'read');
    } catch (cause) {
      throw new Error(messageOf(cause), { cause });
    }
  }

  async write(call: ActionCall, message: Message): Promise<Reply> {
    const method = message.method ?? 'POST';
    const outgoing = await beforeSending(() => this.#prepare(call, { ...message, method }));
    outgoing.headers.set('idempotency-key', call.idempotencyKey);
    return this.#send(outgoing, call.signal, 'write');
  }

  async #prepare(call: Call, message: Message & { method: string }): Promise<Outgoing> {
    const { method, path, json } = message;
    const url = urlOf(this.#base, message);
    const headers = await headersOf(this.#service.headers, call);
    const secrets = secretsOf(headers, this.#service.secrets);
    const body = json === undefined ? undefined : JSON.stringify(json);
    if (body !== undefined && method === 'GET') {
      throw new Error('A GET request cannot carry json.');
    }
    if (body !== undefined && !headers.has('content-type')) {
      headers.set('content-type', 'application/json; charset=utf-8');
    }
    if (!headers.has('accept')) {
      headers.set('accept', 'application/json');
    }
    const label = `${method} ${url.host} ${path}`;
    return { label, url, method, headers, body, secrets, maxReplyBytes: this.#maxReplyBytes };
  }

  /** A write is repeated only once refused. Any other repeat needs authority, so it is the episode's. */
  async #send(outgoing: Outgoing, signal: AbortSignal, kind: 'read' | 'write'): Promise<Reply> {
    const { meaningOf = meaningOfStatus, waitMsOf = retryAfterMs } = this.#service;
    const { label } = outgoing;
    for (let sends = 1; ; sends++) {
      const incoming = await exchange(outgoing, signal);
      const meaning = meaningOf(incoming);
      if (meaning === 'done') {
        return { ...incoming, label };
      }
      const isRefusal = kind === 'write' && meaning === 'refused';
      const waitMs = waitMsOf(incoming) ?? Infinity;
      const mayRepeat =
        (kind === 'read' || isRefusal) && sends < MAX_SENDS && waitMs <= MAX_WAIT_MS;
      const hasWaited =
        mayRepeat && (await sleep(Math.max(waitMs, 0), true, { signal }).catch(() => false));
      if (!hasWaited) {
        return { ...incoming, label, failure: failureOf(label, incoming, isRefusal) };
      }
    }
  }
}
