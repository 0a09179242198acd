import { ActionRefused, messageOf } from '../../contracts/errors.js';
import { redact, type Secrets } from './secrets.js';

export interface Outgoing {
  /** Names the request in messages. It holds the path's template, and none of its values. */
  label: string;
  url: URL;
  method: string;
  headers: Headers;
  body?: string;
  secrets: Secrets;
  maxReplyBytes: number;
}

export interface Incoming {
  status: number;
  headers: Headers;
  /** JSON if it parses, or else text, or `undefined` if there is none. It holds no credential. */
  body: unknown;
}

/** A request is written only after the handshake, which these end. */
const HANDSHAKE_FAULTS = [
  'UND_ERR_CONNECT_TIMEOUT',
  'CERT_HAS_EXPIRED',
  'DEPTH_ZERO_SELF_SIGNED_CERT',
  'ERR_TLS_CERT_ALTNAME_INVALID',
  'SELF_SIGNED_CERT_IN_CHAIN',
  'UNABLE_TO_GET_ISSUER_CERT_LOCALLY',
  'UNABLE_TO_VERIFY_LEAF_SIGNATURE',
];

function neverConnected(fault: unknown): boolean {
  if (fault instanceof AggregateError) {
    return fault.errors.every(neverConnected);
  }
  const { syscall, code = '' } = (fault ?? {}) as NodeJS.ErrnoException;
  return syscall === 'connect' || syscall === 'getaddrinfo' || HANDSHAKE_FAULTS.includes(code);
}

/** Counts bytes as they are decompressed, since `Content-Length` may be absent or say far less. */
async function readText({ body }: Response, maxBytes: number): Promise<string> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
    bytes += chunk.length;
    if (bytes > maxBytes) {
      throw new Error(`the reply is larger than ${maxBytes} bytes`);
    }
    chunks.push(chunk);
  }
  return new TextDecoder().decode(Buffer.concat(chunks));
}

function parse(text: string, { headers }: Response): unknown {
  try {
    return text === '' ? undefined : JSON.parse(text);
  } catch {
    if (/[/+]json\b/i.test(headers.get('content-type') ?? '')) {
      // The parser's own message quotes a cut of the text, and half a credential is not recognised.
      throw new Error('the reply is not the JSON that it claims to be');
    }
    return text;
  }
}

async function readBody(response: Response, outgoing: Outgoing): Promise<unknown> {
  try {
    const text = await readText(response, outgoing.maxReplyBytes);
    const { known, suspected } = outgoing.secrets;
    return redact(parse(text, response), response.ok ? known : suspected);
  } catch (error) {
    if (response.ok) {
      throw error;
    }
    // The status of a failure says enough.
    return undefined;
  }
}

/** One request and its reply. Throws `ActionRefused` only if the request never left. */
export async function exchange(outgoing: Outgoing, signal: AbortSignal): Promise<Incoming> {
  const { label, url, method, headers, body, secrets } = outgoing;
  if (signal.aborted) {
    throw new ActionRefused(`${label} was not sent: its time had run out.`);
  }
  let fault: unknown;
  try {
    const response = await fetch(url, { method, headers, body, signal, redirect: 'manual' });
    const read = await readBody(response, outgoing);
    return { status: response.status, headers: response.headers, body: read };
  } catch (error) {
    fault = error instanceof Error ? (error.cause ?? error) : error;
  }
  // The fault is not kept as a cause, because it may quote what was sent or received.
  const reason = redact(messageOf(fault), secrets.suspected);
  throw neverConnected(fault)
    ? new ActionRefused(`${label} was not sent: ${reason}`)
    : new Error(`${label} has no usable reply: ${reason}`);
}
